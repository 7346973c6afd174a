package lib

import (
	"math"
	"strings"

	"github.com/obliq/obliq/lang/value"
)

const lexFailure = "lex_failure"

func lexLibrary() value.Library {
	const cost = value.Sized | value.Waits
	return value.Library{Name: "lex", Help: "Reading words and numbers. An operation that raises lex_failure has consumed only blanks.", Ops: []*value.Op{
		value.ExceptionOp(lexFailure, "Raised when the input is not what was asked for."),
		{Sig: "lex_scan(r: Rd, chars: Text): Text", Help: "Reads for as long as the next char is one of chars, and gives what it read.", Cost: cost, Fn: lexScan},
		{Sig: "lex_skip(r: Rd, chars: Text): Ok", Help: "Reads for as long as the next char is one of chars.", Cost: cost,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				set := charsOf(t, a[1])
				r := openReader(t, a[0])
				defer r.leave()
				r.skip(t, set.has)
				return value.OK
			}},
		{Sig: "lex_match(r: Rd, t: Text): Ok", Help: "Reads t, which must come next.", Cost: cost, Fn: lexMatch},
		{Sig: "lex_bool(r: Rd): Bool", Help: "Skips blanks, and reads true or false, in either case.", Cost: cost, Fn: afterBlanks(lexBool)},
		{Sig: "lex_int(r: Rd): Int", Help: "Skips blanks, and reads an integer such as -12 or 16_ff.", Cost: cost, Fn: afterBlanks(lexInt)},
		{Sig: "lex_real(r: Rd): Real", Help: "Skips blanks, and reads a number such as 3, -0.5 or 1e3.", Cost: cost, Fn: afterBlanks(lexReal)},
	}}
}

// skip consumes as it goes, so that a long run takes no memory.
func (r *reader) skip(t *value.Thread, accept func(rune) bool) {
	const step = 1024
	for n := step; n >= step; {
		n = r.span(t, step, accept)
		r.take(n)
	}
}

func (r *reader) raiseExpected(t *value.Thread, what string) {
	found := "the end"
	if r.peek(t, 0) >= 0 {
		line, _, _ := strings.Cut(r.unread()[:min(len(r.unread()), 20)], "\n")
		found = describeText(line)
		if line == "" {
			found = "the end of a line"
		}
	}
	t.Raise(lexFailure, "expected %s, but found %s", what, found)
}

func lexScan(t *value.Thread, a []value.Value) value.Value {
	set := charsOf(t, a[1])
	r := openReader(t, a[0])
	defer r.leave()
	return value.String(r.takeText(t, r.span(t, math.MaxInt64, set.has)))
}

func lexMatch(t *value.Thread, a []value.Value) value.Value {
	want := decoded(t, a[1])
	r := openReader(t, a[0])
	defer r.leave()
	for i := range len(want) {
		if r.peek(t, i) != int(want[i]) {
			r.raiseExpected(t, describeText(want))
		}
	}
	r.take(len(want))
	return value.OK
}

func afterBlanks(read func(*value.Thread, *reader, lookahead) value.Value) func(*value.Thread, []value.Value) value.Value {
	return func(t *value.Thread, a []value.Value) value.Value {
		r := openReader(t, a[0])
		defer r.leave()
		r.skip(t, func(c rune) bool { return strings.ContainsRune(blanks, c) })
		return read(t, r, func(offset int) int {
			if offset%charsPerTick == charsPerTick-1 {
				t.Charge(1)
			}
			return r.peek(t, offset)
		})
	}
}

func lexBool(t *value.Thread, r *reader, peek lookahead) value.Value {
	word := "false"
	if peek(0)|0x20 == 't' {
		word = "true"
	}
	for i := range len(word) {
		if peek(i)|0x20 != int(word[i]) {
			r.raiseExpected(t, "true or false")
		}
	}
	return value.Bool(len(r.take(len(word))) == len("true"))
}

func lexInt(t *value.Thread, r *reader, peek lookahead) value.Value {
	n, found := peek.integer()
	if !found {
		r.raiseExpected(t, "an integer")
	}
	v := parseInteger(t, r.unread()[n.start:n.end], n.base, n.negative)
	r.take(n.end)
	return v
}

func lexReal(t *value.Thread, r *reader, peek lookahead) value.Value {
	n := peek.real()
	if n == 0 {
		r.raiseExpected(t, "a number")
	}
	x, inRange := parseReal(r.unread()[:n])
	if !inRange {
		r.raiseExpected(t, "a number within the range of reals")
	}
	r.take(n)
	return value.Real(x)
}
