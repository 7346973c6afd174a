package engine

import (
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/nameserver"
	"github.com/obliq/obliq/netobj"
)

func (n *Net) register(t *value.Thread, c *nameserver.Client, name, kind string, v value.Value, tm terms) {
	defer n.changes.Add(1)
	limits := tm.rule(n.config.Policy)
	if o := v.AsObject(); o != nil && tm.author == nil {
		n.hostRules.set(o, limits)
	} else if o != nil {
		limits = limits.within(n.hostRules.get(o))
	}
	c.Register(t, nameserver.Export{Name: name, Kind: kind, Value: v, Label: name + "@" + n.host(), Guests: tm.guests, Limits: limits})
}

func (n *Net) exportEngine(t *value.Thread, name, server string, arg, limits value.Value) {
	tm := readTerms(t, limits, t.Origin())
	n.register(t, n.keptClient(t, server), name, nameserver.Engine, value.NewNative(&engine{arg}), tm)
}

func (n *Net) exportObject(t *value.Thread, name, server string, object, limits value.Value) {
	object = pinDown(t, t.NeedAnywhere(value.KindObject, object))
	tm, c := readTerms(t, limits, t.Origin()), n.keptClient(t, server)
	if object.AsRef() != nil {
		if n.delegate(t, c, name, object, limits) {
			n.changes.Add(1)
			return
		}
		if tm.set != noneSet {
			t.Raise(value.NetFailure, "%q cannot have limits: only its object's site can apply them, and that site does not take the name", name)
		}
	}
	n.register(t, c, name, nameserver.Object, object, tm)
}

// holdRequest asks a site to register one of its own objects. It takes the name, the
// object, the limits or ok, and the table and servers of [nameserver.Client.Table], and gives true if it did.
const holdRequest = "names.hold"

// delegate has an object's own site register it, so that the name lasts as long as the object, and
// outlives a site that the object has left. A guest, or a site that cannot be reached or cannot reach the name server, does not.
func (n *Net) delegate(t *value.Thread, c *nameserver.Client, name string, object, limits value.Value) (done bool) {
	table, servers := c.Table(t)
	owner, _ := netobj.SiteOf(object)
	service, peer, err := n.node.Service(t, netobj.AddressOf(object))
	if err != nil || peer.Site != owner || peer.Guest != "" {
		return false
	}
	p := t.Try(func() {
		done = t.Ask(service, holdRequest, value.String(name), object, limits, value.String(table), value.String(servers)).IsTrue()
	})
	if p != nil && !p.IsException(value.NetFailure) {
		panic(p)
	}
	return done
}

// A registrar is what a site offers to others at its address.
type registrar struct{ *Net }

func (registrar) TypeName() string { return "site" }

func (r registrar) Serve(t *value.Thread, request string, args []value.Value) value.Value {
	if request != holdRequest || len(args) != 5 {
		t.Raise(value.NetFailure, "it is a site, and not a name server")
	}
	if caller, _ := netobj.Caller(t); caller.Guest != "" {
		t.Fail(value.ErrDenied, "a guest cannot register names")
	}
	name, object, table := t.String(args[0]), t.Need(value.KindObject, pinDown(t, args[1])), t.String(args[3])
	tm := readTerms(t, args[2], t.Runtime().Visitor(value.Member, ""))
	// The same text may mean another server here, as a loopback address does, so the tables are compared.
	for _, server := range []string{"", t.String(args[4])} {
		var seen string
		if t.Try(func() { seen, _ = r.client(t, server).Table(t) }) == nil && seen == table {
			r.register(t, r.keptClient(t, server), name, nameserver.Object, object, tm)
			return value.Bool(true)
		}
	}
	return value.Bool(false)
}
