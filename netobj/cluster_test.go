package netobj

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/obliq/obliq/internal/memnet"
	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/credential"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	heartbeat = DefaultHeartbeat
	lease     = DefaultLease
)

// A cluster is sites on a network in memory.
type cluster struct {
	testing.TB
	net   *memnet.Network
	key   *credential.Key
	sites []*site
}

// inCluster runs a test under a fake clock. It fails if a goroutine outlives the sites.
func inCluster(t *testing.T, test func(*cluster)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(newCluster(t)) })
}

func newCluster(tb testing.TB) *cluster {
	c := &cluster{TB: tb, net: memnet.New()}
	c.key = must(credential.NewCluster())
	tb.Cleanup(func() {
		c.net.SetDelay(nil)
		for _, s := range c.sites {
			c.net.Freeze(s.ip, false)
		}
		for _, s := range c.sites {
			s.stop()
		}
	})
	return c
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A site is a node with an interpreter, on a host of its own. Its scripts have engine(arg), which makes an engine.
type site struct {
	*cluster
	*Node
	ip     string
	interp *lang.Interp
	top    *lang.Session
	log    logBook
}

type logBook struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logBook) Write(b []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(b)
}

func (l *logBook) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

type engine struct{ arg value.Value }

func (engine) TypeName() string { return "engine" }

func (e engine) Call(t *value.Thread, args []value.Value) value.Value { return t.Call(args[0], e.arg) }

func (c *cluster) site(program string, options ...func(*Config)) *site {
	c.Helper()
	s := &site{cluster: c, ip: fmt.Sprintf("10.0.%d.%d", (len(c.sites)+1)/250, (len(c.sites)+1)%250)}
	config := Config{
		Key:     func() (*credential.Key, error) { return c.key, nil },
		Network: c.net.Host(s.ip), Listen: s.ip + ":7000", Log: slog.New(slog.NewTextHandler(&s.log, nil)),
	}
	for _, option := range options {
		option(&config)
	}
	s.Node = must(New(config))
	s.interp = lang.New(lang.Config{Log: config.Log, Libraries: []value.Library{TraceLibrary(), {Name: "net", Ops: []*value.Op{value.ExceptionOp(value.NetFailure, ""), {
		Sig: "engine(arg: Any): Any", Cost: value.Constant,
		Fn: func(_ *value.Thread, args []value.Value) value.Value { return value.NewNative(engine{args[0]}) },
	}}}}})
	s.interp.Runtime().SetName(fmt.Sprint("site", len(c.sites)+1))
	s.Bind(s.interp.Runtime())
	s.top = s.interp.NewSession()
	c.sites = append(c.sites, s)
	s.run(program)
	return s
}

func (c *cluster) asGuest(name string) func(*Config) {
	return withKey(must(c.key.Issue(name, time.Time{})))
}

func withKey(key *credential.Key) func(*Config) {
	return func(config *Config) { config.Key = func() (*credential.Key, error) { return key, nil } }
}

func (s *site) stop() {
	if err := s.Close(); err != nil {
		s.Error(err)
	}
	_ = s.interp.Close()
}

// kill ends a site without a word to its peers.
func (s *site) kill() {
	s.net.Freeze(s.ip, true)
	s.cancel()
	s.net.Crash(s.ip)
	s.stop()
	s.net.Freeze(s.ip, false)
}

func (s *site) do(f func(*value.Thread)) error {
	return s.interp.Do(context.Background(), value.NoLimits(), func(t *value.Thread) error {
		f(t)
		return nil
	})
}

func (s *site) try(program string) (result string, err error) {
	err = s.interp.Do(context.Background(), value.NoLimits(), func(t *value.Thread) error {
		v, err := s.top.Run(t, &syntax.File{Name: s.rt.Name() + ".obl", Text: program})
		result = t.Format(v, value.Style{Depth: 40, Await: true})
		return err
	})
	return result, err
}

func (s *site) run(program string) string {
	s.Helper()
	result, err := s.try(program)
	if err != nil {
		s.Fatalf("%s\n%s", program, s.interp.Diagnose(err))
	}
	return result
}

func (s *site) expect(program, want string) {
	s.Helper()
	if got := s.run(program); got != want {
		s.Fatalf("%s\ngave %s, want %s", program, got, want)
	}
}

func (s *site) fails(program string, parts ...string) {
	s.Helper()
	s.mentions(s.failure(program).Error(), parts...)
}

func (s *site) failure(program string) error {
	s.Helper()
	result, err := s.try(program)
	if err == nil {
		s.Fatalf("%s\ngave %s, want a failure", program, result)
	}
	return err
}

func (c *cluster) mentions(text string, parts ...string) {
	c.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			c.Fatalf("%q is missing from:\n%s", part, text)
		}
	}
}

// start runs a program in the background.
func (s *site) start(program string) <-chan error {
	ended := make(chan error, 1)
	go func() {
		_, err := s.try(program)
		ended <- err
	}()
	return ended
}

func (s *site) get(name string) (v value.Value) {
	s.Helper()
	found := false
	if err := s.do(func(t *value.Thread) { v, found = s.top.Lookup(t, name) }); err != nil || !found {
		s.Fatalf("no value for %s: %v", name, err)
	}
	return v
}

func everyGuest(string) bool { return true }

// take defines a name of another site here, as an import from a name server would.
func (s *site) take(from *site, name string, terms ...Terms) {
	s.Helper()
	terms = append(terms, Terms{Label: name + "@" + from.ip, Admits: everyGuest})
	if err := s.takeAs(name, must(from.Pin(from.get(name), terms[0])).Descriptor()); err != nil {
		s.Fatal(err)
	}
}

func (s *site) takeAs(name, descriptor string) error {
	return s.do(func(t *value.Thread) { s.top.Define(name, s.Import(t, descriptor)) })
}

// pair returns a server that has run program, and a client that has its o.
func (c *cluster) pair(program string, clientOptions ...func(*Config)) (server, client *site) {
	c.Helper()
	server, client = c.site(program), c.site("", clientOptions...)
	client.take(server, "o")
	return server, client
}

// within lets the fake clock run until the condition holds.
func (c *cluster) within(limit time.Duration, what string, holds func() bool) {
	c.Helper()
	for end := time.Now().Add(limit); ; time.Sleep(limit / 50) {
		if synctest.Wait(); holds() {
			return
		}
		if time.Now().After(end) {
			c.Fatalf("after %v, it is not so that %s", limit, what)
		}
	}
}

func (s *site) exportsReturnTo(want int) {
	s.Helper()
	s.within(lease/2, fmt.Sprint("the exports are ", want), func() bool { return s.Stats().Exports == want })
}

// tablesEmpty checks that nothing is left of calls, sends and promises at the sites that are running.
func (c *cluster) tablesEmpty() {
	c.Helper()
	c.within(heartbeat, "the tables are empty", func() bool {
		entries := 0
		for _, site := range c.sites {
			for _, s := range site.sessions() {
				s.mu.Lock()
				entries += len(s.calls) + len(s.questions) + len(s.backings) + len(s.visits) + s.visiting + len(s.answers) + len(s.bounds) + len(s.offers) + len(s.legacies)
				s.mu.Unlock()
				s.peer.lane.mu.Lock()
				entries += s.peer.lane.sends + s.peer.lane.bytes + int(s.unopened.Load())
				s.peer.lane.mu.Unlock()
			}
			site.mu.Lock()
			if !site.closed {
				entries += len(site.loans) + len(site.disguises) + len(site.jobs) + int(site.running.Load())
			}
			site.mu.Unlock()
		}
		return entries == 0
	})
}

func (c *cluster) delay(oneWay time.Duration) {
	c.net.SetDelay(func(_, _ string) time.Duration { return oneWay })
}

func equal[T comparable](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if got != want {
		tb.Fatalf("%s: got %v, want %v", what, got, want)
	}
}
