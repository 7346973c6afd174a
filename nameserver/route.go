package nameserver

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/nameserver/internal/discovery"
	"github.com/obliq/obliq/netobj"
)

// A route is the list of name servers that a client fails over among. It stays with one until that fails.
type route struct {
	node     *netobj.Node
	discover bool

	mu        sync.Mutex
	addresses []string // the present one first; replaced, never changed
}

// parseServers returns the addresses in HOST[:PORT],... and none for mdns.
func parseServers(text string) (addresses []string, err error) {
	switch strings.TrimSpace(text) {
	case "":
		return []string{DefaultAddress}, nil
	case "mdns":
		return nil, nil
	}
	for part := range strings.SplitSeq(text, ",") {
		part = strings.TrimSpace(part)
		host, port, err := net.SplitHostPort(part)
		if err != nil {
			host, port = strings.TrimSuffix(strings.TrimPrefix(part, "["), "]"), defaultPort
		}
		_, notIP := netip.ParseAddr(host)
		odd := func(r rune) bool {
			return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune(".-_", r)
		}
		if _, err := strconv.ParseUint(port, 10, 16); err != nil || host == "" || host == "mdns" || len(host) > 255 || notIP != nil && strings.ContainsFunc(host, odd) {
			return nil, fmt.Errorf("%.80q is not the address of a name server; write HOST[:PORT], several with commas between, or mdns", text)
		}
		if address := net.JoinHostPort(host, port); !slices.Contains(addresses, address) {
			addresses = append(addresses, address)
		}
	}
	return addresses, nil
}

func (r *route) known() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.addresses
}

// demote puts an address last.
func (r *route) demote(address string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if i := slices.Index(r.addresses, address); i >= 0 {
		r.addresses = slices.Concat(r.addresses[:i], r.addresses[i+1:], []string{address})
	}
}

func (r *route) search(t *value.Thread) ([]string, error) {
	key, err := r.node.Key()
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	var found []string
	done := make(chan struct{})
	go func() {
		defer close(done)
		found, err = discovery.Find(ctx, key.Fingerprint())
	}()
	if t.Wait("a name server to be found", done); err == nil {
		r.mu.Lock()
		r.addresses = found
		r.mu.Unlock()
	}
	return found, err
}

// An answer is a reply, and who gave it.
type answer struct {
	reply
	server string
	value  value.Value // of a relay
}

// ask puts a request to each name server in turn until one answers. Every request bears repeating.
// If patience is not 0, a server gets only that long when there is another to go to.
func (r *route) ask(t *value.Thread, name string, req request, patience time.Duration) answer {
	if _, err := r.node.Key(); err != nil {
		t.Raise(value.NetFailure, "%v", err)
	}
	text, _ := json.Marshal(req)
	var faults []string
	try := func(addresses []string) (answer, bool) {
		for _, address := range addresses {
			if len(addresses) == 1 {
				patience = 0
			}
			a, err := r.askWithin(t, patience, address, name, value.Bytes(text))
			if err == nil {
				return a, true
			}
			r.demote(address)
			faults = append(faults, fmt.Sprintf("%s (%s)", address, strings.TrimPrefix(err.Error(), "at "+address+", ")))
		}
		return answer{}, false
	}
	a, answered := try(r.known())
	if !answered && r.discover {
		faults = nil
		found, err := r.search(t)
		if err != nil {
			t.Raise(value.NetFailure, "mdns: %v; start one with `obliq nameserver --mdns` and the same key", err)
		}
		a, answered = try(found)
	}
	switch {
	case !answered:
		t.Raise(value.NetFailure, "no name server at %s; start one with `obliq nameserver`, or name another with --nameserver", strings.Join(faults, ", nor at "))
	case a.Status == unavailable:
		// The others most likely share its fate, and trying each would make the failure slow. The next request will.
		r.demote(a.server)
		t.Raise(value.NetFailure, "the name server at %s cannot reach its names: %s", a.server, a.Message)
	case a.Status == refused:
		t.Raise(value.NetFailure, "the name server at %s refuses: %s", a.server, a.Message)
	}
	return a
}

func (r *route) askWithin(t *value.Thread, patience time.Duration, address, name string, text value.Value) (a answer, err error) {
	if patience == 0 {
		return r.askOne(t, address, name, text)
	}
	limits := value.NoLimits()
	limits.Time = patience
	timer := t.NewSponsor(limits)
	if p := t.Try(func() { t.Under(timer, func() { a, err = r.askOne(t, address, name, text) }) }); p != nil {
		if timer.Denied() == "" {
			panic(p)
		}
		return a, fmt.Errorf("no answer in %v", patience)
	}
	return a, err
}

func (r *route) askOne(t *value.Thread, address, name string, text value.Value) (a answer, err error) {
	service, peer, err := r.node.Service(t, address)
	if denial := t.Denial(); denial != nil {
		panic(denial)
	}
	if p, is := errors.AsType[*value.Problem](err); is && p.IsException(value.ThreadAlerted) {
		panic(p)
	}
	if err != nil {
		return a, err
	}
	if peer.Guest != "" {
		return a, fmt.Errorf("the guest %s answers there, and a name server must hold the cluster key", peer.Guest)
	}
	result, fate, p := netobj.Attempt(t, service, value.Request{Op: value.OpServe, Name: name, Args: []value.Value{text}})
	switch {
	case p == nil:
	case p.IsException(value.SponsorDenied) || p.IsException(value.ThreadAlerted) || name == relayRequest && fate == netobj.Answered:
		panic(p)
	default:
		return a, errors.New(p.Message)
	}
	a.server, a.value = address, result
	if text := result.AsText(); text != nil {
		t.Scan(len(text.String()))
		err = json.Unmarshal([]byte(text.String()), &a.reply)
	} else if name != relayRequest {
		err = errors.New("it is not a name server")
	}
	if a.Status == closing {
		err = errors.New(a.Message)
	}
	return a, err
}
