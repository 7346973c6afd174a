package value

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"
)

// MaxIntBits is the size past which an integer is an error.
const MaxIntBits = 1 << 24

type bigInt struct {
	header
	n big.Int
}

// BigInt returns an integer, and keeps n's memory.
func BigInt(n *big.Int) Value {
	if n.IsInt64() {
		return Int(n.Int64())
	}
	b := &bigInt{header: header{KindInt, flagContents}}
	b.n.SetBits(n.Bits())
	if n.Sign() < 0 {
		b.n.Neg(&b.n)
	}
	return Value{p: &b.header}
}

// boxWord moves an integer that is too wide for a cell to the heap, in one allocation.
func boxWord(n int64) *header {
	box := &struct {
		bigInt
		digits [64 / bits.UintSize]big.Word
	}{}
	box.flags = flagContents
	box.n.SetBits(box.digits[:0]).SetInt64(n)
	return &box.header
}

// AsInt returns an integer that fits 64 bits.
func (v Value) AsInt() (int64, bool) {
	if v.p == nil {
		return v.Word(), true
	}
	if b := as[bigInt](v, KindInt); b != nil && b.n.IsInt64() {
		return b.n.Int64(), true
	}
	return 0, false
}

// AsBigInt returns any integer, which the caller must not change, or else nil.
func (v Value) AsBigInt() *big.Int {
	if v.p == nil {
		return big.NewInt(v.Word())
	}
	if b := as[bigInt](v, KindInt); b != nil {
		return &b.n
	}
	return nil
}

func words(v Value) int {
	if v.p == nil {
		return 1
	}
	return cast[bigInt](v.p).n.BitLen()/64 + 1
}

func compareInts(a, b Value) int {
	x, xFits := a.AsInt()
	y, yFits := b.AsInt()
	if xFits && yFits {
		return cmp.Compare(x, y)
	}
	return a.AsBigInt().Cmp(b.AsBigInt())
}

// ChargeProduct charges for multiplying, dividing or converting integers of m
// and n bits, which takes Karatsuba's time and cannot be interrupted.
func (t *Thread) ChargeProduct(m, n int) {
	short, long := float64(min(m, n)/64+1), float64(max(m, n)/64+1)
	t.Charge(int64(long * math.Pow(short, 0.585) / 4))
}

// AllocateInt charges for an integer of that many bits, and refuses one past MaxIntBits.
func (t *Thread) AllocateInt(bits int) {
	if bits > MaxIntBits {
		t.tooLarge("an integer may have at most %d bits", MaxIntBits)
	}
	t.Allocate(48 + int64(bits/8))
}

// MulWords multiplies, and reports whether the product fits.
func MulWords(x, y int64) (int64, bool) {
	hi, lo := bits.Mul64(uint64(x), uint64(y))
	return int64(lo), int64(hi)-(x>>63&y)-(y>>63&x) == int64(lo)>>63
}

// wordArith reports false if the result needs more than a word. y is not a zero divisor.
func wordArith(op Operator, x, y int64) (int64, bool) {
	switch op {
	case Add:
		sum := x + y
		return sum, (sum > x) == (y > 0)
	case Sub:
		difference := x - y
		return difference, (difference < x) == (y > 0)
	case Mul:
		return MulWords(x, y)
	}
	quotient, remainder := x/y, x%y
	if remainder != 0 && (remainder < 0) != (y < 0) {
		quotient, remainder = quotient-1, remainder+y
	}
	if op == Mod {
		return remainder, true
	}
	return quotient, x != math.MinInt64 || y != -1
}

func (t *Thread) intArith(op Operator, a, b Value) Value {
	x, xFits := a.AsInt()
	y, yFits := b.AsInt()
	if op >= Div && yFits && y == 0 {
		t.Fail(ErrDivision, "division by zero")
	}
	if xFits && yFits {
		if n, fits := wordArith(op, x, y); fits {
			return Int(n)
		}
	}
	n := t.bigArith(op, a.AsBigInt(), b.AsBigInt())
	if n.BitLen() > MaxIntBits {
		t.AllocateInt(n.BitLen())
	}
	return BigInt(n)
}

func (t *Thread) bigArith(op Operator, x, y *big.Int) *big.Int {
	m, n := x.BitLen(), y.BitLen()
	switch op {
	case Add, Sub:
		t.AllocateInt(max(m, n))
		t.Scan(max(m, n) / 8)
		if op == Add {
			return new(big.Int).Add(x, y)
		}
		return new(big.Int).Sub(x, y)
	case Mul:
		t.AllocateInt(m + n - 1)
		t.ChargeProduct(m, n)
		return new(big.Int).Mul(x, y)
	}
	t.AllocateInt(max(m, n))
	t.ChargeProduct(2*m, n)
	quotient, remainder := new(big.Int).QuoRem(x, y, new(big.Int))
	floor := remainder.Sign() != 0 && remainder.Sign() != y.Sign()
	switch {
	case op == Mod && floor:
		return remainder.Add(remainder, y)
	case op == Mod:
		return remainder
	case floor:
		return quotient.Sub(quotient, big.NewInt(1))
	}
	return quotient
}
