package nameserver

import (
	"cmp"
	"log/slog"
	"slices"
	"strings"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj"
)

// A Client is a site's way to one list of name servers. It dials nothing until it is used, and is safe for
// concurrent use. Its methods that take a thread raise net_failure, with what was tried and what to do.
type Client struct {
	node   *netobj.Node
	route  *route
	tenant *tenant
}

// NewClient returns a client of the servers in a text: HOST[:PORT], several
// with commas, mdns, or "" for the default address. A nil log discards.
func NewClient(node *netobj.Node, servers string, log *slog.Logger) (*Client, error) {
	addresses, err := parseServers(servers)
	if err != nil {
		return nil, err
	}
	r := &route{node: node, addresses: addresses, discover: addresses == nil}
	return &Client{node, r, newTenant(r, cmp.Or(log, slog.New(slog.DiscardHandler)))}, nil
}

func needName(t *value.Thread, name string) {
	if err := checkName(name); err != nil {
		t.Raise(value.NetFailure, "%v", err)
	}
}

// Find returns the entry of a name, if it has one that this site may see.
func (c *Client) Find(t *value.Thread, name string) (Entry, bool) {
	needName(t, name)
	a := c.route.ask(t, lookupRequest, request{Name: name}, 0)
	if len(a.Entries) == 0 {
		return Entry{}, false
	}
	return entryOf(a.Entries[0]), true
}

// Lookup is Find for a name that must be there, and be of a kind unless that is "".
func (c *Client) Lookup(t *value.Thread, name, kind string) Entry {
	e, found := c.Find(t, name)
	switch {
	case !found:
		hint := "`obliq names` lists what is"
		if key, err := c.node.Key(); err == nil && key.Guest() != "" {
			hint = "a guest sees only the exports whose limits admit it under guests"
		}
		t.Raise(value.NetFailure, "%q is not registered with the name server at %s; %s", name, c.route.known()[0], hint)
	case kind == Object && e.Kind != kind:
		t.Raise(value.NetFailure, "%q is an %s, not an object; import it with net_importEngine", name, e.Kind)
	case kind == Engine && e.Kind != kind:
		t.Raise(value.NetFailure, "%q is an %s, not an engine; import it with net_import", name, e.Kind)
	}
	return e
}

// Import looks a name up, and returns its value with the entry that led to it.
func (c *Client) Import(t *value.Thread, name, kind string) (v value.Value, e Entry) {
	e = c.Lookup(t, name, kind)
	for {
		p := t.Try(func() { v = c.Open(t, e) })
		if p == nil {
			return v, e
		}
		if !p.IsException(value.NetFailure) {
			panic(p)
		}
		// If the name has just moved, its last holder has let the value go.
		failed := e
		if e = c.Lookup(t, name, kind); e.Serial == failed.Serial {
			panic(p)
		}
	}
}

// Open returns the value of an entry. If its site cannot be dialled, a member's calls go through the name server.
func (c *Client) Open(t *value.Thread, e Entry) value.Value {
	v := c.reach(t, e)
	if v.TypeName() == parcelType {
		return t.Ask(v, "open")
	}
	return v
}

func (c *Client) reach(t *value.Thread, e Entry) (v value.Value) {
	p := t.Try(func() { v = c.node.Import(t, e.descriptor) })
	if p == nil {
		return v
	}
	if !p.IsException(value.NetFailure) {
		panic(p)
	}
	var a answer
	switch failed := t.Try(func() { a = c.route.ask(t, relayRequest, request{Name: e.Name, Serial: e.Serial}, 0) }); {
	case failed == nil && a.Status == success:
		return a.value
	case failed != nil && failed.IsException(value.ThreadAlerted):
		panic(failed)
	}
	if denial := t.Denial(); denial != nil {
		panic(denial)
	}
	panic(t.Exceptionf(value.NetFailure, "%q is registered, but cannot be reached: %s", e.Name, p.Message))
}

// List returns the entries that this site may see and whose names have a prefix, in order.
func (c *Client) List(t *value.Thread, prefix string) (entries []Entry) {
	needName(t, prefix)
	for req := (request{Name: prefix}); ; {
		a := c.route.ask(t, listRequest, req, 0)
		for _, e := range a.Entries {
			entries = append(entries, entryOf(e))
		}
		if a.Next <= req.From {
			return entries
		}
		req.From = a.Next
	}
}

// Drop removes a name, whoever registered it. A name that is not there is no failure.
func (c *Client) Drop(t *value.Thread, name string) {
	needName(t, name)
	a := c.route.ask(t, dropRequest, request{Name: name}, 0)
	c.tenant.lose(a.Lost)
	if a.Status == missing {
		c.tenant.abandon(name) // the name server may have restarted, and the name must not be restored
	}
}

// Table returns a text that is the same for clients that see the same names, and the list of name servers behind it.
func (c *Client) Table(t *value.Thread) (id, servers string) {
	id = c.route.ask(t, identifyRequest, request{}, 0).Table
	if c.route.discover {
		return id, "mdns"
	}
	return id, strings.Join(c.route.known(), ",")
}

// Held returns the names that this client has registered and not lost, in order.
func (c *Client) Held() []string {
	names := c.tenant.names()
	slices.Sort(names)
	return slices.Compact(names)
}

// Close drops the client's names, if their name server answers soon, and lets their values go.
func (c *Client) Close() { c.tenant.close() }
