package lib

import (
	"strconv"
	"strings"

	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

func fmtLibrary() value.Library {
	return value.Library{Name: "fmt", Help: "Values as texts. Negative numbers are written with a minus sign.", Ops: []*value.Op{
		{Sig: "fmt_padLft(t: Text, length: Int): Text", Cost: value.Sized,
			Help: "t with enough blanks before it to have at least that length.",
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				return value.String(padding(t, a[0], a[1]) + t.String(a[0]))
			}},
		{Sig: "fmt_padRht(t: Text, length: Int): Text", Cost: value.Sized,
			Help: "t with enough blanks after it to have at least that length.",
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				return value.String(t.String(a[0]) + padding(t, a[0], a[1]))
			}},
		{Sig: "fmt_bool(b: Bool): Text", Help: `"true" or "false".`, Cost: value.Constant,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				return sharedText(t, strconv.FormatBool(t.Bool(a[0])))
			}},
		{Sig: "fmt_int(n: Int): Text", Help: "n in decimal.", Cost: value.Sized, Fn: intToText},
		{Sig: "fmt_real(x: Real): Text", Help: "The shortest digits that read back as x.", Cost: value.Constant,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return newText(t, realString(t.Real(a[0]))) }},
		{Sig: "fmt_fixed(x: Real, places: Int): Text", Help: "x rounded to that many decimal places, from 0 to 100.", Cost: value.Constant, Fn: fixed},
		{Sig: "fmt_value(x: Any): Text", Help: "x as print writes it.", Cost: value.Sized | value.Waits,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return sharedText(t, display(t, a[0])) }},
	}}
}

// padding charges for a padded text, and returns its blanks.
func padding(t *value.Thread, text, length value.Value) string {
	x := t.Text(text)
	missing := clamp(max(t.Int(length), 0)-int64(t.Length(x)), value.MaxAllocation)
	reserve(t, int64(missing)+int64(len(x.String())))
	return strings.Repeat(" ", missing)
}

func intToText(t *value.Thread, a []value.Value) value.Value {
	return newText(t, decimal(t, t.Need(value.KindInt, a[0])))
}

// decimal returns the digits of an integer, and charges for the conversion of a big one.
func decimal(t *value.Thread, v value.Value) string {
	if n, fits := v.AsInt(); fits {
		return strconv.FormatInt(n, 10)
	}
	n := v.AsBigInt()
	t.Allocate(int64(n.BitLen()) / 3)
	t.ChargeProduct(4*n.BitLen(), n.BitLen())
	return n.String()
}

func realString(x float64) string { return strings.ReplaceAll(syntax.FormatReal(x), "~", "-") }

func fixed(t *value.Thread, a []value.Value) value.Value {
	x, places := t.Real(a[0]), t.Int(a[1])
	if places < 0 || places > 100 {
		t.Fail(value.ErrRange, "the number of places is from 0 to 100, not %s", describeInt(places))
	}
	if !isFinite(x) {
		return newText(t, realString(x))
	}
	return newText(t, strconv.FormatFloat(x, 'f', int(places), 64))
}
