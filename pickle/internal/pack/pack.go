// Package pack reads and writes the few MessagePack forms that pickles use.
//
// Its Reader is for foreign bytes. It looks at each type code before the library
// does, never believes a length that the input cannot hold, and allocates nothing.
package pack

import (
	"fmt"
	"io"
	"slices"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// A Writer appends to Data. The zero Writer needs a Reset.
type Writer struct {
	Data []byte
	enc  *msgpack.Encoder
}

// sink is what the library writes to. It cannot fail, so the library's errors are dropped.
type sink Writer

func (s *sink) Write(b []byte) (int, error) {
	(*Writer)(s).reserve(len(b))
	s.Data = append(s.Data, b...)
	return len(b), nil
}

func (s *sink) WriteByte(b byte) error {
	(*Writer)(s).reserve(1)
	s.Data = append(s.Data, b)
	return nil
}

// reserve doubles the buffer, where append would copy a large one many times over.
func (w *Writer) reserve(n int) {
	if cap(w.Data)-len(w.Data) < n {
		w.Data = slices.Grow(w.Data, max(n, len(w.Data))+64)
	}
}

// Reset makes w append to data.
func (w *Writer) Reset(data []byte) {
	if w.Data = data; w.enc == nil {
		w.enc = msgpack.NewEncoder((*sink)(w))
	}
}

// Nil writes nil.
func (w *Writer) Nil() { _ = w.enc.EncodeNil() }

// Bool writes a boolean.
func (w *Writer) Bool(b bool) { _ = w.enc.EncodeBool(b) }

// Int writes an integer in its shortest form.
func (w *Writer) Int(n int64) { _ = w.enc.EncodeInt(n) }

// Float writes a 64-bit float.
func (w *Writer) Float(f float64) { _ = w.enc.EncodeFloat64(f) }

// Array writes the head of an array of n items.
func (w *Writer) Array(n int) { _ = w.enc.EncodeArrayLen(n) }

// String writes s as binary, since Obliq's texts and names need not be UTF-8.
func (w *Writer) String(s string) { binary(w, s) }

// Bytes writes binary.
func (w *Writer) Bytes(b []byte) { binary(w, b) }

func binary[S string | []byte](w *Writer, s S) {
	_ = w.enc.EncodeBytesLen(len(s))
	w.reserve(len(s))
	w.Data = append(w.Data, s...)
}

// An Error says what is wrong with the input. A Reader panics with one, for Catch.
type Error struct {
	Offset int
	Reason string
}

func (e *Error) Error() string { return fmt.Sprintf("%s (at byte %d)", e.Reason, e.Offset) }

// Catch runs f, and returns the Error that stopped it, if any.
func Catch(f func()) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case *Error:
			err = r
		default:
			panic(r)
		}
	}()
	f()
	return nil
}

// A Type is a family of MessagePack forms.
type Type uint8

// The types. Pickles have no use for the forms that are Other.
const (
	Other Type = iota
	Nil
	Bool
	Int
	Float
	Binary
	Array
)

func (t Type) String() string {
	return [...]string{"an unknown item", "nil", "a boolean", "an integer", "a float", "binary", "an array"}[t]
}

// A Reader reads from a slice. The zero Reader needs a Reset.
type Reader struct {
	data []byte
	at   int
	dec  *msgpack.Decoder
}

// source is an io.ByteScanner, which keeps the library from reading ahead.
type source Reader

func (s *source) Read(b []byte) (int, error) {
	if s.at == len(s.data) {
		return 0, io.EOF
	}
	n := copy(b, s.data[s.at:])
	s.at += n
	return n, nil
}

func (s *source) ReadByte() (byte, error) {
	if s.at == len(s.data) {
		return 0, io.EOF
	}
	s.at++
	return s.data[s.at-1], nil
}

func (s *source) UnreadByte() error {
	s.at--
	return nil
}

// Reset makes r read data.
func (r *Reader) Reset(data []byte) {
	if r.data, r.at = data, 0; r.dec == nil {
		r.dec = msgpack.NewDecoder((*source)(r))
	}
}

// Rest returns the bytes that have not been read.
func (r *Reader) Rest() []byte { return r.data[r.at:] }

// Failf stops the reading.
func (r *Reader) Failf(format string, args ...any) {
	panic(&Error{r.at, fmt.Sprintf(format, args...)})
}

// End fails unless everything has been read.
func (r *Reader) End() {
	if r.at < len(r.data) {
		r.Failf("%d bytes follow the end", len(r.data)-r.at)
	}
}

func (r *Reader) check(ok bool) {
	if !ok {
		r.Failf("the data ends too soon")
	}
}

// Peek returns the type of the next item.
func (r *Reader) Peek() Type {
	r.check(r.at < len(r.data))
	switch c := r.data[r.at]; {
	case msgpcode.IsFixedNum(c), c >= msgpcode.Uint8 && c <= msgpcode.Int64:
		return Int
	case msgpcode.IsFixedArray(c), c == msgpcode.Array16, c == msgpcode.Array32:
		return Array
	case msgpcode.IsBin(c):
		return Binary
	case c == msgpcode.Nil:
		return Nil
	case c == msgpcode.True, c == msgpcode.False:
		return Bool
	case c == msgpcode.Double:
		return Float
	}
	return Other
}

func (r *Reader) expect(want Type) {
	if got := r.Peek(); got != want {
		r.Failf("expected %s, not %s", want, got)
	}
}

// Nil reads nil if that is next, and reports whether it was.
func (r *Reader) Nil() bool {
	if r.Peek() != Nil {
		return false
	}
	r.at++
	return true
}

// Bool reads a boolean.
func (r *Reader) Bool() bool {
	r.expect(Bool)
	r.at++
	return r.data[r.at-1] == msgpcode.True
}

// Int reads an integer that fits 64 bits with its sign.
func (r *Reader) Int() int64 {
	r.expect(Int)
	unsigned := r.data[r.at] == msgpcode.Uint64
	n, err := r.dec.DecodeInt64()
	if r.check(err == nil); unsigned && n < 0 {
		r.Failf("an integer is too large")
	}
	return n
}

// Index reads an integer from 0 up to, but not including, bound.
func (r *Reader) Index(what string, bound int) int {
	n := r.Int()
	if n < 0 || n >= int64(bound) {
		r.Failf("there is no %s %d", what, n)
	}
	return int(n)
}

// Float reads a 64-bit float.
func (r *Reader) Float() float64 {
	r.expect(Float)
	f, err := r.dec.DecodeFloat64()
	r.check(err == nil)
	return f
}

// Array reads the head of an array, whose items could fit in what is left.
func (r *Reader) Array() int {
	r.expect(Array)
	n, err := r.dec.DecodeArrayLen()
	r.check(err == nil && n >= 0 && n <= len(r.data)-r.at)
	return n
}

// Bytes reads binary, and returns a part of the input.
func (r *Reader) Bytes() []byte {
	r.expect(Binary)
	n, err := r.dec.DecodeBytesLen()
	r.check(err == nil && n >= 0 && n <= len(r.data)-r.at)
	r.at += n
	return r.data[r.at-n : r.at : r.at]
}
