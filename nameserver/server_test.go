package nameserver

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/obliq/obliq/internal/memnet"
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj"
	"github.com/obliq/obliq/netobj/credential"
)

// What programs see of name servers is tested in package engine.

func TestServerTexts(t *testing.T) {
	for text, want := range map[string]string{
		"": DefaultAddress, " mdns ": "", "a.example": "a.example:7327", "a:1, b ,a:1": "a:1 b:7327",
		"::1": "[::1]:7327", "[::1]": "[::1]:7327", "[fe80::1%eth0]:9": "[fe80::1%eth0]:9",
	} {
		if got, err := parseServers(text); err != nil || strings.Join(got, " ") != want {
			t.Errorf("%q: got %q, %v; want %s", text, got, err, want)
		}
	}
	for _, text := range []string{"a,", ":1", "a:b", "a:65536", "a b", "ws://a:1", "a,mdns", "a\n:1", strings.Repeat("a", 300)} {
		if got, err := parseServers(text); err == nil {
			t.Errorf("%q: got %q, want an error", text, got)
		}
	}
}

// A cluster has a member at 10.0.0.1, which is its name server, and a guest at 10.0.0.2.
type cluster struct {
	server        *Server
	member, guest *netobj.Node
	rt            *value.Runtime
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func newCluster(t testing.TB) cluster {
	network, key, rt := memnet.New(), must(credential.NewCluster()), value.NewRuntime(value.Config{})
	node := func(ip string, key *credential.Key) *netobj.Node {
		n := must(netobj.New(netobj.Config{Key: func() (*credential.Key, error) { return key, nil }, Listen: ip + ":7327", Network: network.Host(ip)}))
		n.Bind(rt)
		t.Cleanup(func() { n.Close() })
		return n
	}
	c := cluster{member: node("10.0.0.1", key), guest: node("10.0.0.2", must(key.Issue("ann", time.Now().Add(time.Hour)))), rt: rt}
	c.server = must(Start(c.member, Config{}))
	t.Cleanup(c.server.Close)
	return c
}

func TestAGuestCannotBeANameServer(t *testing.T) {
	c := newCluster(t)
	if _, err := Start(c.guest, Config{}); err == nil || !strings.Contains(err.Error(), "needs the cluster key") {
		t.Errorf("starting one: %v", err)
	}
	// Nor does a site believe one that goes round that check.
	c.guest.Serve(value.NewNative(service{c.server}))
	client := must(NewClient(c.member, must(c.guest.Listen()), nil))
	if p := c.rt.Run(value.Start{}, func(t *value.Thread) { client.List(t, "") }); p == nil || !strings.Contains(p.Message, "guest") {
		t.Errorf("asking one: %v", p)
	}
}

func TestEntries(t *testing.T) {
	c := newCluster(t)
	client := must(NewClient(c.member, c.server.Addr(), nil))
	defer client.Close()
	started := time.Now()
	if p := c.rt.Run(value.Start{}, func(t *value.Thread) {
		for _, name := range []string{"c", "a", "b"} {
			client.Register(t, Export{Name: name, Kind: Object, Value: value.Record()})
		}
	}); p != nil {
		t.Fatal(p)
	}
	first, total, err := c.server.Entries(t.Context(), 2)
	if err != nil || total != 3 || len(first) != 2 {
		t.Fatalf("got %v, %d, %v", first, total, err)
	}
	if e := first[1]; e.Name != "b" || e.Kind != Object || e.Site != c.server.Addr() || e.Since.Before(started.Add(-time.Second)) {
		t.Errorf("got %+v", e)
	}
}

// Whatever a guest asks, it gets an answer or a plain error, changes nothing, and learns nothing of a name that does not admit it.
func FuzzGuestRequests(f *testing.F) {
	c := newCluster(f)
	client := must(NewClient(c.member, c.server.Addr(), nil))
	f.Cleanup(client.Close)
	if p := c.rt.Run(value.Start{}, func(t *value.Thread) {
		client.Register(t, Export{Name: "secret", Kind: Object, Value: value.Record(), Guests: Guests{Names: []string{"bob"}}})
	}); p != nil {
		f.Fatal(p)
	}
	for _, name := range []string{identifyRequest, lookupRequest, listRequest, relayRequest, grantRequest, RenewRequest, putRequest, dropRequest, revokeRequest, ""} {
		for _, text := range []string{`{}`, `{"name":"secret","entries":[{"name":"x"}]}`, `{"lease":"x"}`, strings.Repeat("[", 20000)} {
			f.Add(name, text)
		}
	}
	f.Fuzz(func(t *testing.T, name, text string) {
		var said string
		p := c.rt.Run(value.Start{}, func(thread *value.Thread) {
			service, _, err := c.guest.Service(thread, c.server.Addr())
			said = thread.String(thread.Ask(must(service, err), name, value.String(text)))
		})
		if p != nil && p.Name != value.ErrArity && p.Name != value.ErrTransmit || strings.Contains(said, "secret") {
			t.Errorf("got %s, %v", said, p)
		}
		if first, _, _ := c.server.Entries(t.Context(), 9); len(first) != 1 || !slices.Equal(client.Held(), []string{"secret"}) {
			t.Errorf("the names are now %v", first)
		}
	})
}
