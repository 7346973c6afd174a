package compile

import (
	"github.com/obliq/obliq/lang/internal/resolve"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// A test and the branches that it chooses between are one closure, so no truth
// value is made. With several tests, each is a branch of the one before it.

// An if with more tests than this is run by a loop, so that its length is not nesting.
const longIf = 6

func (c *compiler) conditional(n *syntax.If, strict bool) expr {
	if len(n.Branches) <= longIf {
		for _, b := range n.Branches {
			defer c.nest(c.countTests(b.Test) - 1)()
		}
		defer c.nest(len(n.Branches) - 1)()
	}
	otherwise := constant(value.OK)
	if n.Else != nil {
		otherwise = c.result(n.Else, strict)
	}
	if len(n.Branches) > longIf {
		return c.longConditional(n.Branches, otherwise, strict)
	}
	for i := len(n.Branches) - 1; i >= 0; i-- {
		otherwise = c.branch(n.Branches[i].Test, c.result(n.Branches[i].Body, strict), otherwise)
	}
	return otherwise.eval
}

func (c *compiler) longConditional(branches []syntax.Branch, otherwise *operand, strict bool) expr {
	tests, bodies := make([]expr, len(branches)), make([]*operand, len(branches))
	for i, b := range branches {
		tests[i], bodies[i] = c.truth(b.Test), c.result(b.Body, strict)
	}
	return func(f *value.Frame) value.Value {
		for i, test := range tests {
			if test(f).IsTrue() {
				return bodies[i].get(f)
			}
		}
		return otherwise.get(f)
	}
}

// truth compiles a term that must give true or false.
func (c *compiler) truth(term syntax.Term) expr {
	defer c.nest(c.countTests(term))()
	return c.branch(term, constant(value.Bool(true)), constant(value.Bool(false))).eval
}

// application returns the name and the arguments of a call of a library operation or a connective, in either form.
func (c *compiler) application(term syntax.Term) (name string, args []syntax.Term, pos syntax.Pos) {
	switch n := resolve.Unwrap(term).(type) {
	case *syntax.Call:
		return c.builtin(n.Callee), n.Args, n.Pos
	case *syntax.Chain:
		if len(n.Ops) <= longChain {
			op, left, right := split(n)
			if name = op.Name; !resolve.IsConnective(op) {
				name = c.builtin(op)
			}
			return name, []syntax.Term{left, right}, op.Pos
		}
	}
	return "", nil, resolve.Unwrap(term).Position()
}

func (c *compiler) countTests(term syntax.Term) int {
	switch name, args, _ := c.application(term); {
	case name == syntax.AndIf || name == syntax.OrIf:
		return c.countTests(args[0]) + c.countTests(args[1])
	case name == "bool_not" && len(args) == 1:
		return c.countTests(args[0])
	}
	return 1
}

// isTest reports whether branch has a form of its own for a call of the operation.
func isTest(name string, args int) bool {
	switch name {
	case "bool_not":
		return args == 1
	case "bool_is", "bool_isnot", "bool_and", "bool_or":
		return args == 2
	}
	return args == 2 && operators[name] >= value.Less
}

// A choice is a test on one or two operands, with its branches.
type choice struct {
	binary
	yes, no operand
	op      value.Operator
	negated bool // yes is for when op does not hold
}

// branch compiles if test then yes else no end.
func (c *compiler) branch(test syntax.Term, yes, no *operand) *operand {
	name, args, pos := c.application(test)
	switch {
	case name == syntax.AndIf:
		return c.branch(args[0], c.branch(args[1], yes, no), no)
	case name == syntax.OrIf:
		return c.branch(args[0], yes, c.branch(args[1], yes, no))
	case !isTest(name, len(args)):
		n := &choice{binary: binary{x: *c.operand(test), pos: pos}, yes: *yes, no: *no}
		return computedBy([...]func(*choice) expr{choose[local], choose[known], choose[captured], choose[computed]}[n.x.form](n))
	case name == "bool_not":
		return c.branch(args[0], no, yes)
	}
	n := &choice{binary: binary{*c.operand(args[0]), *c.operand(args[1]), pos}, yes: *yes, no: *no, op: operators[name]}
	if n.negated = name == "bool_isnot" || n.op == value.GreaterEq || n.op == value.LessEq; n.negated {
		n.yes, n.no = n.no, n.yes
	}
	switch {
	case name == "bool_and" || name == "bool_or":
		return computedBy(n.both(name == "bool_or"))
	case n.op == value.Less || n.op == value.GreaterEq:
		return computedBy(withRelation[less](n))
	case n.op == value.Greater || n.op == value.LessEq:
		return computedBy(withRelation[greater](n))
	}
	return computedBy(withRelation[same](n))
}

//go:noinline
func choose[X form](n *choice) expr {
	return func(f *value.Frame) value.Value {
		if v := read[X](f, &n.x, n.x.eval); v.IsTrue() || !v.IsFalse() && f.At(n.pos).Bool(v) {
			return n.yes.get(f)
		}
		return n.no.get(f)
	}
}

// both compiles and, or or, which evaluate both operands.
func (n *choice) both(either bool) expr {
	return func(f *value.Frame) value.Value {
		a, b := n.x.get(f), n.y.get(f)
		p := a.IsTrue() || !a.IsFalse() && f.At(n.pos).Bool(a)
		q := b.IsTrue() || !b.IsFalse() && f.At(n.pos).Bool(b)
		if p && q || either && p != q {
			return n.yes.get(f)
		}
		return n.no.get(f)
	}
}

// The relations as types. The other comparisons are these, negated.
type (
	same    [0]bool
	less    [1]bool
	greater [2]bool

	relation interface{ same | less | greater }
)

func withRelation[R relation](n *choice) expr {
	return [...]func(*choice) expr{relating[R, local], relating[R, known], relating[R, captured], relating[R, computed]}[n.x.form](n)
}

func relating[R relation, X form](n *choice) expr {
	return [...]func(*choice) expr{compare[R, X, local], compare[R, X, known], compare[R, X, captured], compare[R, X, computed]}[n.y.form](n)
}

//go:noinline
func compare[R relation, X, Y form](n *choice) expr {
	return func(f *value.Frame) value.Value {
		var r R
		var holds, sure bool
		a := read[X](f, &n.x, n.x.eval)
		b := read[Y](f, &n.y, n.y.eval)
		switch len(r) {
		case len(same{}):
			if holds, sure = value.Glance(a, b); !sure {
				holds = f.At(n.pos).Is(a, b)
			}
		case len(less{}):
			if holds = a.Word() < b.Word(); !value.AreWords(a, b) {
				holds = n.orderSlowly(f, a, b)
			}
		default:
			if holds = a.Word() > b.Word(); !value.AreWords(a, b) {
				holds = n.orderSlowly(f, a, b)
			}
		}
		if holds {
			return n.yes.get(f)
		}
		return n.no.get(f)
	}
}

func (n *choice) orderSlowly(f *value.Frame, a, b value.Value) bool {
	if a.IsReal() && b.IsReal() {
		return value.CompareReals(n.op, a.Float(), b.Float()) != n.negated
	}
	return f.At(n.pos).Compare(n.op, a, b) != n.negated
}
