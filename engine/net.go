// Package engine is what programs see of the network: the net_ library, with its
// execution engines, pools and references by name, and the [Policy] that says
// what visiting code may do and spend.
//
// Nothing here reads a key, opens a port or dials a name server before a program needs it.
package engine

import (
	"cmp"
	"io"
	"log/slog"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/nameserver"
	"github.com/obliq/obliq/netobj"
)

// Config describes a site's place in the network.
type Config struct {
	Node       *netobj.Node
	NameServer string       // what the server text "" means: HOST[:PORT], several with commas, or mdns
	Host       string       // for sys_address and net_who; "" is the machine's name
	Policy     *Policy      // the one that the site's runtime uses; may be nil
	Progress   io.Writer    // a terminal on which net_map shows progress; may be nil
	Log        *slog.Logger // nil discards
}

// Net is one site's exports, and its ways to name servers. It is safe for concurrent use.
// Its methods that take a thread raise what their namesakes in the library raise.
type Net struct {
	config Config
	node   *netobj.Node
	home   *nameserver.Client // of the server text ""
	// chores runs the look-ups that keep pools and references by name up to date, which no script pays for.
	chores    *value.Runtime
	changes   atomic.Int64 // counts this site's own exports and unexports, which those must see at once
	drawing   atomic.Bool  // a map has the progress line
	hostRules *rules

	mu      sync.Mutex
	clients map[string]*nameserver.Client // those that have registered something, by server text
	closed  bool
}

// New returns the Net of a node, and becomes the node's service. It fails only on a malformed NameServer.
func New(config Config) (*Net, error) {
	home, err := nameserver.NewClient(config.Node, config.NameServer, config.Log)
	if err != nil {
		return nil, err
	}
	n := &Net{
		config: config, node: config.Node, home: home, chores: value.NewRuntime(value.Config{Log: config.Log}),
		clients: map[string]*nameserver.Client{"": home, config.NameServer: home}, hostRules: new(rules),
	}
	n.node.Serve(value.NewNative(registrar{n}))
	return n, nil
}

func (n *Net) host() string {
	name, _ := os.Hostname()
	return cmp.Or(n.config.Host, name, "localhost")
}

// client returns a client for a server text, to look names up with. It is not kept, since a program may try any number of texts.
func (n *Net) client(t *value.Thread, server string) *nameserver.Client {
	t.Scan(len(server))
	n.mu.Lock()
	c := n.clients[server]
	n.mu.Unlock()
	if c != nil {
		return c
	}
	c, err := nameserver.NewClient(n.node, server, n.config.Log)
	if err != nil {
		t.Raise(value.NetFailure, "%v", err)
	}
	return c
}

// keptClient returns the client that holds this site's names at a server.
func (n *Net) keptClient(t *value.Thread, server string) *nameserver.Client {
	const mostKept = 256
	c := n.client(t, server)
	n.mu.Lock()
	known := n.clients[server] == c
	n.mu.Unlock()
	if !known {
		c.Table(t) // only a server that answers is worth a place
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	switch {
	case n.closed:
		t.Raise(value.NetFailure, "this site is closing")
	case n.clients[server] != nil:
	case len(n.clients) >= mostKept:
		t.Raise(value.NetFailure, "a site can register names with %d name servers at most", mostKept)
	default:
		n.clients[server] = c
	}
	return n.clients[server]
}

func (n *Net) keptClients() (all []*nameserver.Client) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, c := range n.clients {
		if !slices.Contains(all, c) {
			all = append(all, c)
		}
	}
	return all
}

// Export registers an object with the site's name server, as net_export does.
func (n *Net) Export(t *value.Thread, name string, object value.Value) {
	n.exportObject(t, name, "", object, value.OK)
}

// ExportEngine registers a new engine with the site's name server, as net_exportEngine does.
func (n *Net) ExportEngine(t *value.Thread, name string, arg value.Value) {
	n.exportEngine(t, name, "", arg, value.OK)
}

// Import returns the object that is registered with the site's name server.
func (n *Net) Import(t *value.Thread, name string) value.Value {
	v, _ := n.home.Import(t, name, nameserver.Object)
	return v
}

// ImportEngine returns the engine that is registered with the site's name server.
func (n *Net) ImportEngine(t *value.Thread, name string) value.Value {
	v, _ := n.home.Import(t, name, nameserver.Engine)
	return v
}

// Names returns, in order, the entries of the site's name server whose names have a prefix.
func (n *Net) Names(t *value.Thread, prefix string) []nameserver.Entry { return n.home.List(t, prefix) }

// Exported returns the names that this site holds, in order.
func (n *Net) Exported() (names []string) {
	for _, c := range n.keptClients() {
		names = append(names, c.Held()...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Close drops the site's names. The node must still be open for that.
func (n *Net) Close() {
	n.mu.Lock()
	n.closed = true
	n.mu.Unlock()
	n.chores.Close()
	var closing sync.WaitGroup
	for _, c := range n.keptClients() {
		closing.Go(c.Close)
	}
	closing.Wait()
}
