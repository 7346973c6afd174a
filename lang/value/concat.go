package value

import (
	"sync/atomic"
	"unicode/utf8"
)

// A textBuffer has room at both ends, so that a text can grow by repeated & in
// linear time. The bytes from low to high are in use and never change; a text
// that touches one of these bounds may claim the room beyond it, once.
type textBuffer struct {
	data      []byte
	low, high atomic.Int64
}

// Shorter texts are simply copied.
const minBuffered = 64

// Concat is the operator &.
func (t *Thread) Concat(a, b Value) Value {
	x, y := t.Text(a), t.Text(b)
	switch size := len(x.s) + len(y.s); {
	case x.s == "":
		return y.Value()
	case y.s == "":
		return x.Value()
	case size < minBuffered:
		t.Allocate(TextBytes + int64(size))
		return String(x.s + y.s)
	case size > MaxAllocation:
		t.Allocate(int64(size))
	}
	chars := t.Length(x) + t.Length(y)
	split := !utf8.RuneStart(y.s[0]) // the bytes at the seam may form a new char
	if split {
		left, right := x.s[max(0, len(x.s)-utf8.UTFMax):], y.s[:min(len(y.s), utf8.UTFMax)]
		chars += utf8.RuneCountInString(left+right) - utf8.RuneCountInString(left) - utf8.RuneCountInString(right)
	}
	layout := t.extend(x, y)
	if split {
		layout = &textLayout{buffer: layout.buffer, start: layout.start}
	}
	z := &Text{header: x.header, s: stringOf(layout.buffer.data[layout.start:][:len(x.s)+len(y.s)])}
	z.chars.Store(int32(chars + 1))
	initPointer(&z.layout, layout)
	return z.Value()
}

// extend puts the bytes of x and y side by side in a buffer, copying as few as it can.
func (t *Thread) extend(x, y *Text) *textLayout {
	m, n := len(x.s), len(y.s)
	longer := x
	if n > m {
		longer = y
	}
	room := 0
	if at := longer.layout.Load(); at != nil && at.buffer != nil {
		t.Allocate(TextBytes + int64(min(m, n)))
		buffer, start := at.buffer, at.start
		switch end := start + len(longer.s); {
		case longer == x && end+n <= len(buffer.data) && buffer.high.CompareAndSwap(int64(end), int64(end+n)):
			copy(buffer.data[end:], y.s)
			return at
		case longer == y && m <= start && buffer.low.CompareAndSwap(int64(start), int64(start-m)):
			copy(buffer.data[start-m:], x.s)
			return &textLayout{buffer: buffer, start: start - m}
		}
		room = min(m+n, MaxAllocation-m-n) / 2 // it has grown before, and so is likely to again
	}
	t.Allocate(int64(m + n + 2*room))
	t.Scan(m + n)
	buffer := &textBuffer{data: make([]byte, m+n+2*room)}
	copy(buffer.data[room:], x.s)
	copy(buffer.data[room+m:], y.s)
	buffer.low.Store(int64(room))
	buffer.high.Store(int64(room + m + n))
	return &textLayout{buffer: buffer, start: room}
}
