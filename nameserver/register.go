package nameserver

import (
	"cmp"
	"math/rand/v2"
	"runtime"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/nameserver/internal/registry"
	"github.com/obliq/obliq/netobj"
)

// An Export is a value to be registered, and the terms on which others may use it.
type Export struct {
	Name   string
	Kind   string // Object or Engine
	Value  value.Value
	Label  string // what net_who says of it
	Guests Guests
	// Limits gives the limits for a call of a visitor. If it is nil, they are the visitor's own.
	Limits func(visitor *value.Origin) value.Limits
}

// claimBytes is about what a name costs its site, besides its texts.
const claimBytes = 600

// Register gives a name to a value, in place of any that had it. The client keeps
// the value alive, and the name registered, until the name moves or is dropped.
func (c *Client) Register(t *value.Thread, x Export) {
	needName(t, x.Name)
	t.Allocate(claimBytes + 2*int64(len(x.Name)))
	// A denial must not leave the name registered and its value let go, so the work is done apart.
	var failure *value.Problem
	done := make(chan struct{})
	c.tenant.spawn(func(t *value.Thread) { c.register(t, x) }, func(p *value.Problem) {
		failure = p
		close(done)
	})
	t.Wait("a name server", done)
	if failure != nil && failure.IsException(value.SponsorDenied) {
		t.Raise(value.NetFailure, "%q was not registered, because this site is closing", x.Name)
	}
	if failure != nil {
		panic(t.Problem(failure.Kind, failure.Name, failure.Message, value.OK))
	}
}

func (c *Client) register(t *value.Thread, x Export) {
	// The lease comes first: the way to the name server decides where the site listens.
	lease := c.tenant.acquire(t)
	if x.Value.Passage() == value.ByCopy {
		x.Value = value.NewNative(&parcel{x.Value})
	}
	pin, err := c.node.Pin(x.Value, netobj.Terms{Label: x.Label, Admits: x.Guests.admit, Limits: x.Limits})
	if err != nil {
		t.Raise(value.NetFailure, "%q cannot be exported: %v", x.Name, err)
	}
	addresses := append(c.node.Addresses(), "")
	entry := registry.Entry{
		Name: x.Name, Kind: x.Kind, Site: cmp.Or(netobj.AddressOf(x.Value), addresses[0]), Reference: []byte(pin.Descriptor()),
		AnyGuest: x.Guests.All, Guests: x.Guests.Names, Serial: registry.Serial(rand.Uint64() | 1),
	}
	if x.Kind == Engine {
		entry.Width = runtime.GOMAXPROCS(0)
	}
	// The claim is filed before it is sent, since news of its loss may overtake the reply.
	c.tenant.file(entry, pin.Release)
	placed := false
	defer func() {
		if !placed {
			c.tenant.lose([]registry.Serial{entry.Serial})
		}
	}()
	const mostLeases = 5
	for range mostLeases {
		if placed = c.tenant.place(t, lease, []registry.Entry{entry}); placed {
			return
		}
		lease = c.tenant.acquire(t)
	}
	t.Raise(value.NetFailure, "%q was not registered: each lease ended before it could be used; raise --heartbeat", x.Name)
}

// A parcel stands for a frozen object, which has no identity that a descriptor could name.
type parcel struct{ contents value.Value }

const parcelType = "parcel"

func (*parcel) TypeName() string { return parcelType }

func (p *parcel) Serve(*value.Thread, string, []value.Value) value.Value { return p.contents }
