package lib

import (
	"math"

	"github.com/obliq/obliq/lang/value"
)

func (s *Set) rdLibrary() value.Library {
	control := func(name, sig string, cost value.Cost, help string) *value.Op {
		return &value.Op{Sig: "rd_" + name + sig, Help: help, Cost: cost, Fn: func(t *value.Thread, a []value.Value) value.Value {
			args := awaited(t, a[1:])
			r := enterReader(t, a[0])
			defer r.leave()
			return r.control(t, name, args, mayCloseHost(t))
		}}
	}
	const help = "Readers of texts, files and pipes. Positions count bytes. Using a closed reader is an error, and an alert ends a wait. " +
		"A reader travels by reference and is buffered where it is read."
	return value.Library{Name: "rd", Help: help, Ops: []*value.Op{
		value.ExceptionOp(rdFailure, "Raised when a file or stream cannot be opened or read, also because its site is gone."),
		value.ExceptionOp(eofFailure, "Raised by reading past the end."),
		{Sig: "rd_new(t: Text): Rd", Help: "A reader of t.", Cost: value.Constant,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				t.Allocate(streamBytes)
				return value.NewNative(&reader{buf: t.String(a[0])})
			}},
		{Sig: "rd_stdin: Rd", Help: "Standard input.", Needs: value.UseStdin, Cost: value.Constant,
			Fn: func(*value.Thread, []value.Value) value.Value { return s.stdin }},
		{Sig: "rd_open(fs: FileSystem, path: Text): Rd", Help: "A reader of a file. Raises rd_failure.", Cost: value.Waits, Fn: fileOp("openRead", rdFailure)},
		{Sig: "rd_getChar(r: Rd): Char", Help: "The next char. Raises rd_eofFailure at the end.", Cost: value.Waits, Fn: getChar},
		{Sig: "rd_eof(r: Rd): Bool", Help: "Whether r is at its end. On a pipe, it waits until that is known.", Cost: value.Waits,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				r := openReader(t, a[0])
				defer r.leave()
				return value.Bool(r.peek(t, 0) < 0)
			}},
		{Sig: "rd_unGetChar(r: Rd): Ok", Help: "Puts back the char that rd_getChar has just given. At any other time it is an error.", Cost: value.Waits, Fn: unGetChar},
		control("charsReady", "(r: Rd): Int", value.Sized|value.Waits, "A number of chars that can be read without waiting. The end counts as one."),
		{Sig: "rd_getText(r: Rd, n: Int): Text", Help: "The next n chars, or all that are left.", Cost: value.Sized | value.Waits,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				n := natural(t, a[1], "a number of chars")
				r := openReader(t, a[0])
				defer r.leave()
				return value.String(r.takeText(t, r.span(t, n, nil)))
			}},
		{Sig: "rd_getAll(r: Rd): Text", Help: "All that is left, up to the end.", Cost: value.Sized | value.Waits,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				r := openReader(t, a[0])
				defer r.leave()
				return value.String(r.takeBytes(t, math.MaxInt))
			}},
		{Sig: "rd_getLine(r: Rd): Text", Cost: value.Sized | value.Waits, Fn: getLine,
			Help: "The next line, without its LF or CR LF, which the last line may lack. Raises rd_eofFailure at the end."},
		control("index", "(r: Rd): Int", value.Waits, "The position of r."),
		control("length", "(r: Rd): Int", value.Waits, "The size in bytes of all of r, or ~1 if it is intermittent."),
		control("seek", "(r: Rd, position: Int): Ok", value.Waits, "Moves a seekable reader to the position, or to its end if that comes first."),
		control("close", "(r: Rd): Ok", value.Waits, "Closes r, at its origin too. Closing standard input needs the authority streams."),
		control("intermittent", "(r: Rd): Bool", value.Waits, "Whether r is a pipe or a terminal, whose input comes over time."),
		control("seekable", "(r: Rd): Bool", value.Waits, "Whether r can be repositioned."),
		control("closed", "(r: Rd): Bool", value.Waits, "Whether r is closed."),
	}}
}

func raiseEOF(t *value.Thread) { t.Raise(eofFailure, "the reader is at its end") }

func getChar(t *value.Thread, a []value.Value) value.Value {
	r := openReader(t, a[0])
	defer r.leave()
	c, size := r.peekChar(t, 0)
	if size == 0 {
		r.lastChar = 0
		raiseEOF(t)
	}
	v := newChar(t, c)
	r.pos, r.lastChar = r.pos+size, size
	return v
}

func unGetChar(t *value.Thread, a []value.Value) value.Value {
	r := openReader(t, a[0])
	defer r.leave()
	if r.lastChar == 0 {
		t.Fail(value.ErrState, "there is no char to put back: it must come straight after rd_getChar")
	}
	r.pos, r.lastChar = r.pos-r.lastChar, 0
	return value.OK
}

func getLine(t *value.Thread, a []value.Value) value.Value {
	r := openReader(t, a[0])
	defer r.leave()
	n := r.lineSize(t)
	if n == 0 {
		raiseEOF(t)
	}
	return value.String(withoutLineEnd(r.takeText(t, n)))
}

// ReadFrom runs f with the sole use of a local or remote reader. Its read gives
// n bytes, or fewer at the end, and is charged only for bytes that are there.
func ReadFrom(t *value.Thread, rd value.Value, f func(read func(n int) string)) {
	r := openReader(t, rd)
	defer r.leave()
	f(func(n int) string { return r.takeBytes(t, max(n, 0)) })
}
