package nameserver

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"sync/atomic"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/nameserver/internal/discovery"
	"github.com/obliq/obliq/nameserver/internal/registry"
	"github.com/obliq/obliq/netobj"
)

// Config describes a name server.
type Config struct {
	Etcd Etcd
	MDNS bool         // announce it on the local network
	Log  *slog.Logger // nil discards
}

// Etcd says how to reach the etcd cluster that holds the names. With no URLs they are kept in memory.
type Etcd struct {
	URLs              []string // http://HOST:PORT, or https
	CAFile            string   // the authority of etcd's certificates; "" trusts the system's
	CertFile, KeyFile string   // a client certificate
	User, Password    string
}

// A Server is a running name server.
type Server struct {
	node    *netobj.Node
	table   registry.Registry
	log     *slog.Logger
	addr    string
	life    context.Context
	end     context.CancelFunc
	silence func() // ends the announcement
	failing atomic.Bool
}

// Start makes a name server the service of a node, which is bound to a runtime and holds the cluster key, and has it listen.
func Start(node *netobj.Node, config Config) (*Server, error) {
	key, err := node.Key()
	if err != nil {
		return nil, err
	}
	if guest := key.Guest(); guest != "" {
		return nil, fmt.Errorf("a name server needs the cluster key, and key-file is the credential of the guest %s", guest)
	}
	s := &Server{node: node, table: registry.NewMemory(), log: cmp.Or(config.Log, slog.New(slog.DiscardHandler)), silence: func() {}}
	if len(config.Etcd.URLs) > 0 {
		if s.table, err = registry.NewEtcd(registry.EtcdConfig(config.Etcd), key.Fingerprint()); err != nil {
			return nil, err
		}
	}
	s.life, s.end = context.WithCancel(context.Background())
	node.Serve(value.NewNative(service{s}))
	if s.addr, err = node.Listen(); err == nil && config.MDNS {
		err = s.announce(key.Fingerprint())
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Server) announce(cluster string) error {
	listening, err := netip.ParseAddrPort(s.addr)
	if err != nil {
		return fmt.Errorf("mdns: %w", err)
	}
	silence, err := discovery.Announce(cluster, listening)
	if err != nil {
		return fmt.Errorf("mdns: %w", err)
	}
	s.silence = silence
	return nil
}

// Addr returns the address that the server listens on.
func (s *Server) Addr() string { return s.addr }

// Check returns an error if the server cannot reach its names.
func (s *Server) Check(ctx context.Context) error {
	_, err := s.table.ID(ctx)
	return err
}

// Entries returns the first entries, up to most of them, and how many there are in all.
func (s *Server) Entries(ctx context.Context, most int) (first []Entry, total int, err error) {
	if total, err = s.table.Count(ctx); err != nil || most <= 0 {
		return nil, total, err
	}
	page, err := s.table.List(ctx, "", "", most)
	for _, e := range page {
		first = append(first, entryOf(e))
	}
	return first, total, err
}

// Close ends the calls in progress, and sends sites to their next name server. It leaves the node open.
func (s *Server) Close() {
	s.end()
	s.silence()
	s.table.Close()
}

// service is the server as other sites see it.
type service struct{ *Server }

func (service) TypeName() string { return "name server" }

func (s service) Serve(t *value.Thread, name string, args []value.Value) value.Value {
	caller, _ := netobj.Caller(t)
	longest := maxRequest
	if caller.Guest != "" {
		longest = maxGuestRequest
	}
	var req request
	if len(args) != 1 || len(t.String(args[0])) > longest || json.Unmarshal([]byte(t.String(args[0])), &req) != nil {
		t.Fail(value.ErrArity, "a malformed request to a name server")
	}
	ctx, cancel := context.WithCancel(s.life)
	defer cancel()
	var answer reply
	work := func() { answer = s.reply(s.answer(ctx, name, caller.Guest, req)) }
	if denial := t.Block("the table of names", work, cancel); denial != nil {
		panic(denial)
	}
	if name == relayRequest && answer.Status == success {
		return s.node.Import(t, string(answer.Entries[0].Reference))
	}
	text, _ := json.Marshal(answer)
	return value.Bytes(text)
}

// reply turns an error into a status, and logs the start and the end of an outage.
func (s *Server) reply(answer reply, err error) reply {
	switch {
	case s.life.Err() != nil || errors.Is(err, context.Canceled):
		return reply{Status: closing, Message: "it is shutting down"}
	case errors.Is(err, registry.ErrNotFound):
		answer = reply{Status: missing}
	case errors.Is(err, registry.ErrExpired):
		answer = reply{Status: expired}
	case err != nil:
		if !s.failing.Swap(true) {
			s.log.Error("the names cannot be reached", "error", err)
		}
		return reply{Status: unavailable, Message: err.Error()}
	}
	if answer.Status != refused && s.failing.CompareAndSwap(true, false) {
		s.log.Info("the names can be reached again")
	}
	return answer
}
