package value

import (
	"encoding/binary"
	"sync"
	"sync/atomic"
	"unicode/utf8"
)

// A Text is an immutable sequence of chars, held as bytes that are mostly UTF-8.
type Text struct {
	header
	chars  atomic.Int32 // one more than the number of chars, once counted
	s      string
	layout atomic.Pointer[textLayout]
}

// A textLayout is shared by texts that start at the same byte of memory, and so are prefixes of one another.
type textLayout struct {
	buffer *textBuffer // nil unless the texts came from concatenation
	start  int

	mu    sync.Mutex
	marks []int32 // the offset of every markEvery-th char, as far as anybody has asked
}

const markEvery = 16

// String returns a text.
func String(s string) Value { return (&Text{header: header{KindText, flagContents}, s: s}).Value() }

// Bytes returns a text that keeps b's memory, which must never change again.
func Bytes(b []byte) Value { return String(stringOf(b)) }

// Value returns x as a value.
func (x *Text) Value() Value { return Value{p: &x.header} }

// AsText returns the text that v is, or nil.
func (v Value) AsText() *Text { return as[Text](v, KindText) }

// String returns the bytes of x.
func (x *Text) String() string { return x.s }

// rawByte is added to a byte that is not UTF-8 to make it a char. No valid code point collides with these.
const rawByte = 0xDC00

// DecodeChar returns the first char of s, which is not empty, and its size in bytes.
func DecodeChar(s string) (rune, int) {
	r, size := utf8.DecodeRuneInString(s)
	if r == utf8.RuneError && size == 1 {
		return rawByte + rune(s[0]), 1
	}
	return r, size
}

// AppendChar appends the bytes of a char, as DecodeChar reads them.
func AppendChar(b []byte, r rune) []byte {
	if r >= rawByte+0x80 && r <= rawByte+0xFF {
		return append(b, byte(r-rawByte))
	}
	return utf8.AppendRune(b, r)
}

// Length returns the number of chars in x. Only the first call takes time.
func (t *Thread) Length(x *Text) int {
	if n := x.chars.Load(); n != 0 {
		return int(n - 1)
	}
	t.Scan(len(x.s))
	n := countChars(x.s)
	x.chars.Store(int32(n + 1))
	return n
}

// countChars passes over a prefix of ASCII eight bytes at a time.
func countChars(s string) int {
	const highBits = 0x8080808080808080
	ascii := 0
	for ; len(s) >= 8 && binary.LittleEndian.Uint64([]byte(s[:8]))&highBits == 0; s = s[8:] {
		ascii += 8
	}
	return ascii + utf8.RuneCountInString(s)
}

// ASCIIAt is the fast path of indexing: it returns char i of a text that is known to have one byte for each char.
func (x *Text) ASCIIAt(i int64) (Value, bool) {
	if int(x.chars.Load()) != len(x.s)+1 || uint64(i) >= uint64(len(x.s)) || x.s[i] >= utf8.RuneSelf {
		return Value{}, false
	}
	return Value{p: &latin1[x.s[i]].header}, true
}

// Offset returns the byte offset of char i of x, for i from 0 to its length, in amortized constant time.
func (t *Thread) Offset(x *Text, i int) int {
	switch n := t.Length(x); {
	case n == len(x.s):
		return i
	case i == n:
		return len(x.s)
	case i < markEvery:
		return skipChars(x.s, 0, i)
	}
	if x.layout.Load() == nil {
		x.layout.CompareAndSwap(nil, new(textLayout))
	}
	layout := x.layout.Load()
	layout.mu.Lock()
	known := len(layout.marks)
	if known == 0 {
		layout.marks = append(layout.marks, 0)
	}
	for n := len(layout.marks); n <= i/markEvery; n++ {
		layout.marks = append(layout.marks, int32(skipChars(x.s, int(layout.marks[n-1]), markEvery)))
	}
	mark, added := layout.marks[i/markEvery], len(layout.marks)-known
	layout.mu.Unlock()
	t.Charge(int64(added)) // never more than Length has charged for
	return skipChars(x.s, int(mark), i%markEvery)
}

func skipChars(s string, offset, n int) int {
	for ; n > 0; n-- {
		_, size := utf8.DecodeRuneInString(s[offset:])
		offset += size
	}
	return offset
}

// Subtext returns the n chars of x from start on, which must exist. It shares x's memory.
func (t *Thread) Subtext(x *Text, start, n int) Value {
	t.Allocate(TextBytes)
	sub := &Text{header: x.header, s: x.s[t.Offset(x, start):t.Offset(x, start+n)]}
	sub.chars.Store(int32(n + 1))
	return sub.Value()
}
