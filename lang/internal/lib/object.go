package lib

import "github.com/obliq/obliq/lang/value"

func objectLibrary() value.Library {
	return value.Library{Name: "object", Help: "Changing and combining the behaviour of objects.", Ops: []*value.Op{
		{Sig: "object_become(self: Object, proto: Object): Ok", Cost: value.Sized | value.Waits,
			Help: "Replaces the fields of self by a copy of proto's, and keeps its identity, attributes, waiters and exports. It is protected like redirect.",
			Fn:   givingOK(func(t *value.Thread, args []value.Value) { t.Become(args[0], args[1]) })},
		{Sig: "object_atomic(self: Object, f: Proc): Any", Cost: value.Sized | value.Calls,
			Help: "The result of f(). If f fails, the fields of self are put back as they were. It is protected like an update.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				return t.Atomically(args[0], t.Callable(args[1]))
			}},
		{Sig: "object_mix(objects: [Object]): Object", Cost: value.Sized | value.Waits,
			Help: "Like clone, but a field may occur in several objects, and the leftmost wins.",
			Fn:   func(t *value.Thread, args []value.Value) value.Value { return t.Mix(t.Elements(args[0])) }},
		{Sig: "object_super(proto: Object, self: Object, name: Text, args: [Any]): Any", Cost: value.Sized | value.Calls,
			Help: "Runs proto's method of that name on self. It must be self-inflicted, and proto must be open to cloning.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				return t.Super(args[0], args[1], t.Name(args[2]), t.Elements(args[3]))
			}},
	}}
}
