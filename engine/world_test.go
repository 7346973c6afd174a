package engine_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/obliq/obliq/engine"
	"github.com/obliq/obliq/internal/memnet"
	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/nameserver"
	"github.com/obliq/obliq/netobj"
	"github.com/obliq/obliq/netobj/credential"
)

const (
	heartbeat  = 5 * time.Second
	serverHost = "10.0.0.1"
)

// A world is a cluster on a network in memory, under a fake clock.
type world struct {
	*testing.T
	*memnet.Network
	key   *credential.Key
	hosts int
	// killServer ends the name server without a word to anybody.
	killServer func()
}

func inWorld(t *testing.T, test func(w *world)) {
	synctest.Test(t, func(t *testing.T) {
		w := &world{T: t, Network: memnet.New(), hosts: 1}
		var err error
		w.key, err = credential.NewCluster()
		w.must(err)
		w.startServer()
		test(w)
	})
}

func (w *world) must(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w *world) node(ip, listen string, key *credential.Key) *netobj.Node {
	node, err := netobj.New(netobj.Config{Key: func() (*credential.Key, error) { return key, nil }, Listen: listen, Heartbeat: heartbeat, Network: w.Host(ip)})
	w.must(err)
	return node
}

func (w *world) startServer() { w.killServer = w.startServerAt(serverHost, serverHost) }

func (w *world) startServerAt(ip, listen string) (kill func()) {
	node := w.node(ip, listen+":7327", w.key)
	node.Bind(value.NewRuntime(value.Config{}))
	server, err := nameserver.Start(node, nameserver.Config{})
	w.must(err)
	stop := sync.OnceFunc(func() { server.Close(); node.Close() })
	w.Cleanup(stop)
	return func() { w.Crash(ip); stop() }
}

// A site is one interpreter on a host of its own. Its programs can end it with sys_call("die", []).
type site struct {
	*engine.Net
	w        *world
	ip       string
	node     *netobj.Node
	policy   *engine.Policy
	in       *lang.Interp
	session  *lang.Session
	progress strings.Builder
	stop     func()
}

type options struct {
	guest      string
	nameServer string
	policy     engine.PolicyConfig
}

func (w *world) site(program string) *site { return w.siteWith(options{}, program) }

func (w *world) siteWith(o options, program string) *site {
	w.Helper()
	w.hosts++
	s := &site{w: w, ip: fmt.Sprint("10.0.0.", w.hosts)}
	key := w.key
	var err error
	if o.guest != "" {
		key, err = w.key.Issue(o.guest, time.Now().Add(1000*time.Hour))
		w.must(err)
	}
	if o.nameServer == "" {
		o.nameServer = serverHost
	}
	s.node = w.node(s.ip, "", key)
	s.policy, err = engine.NewPolicy(o.policy)
	w.must(err)
	s.Net, err = engine.New(engine.Config{Node: s.node, NameServer: o.nameServer, Host: s.ip, Policy: s.policy, Progress: &s.progress})
	w.must(err)
	s.in = lang.New(lang.Config{Libraries: s.Libraries(), Visitor: s.policy.Visitor, Calls: map[string]func(*value.Thread, []value.Value) value.Value{
		"die": func(t *value.Thread, _ []value.Value) value.Value {
			s.kill()
			t.Pause(time.Hour, false)
			return value.OK
		},
	}})
	s.node.Bind(s.in.Runtime())
	s.session = s.in.NewSession()
	s.stop = sync.OnceFunc(func() { s.Close(); s.node.Close(); s.in.Close() })
	w.Cleanup(s.stop)
	s.eval(program)
	return s
}

// kill ends the site as a crash would: its connections break, and nothing that it says afterwards arrives.
func (s *site) kill() {
	s.w.Crash(s.ip)
	go func() {
		s.node.Close()
		s.stop()
	}()
}

func (s *site) try(program string) (printed string, err error) {
	err = s.session.Do(s.w.Context(), value.NoLimits(), func(t *value.Thread) error {
		v, err := s.session.Run(t, &syntax.File{Name: "test.obl", Text: program})
		printed = t.Format(v, value.Style{Depth: 40, Await: true})
		return err
	})
	return strings.Join(strings.Fields(printed), " "), err
}

func (s *site) eval(program string) string {
	s.w.Helper()
	printed, err := s.try(program)
	if err != nil {
		s.w.Fatalf("%s\n%s", program, s.in.Diagnose(err))
	}
	return printed
}

func (s *site) gives(program, want string) {
	s.w.Helper()
	if got := s.eval(program); got != want {
		s.w.Errorf("%s\n got %s\nwant %s", program, got, want)
	}
}

func (s *site) fails(program string, wants ...string) {
	s.w.Helper()
	got, err := s.try(program)
	for _, want := range wants {
		if err == nil || !strings.Contains(err.Error(), want) {
			s.w.Errorf("%s\n got %s, %v\nwant a failure with %q", program, got, err, want)
		}
	}
}

// takes checks how long f takes on the fake clock.
func (w *world) takes(least, most time.Duration, f func()) {
	w.Helper()
	started := time.Now()
	f()
	if took := time.Since(started); took < least || took > most {
		w.Errorf("it took %v, want %v to %v", took, least, most)
	}
}
