package lib

import "github.com/obliq/obliq/lang/value"

func actorLibrary() value.Library {
	return value.Library{Name: "actor", Help: "Control over who enters a serialized object. All but actor_status must be self-inflicted.", Ops: []*value.Op{
		{Sig: "actor_enable(self: Object, names: [Text]): Ok", Cost: value.Sized,
			Help: "From now on, external operations on other fields wait, in order of arrival, until they are enabled.",
			Fn: givingOK(func(t *value.Thread, args []value.Value) {
				t.Enable(args[0], t.NeedAnywhere(value.KindArray, args[1]))
			})},
		{Sig: "actor_enableAll(self: Object): Ok", Cost: value.Constant, Help: "Enables every field.",
			Fn: givingOK(func(t *value.Thread, args []value.Value) { t.Enable(args[0], value.OK) })},
		{Sig: "actor_release(self: Object): Ok", Cost: value.Constant,
			Help: "Lets the next caller and the next send in. For the rest of the method, operations on self are external.",
			Fn:   givingOK(func(t *value.Thread, args []value.Value) { t.Release(args[0]) })},
		{Sig: "actor_status(o: Object): Object", Cost: value.Sized,
			Help: "{locked => whether a thread is in o, waiting => the fields that callers wait for}. It never waits for o.",
			Fn:   func(t *value.Thread, args []value.Value) value.Value { return t.Status(args[0]) }},
	}}
}
