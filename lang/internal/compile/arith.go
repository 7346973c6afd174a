package compile

import (
	"math/bits"

	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// The arithmetic operators as types, for the same reason as the forms of operands.
type (
	add [value.Add]bool
	sub [value.Sub]bool
	mul [value.Mul]bool
	div [value.Div]bool
	mod [value.Mod]bool

	operator interface{ add | sub | mul | div | mod }
)

// An arithmetic is the use of an operator. Its operands may be abrupt: that costs
// nothing, since an abrupt value is not a number.
type arithmetic struct {
	binary
	op value.Operator
}

func (c *compiler) arithmetic(pos syntax.Pos, op value.Operator, args []syntax.Term, strict bool) expr {
	n := &arithmetic{binary{*c.result(args[0], strict), *c.result(args[1], strict), pos}, op}
	if k, ok := n.y.word(); ok && k > 1 && k <= 1<<31 && op >= value.Div {
		return [...]func(*arithmetic, int64) expr{byConstant[local], byConstant[known], byConstant[captured], byConstant[computed]}[n.x.form](n, k)
	}
	return [...]func(*arithmetic) expr{withOperator[add], withOperator[sub], withOperator[mul], withOperator[div], withOperator[mod]}[op](n)
}

func withOperator[Op operator](n *arithmetic) expr {
	return [...]func(*arithmetic) expr{withLeft[Op, local], withLeft[Op, known], withLeft[Op, captured], withLeft[Op, computed]}[n.x.form](n)
}

func withLeft[Op operator, X form](n *arithmetic) expr {
	return [...]func(*arithmetic) expr{calculate[Op, X, local], calculate[Op, X, known], calculate[Op, X, captured], calculate[Op, X, computed]}[n.y.form](n)
}

//go:noinline
func calculate[Op operator, X, Y form](n *arithmetic) expr {
	return func(f *value.Frame) value.Value {
		var op Op
		var left X
		var right Y
		a := read[X](f, &n.x, n.x.eval)
		if len(left) == isComputed && len(right) == isComputed && a.IsAbrupt() {
			return a
		}
		b := read[Y](f, &n.y, n.y.eval)
		if x, y := a.Word(), b.Word(); value.AreWords(a, b) {
			switch value.Operator(len(op)) {
			case value.Add:
				if sum := x + y; (sum^x)&(sum^y) >= 0 {
					return value.Int(sum)
				}
			case value.Sub:
				if difference := x - y; (x^y)&(difference^x) >= 0 {
					return value.Int(difference)
				}
			case value.Mul:
				if product, fits := value.MulWords(x, y); fits {
					return value.Int(product)
				}
			case value.Div:
				if x >= 0 && y > 0 {
					return value.Int(int64(uint64(x) / uint64(y)))
				}
			case value.Mod:
				if x >= 0 && y > 0 {
					return value.Int(int64(uint64(x) % uint64(y)))
				}
			}
		} else if x, y := a.Float(), b.Float(); a.IsReal() && b.IsReal() {
			switch value.Operator(len(op)) {
			case value.Add:
				return value.Real(x + y)
			case value.Sub:
				return value.Real(x - y)
			case value.Mul:
				return value.Real(x * y)
			case value.Div:
				if y != 0 {
					return value.Real(x / y)
				}
			}
		}
		return n.slowly(f, a, b)
	}
}

func (n *arithmetic) slowly(f *value.Frame, a, b value.Value) value.Value {
	switch {
	case a.IsAbrupt():
		return a
	case b.IsAbrupt():
		return b
	}
	return f.At(n.pos).Arith(n.op, a, b)
}

// byConstant compiles x / k and x % k. It multiplies by the reciprocal of k, which is at most one too small.
//
//go:noinline
func byConstant[X form](n *arithmetic, k int64) expr {
	divisor, reciprocal, remainder := uint64(k), ^uint64(0)/uint64(k), n.op == value.Mod
	return func(f *value.Frame) value.Value {
		a := read[X](f, &n.x, n.x.eval)
		if !a.IsWord() || a.Word() < 0 {
			return n.slowly(f, a, n.y.value)
		}
		q, _ := bits.Mul64(uint64(a.Word()), reciprocal)
		r := uint64(a.Word()) - q*divisor
		if r >= divisor {
			q, r = q+1, r-divisor
		}
		if remainder {
			q = r
		}
		return value.Int(int64(q))
	}
}

func (c *compiler) negation(n *syntax.Neg) expr {
	x, pos := c.operand(n.Operand), n.Pos
	return func(f *value.Frame) value.Value {
		v := x.get(f)
		if v.IsReal() {
			return value.Real(0 - v.Float())
		}
		return f.At(pos).Negate(v)
	}
}
