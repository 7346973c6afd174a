package compile

import (
	"github.com/obliq/obliq/lang/internal/resolve"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// A step is a term of a sequence. The sequence itself stores the value of a
// definition or an assignment in its slot, which saves a call.
type step struct {
	eval expr
	slot int // negative to drop the value
}

func effect(e expr) step { return step{e, -1} }

// run returns the step's value, which matters only if it is abrupt.
func (s step) run(f *value.Frame) value.Value { return runStep(f, s.eval, s.slot) }

func runStep(f *value.Frame, eval expr, slot int) value.Value {
	v := eval(f)
	if slot >= 0 && !v.IsAbrupt() {
		*f.Slot(slot) = v
	}
	return v
}

// steps compiles terms whose values are not needed.
func (c *compiler) steps(terms []syntax.Term, strict bool) (steps []step) {
	for _, term := range terms {
		switch n := resolve.Unwrap(term).(type) {
		case *syntax.Def:
			steps = append(steps, c.define(n, strict)...)
		case *syntax.Assign:
			steps = append(steps, c.assign(n, strict))
		case *syntax.Literal:
		default:
			steps = append(steps, effect(c.term(n, strict)))
		}
	}
	return steps
}

func (c *compiler) sequence(terms []syntax.Term, strict bool) expr {
	if len(terms) == 0 {
		return constant(value.OK).eval
	}
	switch final := terms[len(terms)-1]; resolve.Unwrap(final).(type) {
	case *syntax.Def, *syntax.Assign:
		return chainSteps(c.steps(terms, strict), constant(value.OK))
	default:
		return chainSteps(c.steps(terms[:len(terms)-1], strict), c.result(final, strict))
	}
}

// chainSteps runs the steps and then gives the last *operand. Short sequences are
// unrolled, so that the processor predicts each of their calls apart.
func chainSteps(steps []step, last *operand) expr {
	switch len(steps) {
	case 0:
		return last.eval
	case 1:
		a := steps[0]
		return func(f *value.Frame) value.Value {
			if v := a.run(f); v.IsAbrupt() {
				return v
			}
			return last.get(f)
		}
	case 2:
		a, b := steps[0], steps[1]
		return func(f *value.Frame) value.Value {
			if v := a.run(f); v.IsAbrupt() {
				return v
			}
			if v := b.run(f); v.IsAbrupt() {
				return v
			}
			return last.get(f)
		}
	}
	return func(f *value.Frame) value.Value {
		for _, s := range steps {
			if v := s.run(f); v.IsAbrupt() {
				return v
			}
		}
		return last.get(f)
	}
}
