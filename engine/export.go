package engine

import (
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/nameserver"
	"github.com/obliq/obliq/netobj"
)

func (n *Net) register(t *value.Thread, c *nameserver.Client, name, kind string, v value.Value, tm terms) {
	t.Scan(len(name))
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
	t.Alertably(func() {
		n.register(t, n.keptClient(t, server), name, nameserver.Engine, value.NewNative(&engine{arg}), tm)
	})
}

func (n *Net) exportObject(t *value.Thread, name, server string, object, limits value.Value) {
	object = pinDown(t, t.NeedAnywhere(value.KindObject, object))
	tm := readTerms(t, limits, t.Origin())
	t.Alertably(func() { n.nameObject(t, n.keptClient(t, server), name, object, limits, tm) })
}

func (n *Net) nameObject(t *value.Thread, c *nameserver.Client, name string, object, limits value.Value, tm terms) {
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
	service, direct := netobj.ServiceOf(object)
	if !direct {
		return false
	}
	table, servers := c.Table(t)
	p := t.Try(func() {
		done = t.Ask(service, holdRequest, value.String(name), object, limits, value.String(table), value.String(servers)).IsTrue()
	})
	if p != nil && !p.IsException(value.NetFailure) {
		panic(p)
	}
	return done
}

// whoRequest asks a site for the label of one of its values.
const whoRequest = "names.who"

// who asks the value's site, which may have exported it since the reference came.
func (n *Net) who(t *value.Thread, v value.Value) (label value.Value) {
	if v = pinDown(t, t.Await(v)); v.TypeName() != engineType {
		t.NeedAnywhere(value.KindObject, v)
	}
	t.Alertably(func() { label = n.askWho(t, v) })
	return label
}

func (n *Net) askWho(t *value.Thread, v value.Value) value.Value {
	if service, direct := netobj.ServiceOf(v); direct {
		return t.Need(value.KindText, t.Ask(service, whoRequest, v))
	}
	if v.AsRef() != nil {
		// Any answer shows that the site is there, an error too.
		if _, _, p := netobj.Attempt(t, v, value.Request{Op: value.OpStatus}); p != nil && p.Kind != value.Faulted {
			panic(p)
		}
	}
	return value.String(n.node.Who(v))
}

// A registrar is what a site offers to others at its address.
type registrar struct{ *Net }

func (registrar) TypeName() string { return "site" }

func (r registrar) Serve(t *value.Thread, request string, args []value.Value) value.Value {
	if request == whoRequest && len(args) == 1 {
		return value.String(r.node.Who(args[0]))
	}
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
