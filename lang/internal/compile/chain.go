package compile

import (
	"slices"

	"github.com/obliq/obliq/lang/internal/resolve"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// A chain with more operators than this is run by a loop, so that its length is not nesting.
const longChain = 24

// split returns the first operator of a chain with its two operands.
func split(n *syntax.Chain) (op *syntax.Ident, left, right syntax.Term) {
	if right = n.Operands[1]; len(n.Ops) > 1 {
		right = &syntax.Chain{Pos: right.Position(), Operands: n.Operands[1:], Ops: n.Ops[1:]}
	}
	return n.Ops[0], n.Operands[0], right
}

func (c *compiler) chain(n *syntax.Chain, strict bool) expr {
	if len(n.Ops) > longChain {
		return c.longChain(n)
	}
	op, left, right := split(n)
	if !resolve.IsConnective(op) {
		return c.apply(n, op, []syntax.Term{left, right}, op.Pos, strict)
	}
	defer c.nest(c.countTests(left))()
	if op.Name == syntax.AndIf {
		return c.branch(left, c.result(right, strict), constant(value.Bool(false))).eval
	}
	return c.branch(left, constant(value.Bool(true)), c.result(right, strict)).eval
}

func (c *compiler) longChain(n *syntax.Chain) expr {
	operands, operators := c.operandList(n.Operands), make([]*operand, len(n.Ops))
	for i, op := range n.Ops {
		if !resolve.IsConnective(op) {
			operators[i] = c.operand(op)
		}
	}
	type application struct {
		operator, left value.Value
		pos            syntax.Pos
	}
	return func(f *value.Frame) value.Value {
		f.At(n.Pos).Allocate(3 * value.CellBytes * int64(len(operators)))
		pending := make([]application, 0, len(operators))
		v := operands[0].get(f)
		for i, op := range n.Ops {
			if !resolve.IsConnective(op) {
				pending = append(pending, application{operators[i].get(f), v, op.Pos})
			} else if holds := f.At(op.Pos).Bool(v); holds == (op.Name == syntax.OrIf) {
				v = value.Bool(holds)
				break
			}
			v = operands[i+1].get(f)
		}
		for _, a := range slices.Backward(pending) {
			v = f.At(a.pos).Call(a.operator, a.left, v)
		}
		return v
	}
}
