package lib

import "github.com/obliq/obliq/lang/value"

func boolLibrary() value.Library {
	return value.Library{Name: "bool", Help: "Truth values and identity.", Ops: []*value.Op{
		{Sig: "bool_is(a: Any, b: Any): Bool", Alias: "is", Cost: value.Sized,
			Help: "Whether a and b are identical: equal constants, or the very same value otherwise.",
			Fn:   func(t *value.Thread, args []value.Value) value.Value { return value.Bool(t.Is(args[0], args[1])) }},
		{Sig: "bool_isnot(a: Any, b: Any): Bool", Alias: "isnot", Cost: value.Sized, Help: "The opposite of is.",
			Fn: func(t *value.Thread, args []value.Value) value.Value { return value.Bool(!t.Is(args[0], args[1])) }},
		{Sig: "bool_not(b: Bool): Bool", Alias: "not", Cost: value.Constant, Help: "The opposite of b.",
			Fn: func(t *value.Thread, args []value.Value) value.Value { return value.Bool(!t.Bool(args[0])) }},
		{Sig: "bool_and(a: Bool, b: Bool): Bool", Alias: "and", Cost: value.Constant,
			Help: "Whether both are true. Both are evaluated, unlike with andif.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				a, b := t.Bool(args[0]), t.Bool(args[1])
				return value.Bool(a && b)
			}},
		{Sig: "bool_or(a: Bool, b: Bool): Bool", Alias: "or", Cost: value.Constant,
			Help: "Whether either is true. Both are evaluated, unlike with orif.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				a, b := t.Bool(args[0]), t.Bool(args[1])
				return value.Bool(a || b)
			}},
	}}
}
