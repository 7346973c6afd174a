package lib

import (
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/obliq/obliq/lang/value"
)

// blanks are what may stand around a number.
const blanks = " \t\n\r\f\v"

const maxBase = 16

// A lookahead returns the byte at an offset from the present position, or -1 past the end.
type lookahead func(offset int) int

// digitValue returns the value of a digit, or maxBase for any other byte.
func digitValue(c int) int {
	switch {
	case '0' <= c && c <= '9':
		return c - '0'
	case 'a' <= c|0x20 && c|0x20 <= 'f':
		return c | 0x20 - 'a' + 10
	}
	return maxBase
}

func (peek lookahead) digits(at, base int) (end int) {
	for digitValue(peek(at)) < base {
		at++
	}
	return at
}

func (peek lookahead) sign(at int) (negative bool, end int) {
	if c := peek(at); c == '-' || c == '~' || c == '+' {
		return c != '+', at + 1
	}
	return false, at
}

// A numeral says where the digits of an integer are.
type numeral struct {
	negative         bool
	base, start, end int
}

// integer measures an integer such as -12 or 16_ff, and reports whether there is one.
func (peek lookahead) integer() (numeral, bool) {
	n := numeral{base: 10}
	n.negative, n.start = peek.sign(0)
	if n.end = peek.digits(n.start, 10); n.end == n.start {
		return n, false
	}
	if n.end-n.start <= 2 && peek(n.end) == '_' {
		base := 0
		for i := n.start; i < n.end; i++ {
			base = 10*base + digitValue(peek(i))
		}
		if base < 2 || base > maxBase {
			return n, false
		}
		n.base, n.start = base, n.end+1
		n.end = peek.digits(n.start, base)
	}
	return n, n.end > n.start
}

// real measures a real such as 3, -.5 or 1.5e~7. It returns 0 if there is none.
func (peek lookahead) real() (end int) {
	_, start := peek.sign(0)
	end = peek.digits(start, 10)
	digits := end - start
	if peek(end) == '.' {
		end = peek.digits(end+1, 10)
		digits = end - start - 1
	}
	if digits == 0 {
		return 0
	}
	if c := peek(end) | 0x20; c == 'e' || c == 'd' {
		if _, first := peek.sign(end + 1); digitValue(peek(first)) < 10 {
			return peek.digits(first, 10)
		}
	}
	return end
}

// parseReal converts what lookahead.real has measured, and reports whether it is in range.
func parseReal(s string) (float64, bool) {
	x, err := strconv.ParseFloat(strings.Map(func(c rune) rune {
		switch c {
		case '~':
			return '-'
		case 'd', 'D':
			return 'e'
		}
		return c
	}, s), 64)
	return x, err == nil
}

// parseInteger converts digits that are all valid in the base.
func parseInteger(t *value.Thread, digits string, base int, negative bool) value.Value {
	if len(digits) <= 15 {
		n, _ := strconv.ParseInt(digits, base, 64) // 15 digits fit in any base
		if negative {
			n = -n
		}
		return value.Int(n)
	}
	digits = strings.TrimLeft(digits, "0")
	bits := int(min(float64(max(len(digits)-1, 0))*math.Log2(float64(base)), value.MaxIntBits+1))
	t.AllocateInt(bits)
	t.ChargeProduct(4*bits, bits)
	n := parseByHalves(digits, base)
	if n.BitLen() > value.MaxIntBits {
		t.AllocateInt(n.BitLen())
	}
	if negative {
		n.Neg(n)
	}
	return value.BigInt(n)
}

// parseByHalves avoids the quadratic time of big.Int.SetString.
func parseByHalves(digits string, base int) *big.Int {
	if len(digits) <= 1000 {
		n, _ := new(big.Int).SetString("0"+digits, base)
		return n
	}
	high, low := digits[:len(digits)/2], digits[len(digits)/2:]
	scale := new(big.Int).Exp(big.NewInt(int64(base)), big.NewInt(int64(len(low))), nil)
	return scale.Add(scale.Mul(scale, parseByHalves(high, base)), parseByHalves(low, base))
}

// numberIn returns a text argument without the blanks around it, and a lookahead over that.
func numberIn(t *value.Thread, v value.Value) (string, lookahead) {
	s := strings.Trim(decoded(t, v), blanks)
	return s, func(i int) int {
		if i >= len(s) {
			return -1
		}
		return int(s[i])
	}
}

func textToInt(t *value.Thread, a []value.Value) value.Value {
	s, peek := numberIn(t, a[0])
	n, found := peek.integer()
	if !found || n.end < len(s) {
		t.Fail(value.ErrSyntax, "%s is not an integer", value.Describe(a[0]))
	}
	return parseInteger(t, s[n.start:n.end], n.base, n.negative)
}

func textToReal(t *value.Thread, a []value.Value) value.Value {
	s, peek := numberIn(t, a[0])
	if s == "" || peek.real() < len(s) {
		t.Fail(value.ErrSyntax, "%s is not a number", value.Describe(a[0]))
	}
	x, inRange := parseReal(s)
	if !inRange {
		t.Fail(value.ErrRange, "%s is too large for a real", value.Describe(a[0]))
	}
	return value.Real(x)
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
