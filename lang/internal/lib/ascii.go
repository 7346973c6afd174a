package lib

import (
	"unicode"
	"unicode/utf8"

	"github.com/obliq/obliq/lang/value"
)

func asciiLibrary() value.Library {
	return value.Library{Name: "ascii", Help: "Chars and their Unicode code points. A byte b that is not UTF-8 has the code 56320 + b.", Ops: []*value.Op{
		{Sig: "ascii_char(code: Int): Char", Help: "The char with that code.", Cost: value.Constant, Fn: charOfCode},
		{Sig: "ascii_val(c: Char): Int", Help: "The code of c.", Cost: value.Constant,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return value.Int(int64(t.Char(a[0]))) }},
	}}
}

func charOfCode(t *value.Thread, a []value.Value) value.Value {
	code := t.Int(a[0])
	// Of the surrogates, only those that stand for single bytes are chars.
	if code < 0 || code > unicode.MaxRune || !utf8.ValidRune(rune(code)) && len(charString(rune(code))) != 1 {
		t.Fail(value.ErrRange, "no char has the code %s", describeInt(code))
	}
	return newChar(t, rune(code))
}

func newChar(t *value.Thread, c rune) value.Value {
	if c > unicode.MaxLatin1 {
		t.Allocate(8)
	}
	return value.Char(c)
}
