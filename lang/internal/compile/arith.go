package compile

import (
	"math/bits"

	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

func arithmetic(pos syntax.Pos, op value.Operator, x, y operand) expr {
	if k, ok := y.word(); ok && k > 0 {
		if e := byConstant(pos, op, x, k); e != nil {
			return e
		}
	}
	switch op {
	case value.Add:
		return func(f *value.Frame) value.Value {
			a, b := x.get(f), y.get(f)
			if a.IsWord() && b.IsWord() {
				if sum := a.Word() + b.Word(); (sum^a.Word())&(sum^b.Word()) >= 0 {
					return value.Int(sum)
				}
			} else if a.IsReal() && b.IsReal() {
				return value.Real(a.Float() + b.Float())
			}
			return f.At(pos).Arith(value.Add, a, b)
		}
	case value.Sub:
		return func(f *value.Frame) value.Value {
			a, b := x.get(f), y.get(f)
			if a.IsWord() && b.IsWord() {
				if difference := a.Word() - b.Word(); (a.Word()^b.Word())&(difference^a.Word()) >= 0 {
					return value.Int(difference)
				}
			} else if a.IsReal() && b.IsReal() {
				return value.Real(a.Float() - b.Float())
			}
			return f.At(pos).Arith(value.Sub, a, b)
		}
	case value.Mul:
		return func(f *value.Frame) value.Value {
			a, b := x.get(f), y.get(f)
			if a.IsWord() && b.IsWord() {
				if product, fits := value.MulWords(a.Word(), b.Word()); fits {
					return value.Int(product)
				}
			} else if a.IsReal() && b.IsReal() {
				return value.Real(a.Float() * b.Float())
			}
			return f.At(pos).Arith(value.Mul, a, b)
		}
	case value.Div:
		return func(f *value.Frame) value.Value {
			a, b := x.get(f), y.get(f)
			if a.IsWord() && b.IsWord() && a.Word() >= 0 && b.Word() > 0 {
				return value.Int(int64(uint64(a.Word()) / uint64(b.Word())))
			} else if a.IsReal() && b.IsReal() && b.Float() != 0 {
				return value.Real(a.Float() / b.Float())
			}
			return f.At(pos).Arith(value.Div, a, b)
		}
	}
	return func(f *value.Frame) value.Value {
		a, b := x.get(f), y.get(f)
		if a.IsWord() && b.IsWord() && a.Word() >= 0 && b.Word() > 0 {
			return value.Int(int64(uint64(a.Word()) % uint64(b.Word())))
		}
		return f.At(pos).Arith(value.Mod, a, b)
	}
}

// byConstant compiles x op k for a positive k, if that has a faster form.
func byConstant(pos syntax.Pos, op value.Operator, x operand, k int64) expr {
	switch powerOfTwo := k&(k-1) == 0; {
	case op == value.Add || op == value.Sub:
		delta := k
		if op == value.Sub {
			delta = -k
		}
		return func(f *value.Frame) value.Value {
			a := x.get(f)
			if sum := a.Word() + delta; a.IsWord() && (sum^a.Word())&(sum^delta) >= 0 {
				return value.Int(sum)
			}
			return f.At(pos).Arith(op, a, value.Int(k))
		}
	case op != value.Mul && powerOfTwo:
		// Shifting and masking round down, as / and % do.
		shift, mask := bits.TrailingZeros64(uint64(k)), int64(-1)
		if op == value.Mod {
			shift, mask = 0, k-1
		}
		return func(f *value.Frame) value.Value {
			a := x.get(f)
			if a.IsWord() {
				return value.Int(a.Word() >> (shift & 63) & mask)
			}
			return f.At(pos).Arith(op, a, value.Int(k))
		}
	}
	return nil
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
