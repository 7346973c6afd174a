package compile

import (
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// A call is a procedure call with up to three arguments. They wait in Go's
// variables, because evaluating one may use the callee's frame.
type call struct {
	callee operand
	args   [3]operand
	pos    syntax.Pos
	strict bool
}

// The numbers of arguments as types.
type count interface {
	[0]bool | [1]bool | [2]bool | [3]bool
}

// apply compiles a call, in prefix or infix form.
func (c *compiler) apply(term, callee syntax.Term, args []syntax.Term, pos syntax.Pos, strict bool) expr {
	name := c.builtin(callee)
	if isTest(name, len(args)) {
		return c.truth(term)
	}
	if e := c.intrinsic(pos, name, args, strict); e != nil {
		return e
	}
	n := &call{callee: *c.operand(callee), pos: pos, strict: strict}
	if name != "" && n.callee.form == isKnown {
		n.callee = *constant(c.origin.BuiltinFor(c.rt.Op(name), len(args)))
	}
	if len(args) > len(n.args) {
		return n.many(c.arguments(args))
	}
	for i, arg := range args {
		n.args[i] = *c.operand(arg)
	}
	return [...]func(*call) expr{withCount[[0]bool], withCount[[1]bool], withCount[[2]bool], withCount[[3]bool]}[len(args)](n)
}

func withCount[N count](n *call) expr {
	return [...]func(*call) expr{calling[N, local], calling[N, known], calling[N, captured], calling[N, computed]}[n.callee.form](n)
}

//go:noinline
func calling[N count, F form](n *call) expr {
	return func(f *value.Frame) value.Value {
		var args N
		var a, b, c value.Value
		p := read[F](f, &n.callee, n.callee.eval)
		if len(args) > 0 {
			a = n.args[0].get(f)
		}
		if len(args) > 1 {
			b = n.args[1].get(f)
		}
		if len(args) > 2 {
			c = n.args[2].get(f)
		}
		proc := p.AsProc()
		if proc == nil || proc.Code.Arity != len(args) || !f.Ready(proc.Code) {
			return n.slowly(f, len(args), p, a, b, c)
		}
		g := f.Push(proc, n.pos)
		if len(args) > 0 {
			*g.Slot(0) = a
		}
		if len(args) > 1 {
			*g.Slot(1) = b
		}
		if len(args) > 2 {
			*g.Slot(2) = c
		}
		v := proc.Code.Body(g)
		if v.IsAbrupt() && n.strict {
			unwind(f, v)
		}
		return v
	}
}

//go:noinline
func (n *call) slowly(f *value.Frame, count int, p, a, b, c value.Value) value.Value {
	return f.At(n.pos).Call(p, []value.Value{a, b, c}[:count]...)
}

func (n *call) many(list *argumentList) expr {
	return func(f *value.Frame) value.Value {
		p, values := n.callee.get(f), list.get(f)
		if proc := p.AsProc(); proc != nil && proc.Code.Arity == len(values) && f.Ready(proc.Code) {
			g := f.Push(proc, n.pos)
			for i, v := range values {
				*g.Slot(i) = v
			}
			return checked(f, proc.Code.Body(g), n.strict)
		}
		return f.At(n.pos).Call(p, values...)
	}
}

// An argumentList is any number of terms, whose values wait in spare slots of the frame.
type argumentList struct {
	operands []*operand
	first    int
}

func (c *compiler) arguments(terms []syntax.Term) *argumentList {
	first, release := c.reserve(len(terms))
	defer release()
	defer c.nest(1)()
	return &argumentList{c.operandList(terms), first}
}

// get returns the values, which are good until the frame evaluates another term.
func (l *argumentList) get(f *value.Frame) []value.Value {
	values := f.Slots(l.first, len(l.operands))
	for i, o := range l.operands {
		values[i] = o.get(f)
	}
	return values
}

func (c *compiler) send(n *syntax.Send) expr {
	target, args := c.operand(n.Target), c.operandList(n.Args)
	op, name := value.OpSelect, value.NameOf(n.Field)
	switch {
	case n.Field == "":
		op = value.OpCall
	case n.Invoke:
		op = value.OpInvoke
	}
	return func(f *value.Frame) value.Value {
		to, values := target.get(f), make([]value.Value, len(args))
		for i, arg := range args {
			values[i] = arg.get(f)
		}
		return f.At(n.Pos).Send(to, op, name, values).Value()
	}
}
