package compile

import (
	"math"

	"github.com/obliq/obliq/lang/internal/resolve"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// A condition is a term that must give true or false, compiled to give a Go bool.
// If it compares a local with an integer constant, its parent does that in place.
type condition struct {
	eval func(*value.Frame) bool
	slot int // negative unless it is such a comparison
	interval
}

// An interval is the words from low on, wrapping around. Any comparison with a constant holds on one.
type interval struct{ low, span uint64 }

func (in interval) contains(n int64) bool { return uint64(n)-in.low <= in.span }

func between(low, high int64) interval { return interval{uint64(low), uint64(high - low)} }

func (c condition) holds(f *value.Frame) bool { return decide(f, c.eval, c.slot, c.interval) }

func decide(f *value.Frame, eval func(*value.Frame) bool, slot int, in interval) bool {
	if slot >= 0 {
		if v := f.Slot(slot); v.IsWord() {
			return uint64(v.Word())-in.low <= in.span
		}
	}
	return eval(f)
}

func general(eval func(*value.Frame) bool) condition { return condition{eval: eval, slot: -1} }

func (c *compiler) condition(term syntax.Term) condition {
	defer c.nest(1)()
	switch n := resolve.Unwrap(term).(type) {
	case *syntax.Call:
		if test, ok := c.predicate(n.Pos, c.builtin(n.Callee), n.Args); ok {
			return test
		}
	case *syntax.Chain:
		if len(n.Ops) > longChain {
			break
		}
		op, left, right := split(n)
		if resolve.IsConnective(op) {
			return connective(op.Name, c.condition(left), c.condition(right))
		}
		if test, ok := c.predicate(op.Pos, c.builtin(op), []syntax.Term{left, right}); ok {
			return test
		}
	}
	x, pos := c.operand(term), resolve.Unwrap(term).Position()
	return general(func(f *value.Frame) bool {
		v := x.get(f)
		return v.IsTrue() || !v.IsFalse() && f.At(pos).Bool(v)
	})
}

func connective(name string, left, right condition) condition {
	if name == syntax.AndIf {
		return general(func(f *value.Frame) bool { return left.holds(f) && right.holds(f) })
	}
	return general(func(f *value.Frame) bool { return left.holds(f) || right.holds(f) })
}

// predicate compiles the call of a library operation that compares or combines truth values.
func (c *compiler) predicate(pos syntax.Pos, name string, args []syntax.Term) (condition, bool) {
	switch op := operators[name]; {
	case len(args) == 1 && name == "bool_not":
		test := c.condition(args[0])
		return general(func(f *value.Frame) bool { return !test.holds(f) }), true
	case len(args) != 2:
	case op >= value.Less:
		return comparison(pos, op, c.operand(args[0]), c.operand(args[1])), true
	case name == "bool_is" || name == "bool_isnot":
		return identity(pos, name == "bool_is", c.operand(args[0]), c.operand(args[1])), true
	case name == "bool_and" || name == "bool_or":
		x, y, decisive := c.operand(args[0]), c.operand(args[1]), name == "bool_or"
		return general(func(f *value.Frame) bool {
			a, b := x.get(f), y.get(f)
			p := a.IsTrue() || !a.IsFalse() && f.At(pos).Bool(a)
			q := b.IsTrue() || !b.IsFalse() && f.At(pos).Bool(b)
			return p && q || decisive && p != q
		}), true
	}
	return condition{}, false
}

// within compiles a comparison with a constant. slow decides it for a value that is not a word.
func within(x operand, in interval, slow func(*value.Frame, value.Value) bool) condition {
	test := condition{slot: -1, interval: in, eval: func(f *value.Frame) bool {
		v := x.get(f)
		if v.IsWord() {
			return in.contains(v.Word())
		}
		return slow(f, v)
	}}
	if x.isLocal() {
		test.slot = x.slot
	}
	return test
}

func comparison(pos syntax.Pos, op value.Operator, x, y operand) condition {
	if k, ok := y.word(); ok && k != math.MinInt64 && k != math.MaxInt64 {
		in := [...]interval{
			value.Less: between(math.MinInt64, k-1), value.LessEq: between(math.MinInt64, k),
			value.Greater: between(k+1, math.MaxInt64), value.GreaterEq: between(k, math.MaxInt64),
		}[op]
		return within(x, in, func(f *value.Frame, v value.Value) bool { return f.At(pos).Compare(op, v, value.Int(k)) })
	}
	greater, equal := op >= value.Greater, op == value.LessEq || op == value.GreaterEq
	return general(func(f *value.Frame) bool {
		a, b := x.get(f), y.get(f)
		if a.IsWord() && b.IsWord() {
			if a.Word() == b.Word() {
				return equal
			}
			return a.Word() > b.Word() == greater
		}
		if a.IsReal() && b.IsReal() {
			if a.Float() < b.Float() {
				return !greater
			} else if a.Float() > b.Float() {
				return greater
			}
		}
		return f.At(pos).Compare(op, a, b)
	})
}

func identity(pos syntax.Pos, want bool, x, y operand) condition {
	if k, ok := y.word(); ok {
		in := between(k, k)
		if !want {
			in = between(k+1, k-1)
		}
		return within(x, in, func(f *value.Frame, v value.Value) bool { return f.At(pos).Is(v, value.Int(k)) == want })
	}
	return general(func(f *value.Frame) bool {
		a, b := x.get(f), y.get(f)
		if same, sure := value.Glance(a, b); sure {
			return same == want
		}
		return f.At(pos).Is(a, b) == want
	})
}
