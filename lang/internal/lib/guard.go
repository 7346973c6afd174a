package lib

import (
	"github.com/obliq/obliq/lang/value"
)

// The guards that guard_range and guard_arrayOf make are written in Obliq, so that they travel and pickle like any closure.
const (
	rangeGuard = "proc(n) guard_within(n, lo, bound) end"
	arrayGuard = "proc(a) guard_each(a, element) end"
)

func guardLibrary() value.Library {
	var ops []*value.Op
	for _, k := range []struct {
		kind       value.Kind
		typ, plain string
	}{{value.KindInt, "Int", "an integer"}, {value.KindReal, "Real", "a real"}, {value.KindText, "Text", "a text"}, {value.KindBool, "Bool", "true or false"}} {
		ops = append(ops, &value.Op{Sig: "guard_" + k.kind.String() + "(v: " + k.typ + "): " + k.typ, Cost: value.Constant,
			Help: "Accepts only " + k.plain + ".",
			Fn:   func(t *value.Thread, args []value.Value) value.Value { return t.Need(k.kind, args[0]) }})
	}
	inRange, ofArray := template("guard_range", rangeGuard, "lo", "bound"), template("guard_arrayOf", arrayGuard, "element")
	return value.Library{Name: "guard", Help: "Guards, for p :: guard. A guard is a procedure of one argument that returns it, perhaps coerced, or fails.", Ops: append(ops,
		&value.Op{Sig: "guard_range(lo: Number, bound: Number): Proc", Cost: value.Sized,
			Help: "A guard for the numbers from lo up to, but not including, bound.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				lo, bound := t.Await(args[0]), t.Await(args[1])
				t.Compare(value.Less, lo, bound) // refuses what is not two numbers of one kind
				return inRange(t, lo, bound)
			}},
		&value.Op{Sig: "guard_within(n: Number, lo: Number, bound: Number): Number", Cost: value.Sized, Help: "What guard_range(lo, bound) does with n.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				n := t.Await(args[0])
				if !t.Compare(value.GreaterEq, n, args[1]) || !t.Compare(value.Less, n, args[2]) {
					t.Fail(value.ErrRange, "%s is not from %s up to %s", value.Describe(n), value.Describe(args[1]), value.Describe(args[2]))
				}
				return n
			}},
		&value.Op{Sig: "guard_arrayOf(element: Proc): Proc", Cost: value.Constant,
			Help: "A guard for arrays whose elements all pass the given guard. It gives a new array of the results, which the caller cannot change afterwards.",
			Fn:   func(t *value.Thread, args []value.Value) value.Value { return ofArray(t, t.Callable(args[0])) }},
		&value.Op{Sig: "guard_each(a: [Any], element: Proc): [Any]", Cost: value.Sized | value.Calls, Help: "What guard_arrayOf(element) does with a.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				elems, guard := t.Elements(args[0]), t.Callable(args[1])
				for i, elem := range elems {
					elems[i] = t.Call(guard, elem)
				}
				return t.ArrayOf(elems).Value()
			}},
	)}
}
