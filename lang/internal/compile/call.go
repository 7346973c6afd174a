package compile

import (
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// apply compiles a call, in prefix or infix form.
func (c *compiler) apply(pos syntax.Pos, callee syntax.Term, args []syntax.Term, strict bool) expr {
	if e := c.intrinsic(pos, c.builtin(callee), args); e != nil {
		return e
	}
	fn := c.operand(callee)
	// Arguments wait in Go's variables, because evaluating one may use the callee's frame.
	switch len(args) {
	case 0:
		return func(f *value.Frame) value.Value {
			p := fn.get(f)
			if c := p.AsProc(); c != nil && c.Code.Arity == 0 && f.Ready(c.Code) {
				return checked(f, c.Code.Body(f.Push(c, pos)), strict)
			}
			return f.At(pos).Call(p)
		}
	case 1:
		x := c.operand(args[0])
		return func(f *value.Frame) value.Value {
			p, a := fn.get(f), x.get(f)
			if c := p.AsProc(); c != nil && c.Code.Arity == 1 && f.Ready(c.Code) {
				g := f.Push(c, pos)
				*g.Slot(0) = a
				return checked(f, c.Code.Body(g), strict)
			}
			return f.At(pos).Call(p, a)
		}
	case 2:
		x, y := c.operand(args[0]), c.operand(args[1])
		return func(f *value.Frame) value.Value {
			p, a, b := fn.get(f), x.get(f), y.get(f)
			if c := p.AsProc(); c != nil && c.Code.Arity == 2 && f.Ready(c.Code) {
				g := f.Push(c, pos)
				*g.Slot(0), *g.Slot(1) = a, b
				return checked(f, c.Code.Body(g), strict)
			}
			return f.At(pos).Call(p, a, b)
		}
	}
	list := c.arguments(args)
	return func(f *value.Frame) value.Value {
		p, values := fn.get(f), list.get(f)
		if c := p.AsProc(); c != nil && c.Code.Arity == len(values) && f.Ready(c.Code) {
			g := f.Push(c, pos)
			for i, v := range values {
				*g.Slot(i) = v
			}
			return checked(f, c.Code.Body(g), strict)
		}
		return f.At(pos).Call(p, values...)
	}
}

// An argumentList is any number of terms, whose values wait in spare slots of the frame.
type argumentList struct {
	operands []operand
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
	for i := range values {
		values[i] = l.operands[i].get(f)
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
		to, values := target.get(f), getAll(f, args)
		return f.At(n.Pos).Send(to, op, name, values).Value()
	}
}
