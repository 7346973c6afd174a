package engine

import (
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/nameserver"
)

// Libraries returns the net_ library, and the operations of sys_ that concern the network.
func (n *Net) Libraries() []value.Library {
	net := []*value.Op{
		{Sig: "net_export(name: Text, server: Text, o: Object, limits?: Object): Object", Cost: value.Sized | value.Waits,
			Help: "Registers o under name, in place of what had it, and gives o. The name lasts as long as o's site. The limits bind each incoming call; their field guests, true or an array of names, admits guests.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				n.exportObject(t, t.String(args[0]), t.String(args[1]), args[2], optional(args, 3))
				return t.Await(args[2])
			}},
		{Sig: "net_exportEngine(name: Text, server: Text, arg: Any, limits?: Object): Ok", Cost: value.Sized | value.Waits,
			Help: "Registers an engine under name. It runs each procedure that it is given at this site, on arg. The limits are as for net_export.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				n.exportEngine(t, t.String(args[0]), t.String(args[1]), args[2], optional(args, 3))
				return value.OK
			}},
		{Sig: "net_import(name: Text, server: Text): Object", Cost: value.Sized | value.Waits,
			Help: "The object that is registered under name.", Fn: n.importer(nameserver.Object)},
		{Sig: "net_importEngine(name: Text, server: Text): Engine", Cost: value.Sized | value.Waits,
			Help: "The engine that is registered under name. Calling it with a procedure of one argument runs that at the engine's site.", Fn: n.importer(nameserver.Engine)},
		{Sig: "net_who(o: Any): Text", Cost: value.Waits,
			Help: `name@host for an object or engine that has been registered, and otherwise "". It raises net_failure if o's site cannot be reached.`,
			Fn:   func(t *value.Thread, args []value.Value) value.Value { return n.who(t, args[0]) }},
		{Sig: "net_names(prefix: Text, server: Text): [Text]", Cost: value.Sized | value.Waits,
			Help: "The registered names that start with prefix, sorted.", Fn: n.names},
		{Sig: "net_unexport(name: Text, server: Text): Ok", Cost: value.Sized | value.Waits,
			Help: "Drops a name, if it is registered. References that were imported go on working.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				defer n.changes.Add(1)
				n.client(t, t.String(args[1])).Drop(t, t.String(args[0]))
				return value.OK
			}},
		{Sig: "net_service(name: Text, server: Text): Any", Cost: value.Sized | value.Waits,
			Help: "A reference to whichever object or engine holds name: it follows the name when that moves. A call that may have run is never repeated.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				return n.newService(t, t.String(args[0]), t.String(args[1]))
			}},
		{Sig: "net_whenBroken(o: Any, f: Proc): Ok", Cost: value.Calls | value.Waits,
			Help: "Has f(problem) called in a new thread once o's site is gone: its address refuses, another site answers there, or its lease has run out.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				n.whenBroken(t, pinDown(t, t.Await(args[0])), t.Callable(args[1]))
				return value.OK
			}},
		{Sig: "net_pool(prefix: Text, server: Text): Engine", Cost: value.Sized | value.Waits,
			Help: "An engine that gives each call to the least busy of the engines registered under prefix, as they come and go.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				return value.NewNative(n.newPool(t, t.String(args[0]), t.String(args[1])))
			}},
		{Sig: "net_map(pool: Engine, a: [Any], f: Proc): [Any]", Cost: value.Sized | value.Calls | value.Waits,
			Help: "f(arg, element) for every element of a, in order, run on the pool's engines. An element runs again elsewhere if its site dies, so f must bear repeating. The first failure of f stops the rest, and is raised.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				return n.mapOver(t, poolOf(t, args[0]), t.Elements(args[1]), t.Callable(args[2]))
			}},
		{Sig: "net_stats(): Object", Cost: value.Constant,
			Help: "This site's exports, imports, connections, messagesSent and bytesSent.", Fn: n.stats},
	}
	sys := []*value.Op{
		{Sig: "sys_address: Text", Cost: value.Constant, Help: "The name of this machine on the network.",
			Fn: func(*value.Thread, []value.Value) value.Value { return value.String(n.host()) }},
		{Sig: "sys_collect(): Ok", Cost: value.Sized,
			Help: "Runs the garbage collector, and releases the network references that it finds unused.",
			Fn: func(t *value.Thread, _ []value.Value) value.Value {
				const collectionTicks = 100_000
				t.Charge(collectionTicks)
				t.Sweep()
				n.node.Collect()
				return value.OK
			}},
	}
	for _, ops := range [][]*value.Op{net, sys} {
		for _, op := range ops {
			op.Needs = value.UseNet
		}
	}
	failure := value.ExceptionOp(value.NetFailure, "Raised when a site or a name server cannot be reached, or a name is missing or of the wrong kind.")
	return []value.Library{
		{Name: "net", Ops: append([]*value.Op{failure}, net...),
			Help: `Names, engines and pools. A server is "" for the site's own name server, HOST[:PORT], several with commas, or "mdns".`},
		{Name: "sys", Ops: sys},
	}
}

func optional(args []value.Value, i int) value.Value {
	if i < len(args) {
		return args[i]
	}
	return value.OK
}

func (n *Net) importer(kind string) func(*value.Thread, []value.Value) value.Value {
	return func(t *value.Thread, args []value.Value) (v value.Value) {
		name, c := t.String(args[0]), n.client(t, t.String(args[1]))
		t.Alertably(func() { v, _ = c.Import(t, name, kind) })
		return v
	}
}

func (n *Net) names(t *value.Thread, args []value.Value) value.Value {
	entries := n.client(t, t.String(args[1])).List(t, t.String(args[0]))
	names := t.NewArray(int64(len(entries)))
	for i, e := range entries {
		t.Allocate(value.TextBytes + int64(len(e.Name)))
		names.Cells[i].Store(value.String(e.Name))
	}
	return names.Value()
}

func (n *Net) stats(t *value.Thread, _ []value.Value) value.Value {
	t.Allocate(256)
	s := n.node.Stats()
	count := func(name string, n int64) value.Field { return value.Field{Name: name, Value: value.Int(n)} }
	return value.Record(count("exports", int64(s.Exports)), count("imports", int64(s.Imports)), count("connections", int64(s.Connections)),
		count("messagesSent", s.MessagesSent), count("bytesSent", s.BytesSent))
}
