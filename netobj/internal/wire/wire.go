// Package wire writes and reads the few MessagePack types that frames are made of.
//
// It works on byte slices, without allocating, because it runs for every call. A
// [Reader] believes no length: whatever it is given, it neither panics nor allocates more than that.
package wire

import (
	"encoding/binary"
	"math"

	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// AppendUint appends an integer in its shortest form.
func AppendUint(b []byte, n uint64) []byte {
	switch {
	case n <= uint64(msgpcode.PosFixedNumHigh):
		return append(b, byte(n))
	case n <= math.MaxUint8:
		return append(b, msgpcode.Uint8, byte(n))
	case n <= math.MaxUint16:
		return binary.BigEndian.AppendUint16(append(b, msgpcode.Uint16), uint16(n))
	case n <= math.MaxUint32:
		return binary.BigEndian.AppendUint32(append(b, msgpcode.Uint32), uint32(n))
	}
	return binary.BigEndian.AppendUint64(append(b, msgpcode.Uint64), n)
}

// AppendInt appends a count or an amount. One that is negative is written as 0.
func AppendInt[N ~int | ~int32 | ~int64](b []byte, n N) []byte {
	return AppendUint(b, uint64(max(n, 0)))
}

// AppendLength appends the start of n bytes, which must follow.
func AppendLength(b []byte, n int) []byte {
	switch {
	case n <= math.MaxUint8:
		return append(b, msgpcode.Bin8, byte(n))
	case n <= math.MaxUint16:
		return binary.BigEndian.AppendUint16(append(b, msgpcode.Bin16), uint16(n))
	}
	return binary.BigEndian.AppendUint32(append(b, msgpcode.Bin32), uint32(n))
}

// AppendBytes appends bytes, or a text, which need not be UTF-8.
func AppendBytes[S ~string | ~[]byte](b []byte, s S) []byte {
	return append(AppendLength(b, len(s)), s...)
}

// AppendStrings appends a count and that many texts.
func AppendStrings(b []byte, texts []string) []byte {
	b = AppendInt(b, len(texts))
	for _, s := range texts {
		b = AppendBytes(b, s)
	}
	return b
}

// A Reader reads values off the front of Rest. After the first fault it gives zeros, so a caller checks once, at the end.
type Reader struct {
	Rest []byte
	Bad  bool
}

// Fail marks the input as malformed.
func (r *Reader) Fail() { r.Rest, r.Bad = nil, true }

// Done reports whether all of the input was read, without a fault.
func (r *Reader) Done() bool { return !r.Bad && len(r.Rest) == 0 }

// number reads a code and the big-endian number of size bytes after it.
func (r *Reader) number(size int) (n uint64) {
	if len(r.Rest) <= size {
		r.Fail()
		return 0
	}
	for _, b := range r.Rest[1 : 1+size] {
		n = n<<8 | uint64(b)
	}
	r.Rest = r.Rest[1+size:]
	return n
}

// Uint reads an integer.
func (r *Reader) Uint() uint64 {
	if len(r.Rest) > 0 {
		switch code := r.Rest[0]; {
		case code <= msgpcode.PosFixedNumHigh:
			r.Rest = r.Rest[1:]
			return uint64(code)
		case code >= msgpcode.Uint8 && code <= msgpcode.Uint64:
			return r.number(1 << (code - msgpcode.Uint8))
		}
	}
	r.Fail()
	return 0
}

// Int reads an integer from 0 to most.
func (r *Reader) Int(most int64) int64 {
	n := r.Uint()
	if n > uint64(most) {
		r.Fail()
		return 0
	}
	return int64(n)
}

// Count reads the number of the items that follow, each of which takes at least size bytes.
func (r *Reader) Count(size int) int { return int(r.Int(int64(len(r.Rest) / size))) }

// Length reads what AppendLength wrote.
func (r *Reader) Length() uint64 {
	if len(r.Rest) == 0 || r.Rest[0] < msgpcode.Bin8 || r.Rest[0] > msgpcode.Bin32 {
		r.Fail()
		return 0
	}
	return r.number(1 << (r.Rest[0] - msgpcode.Bin8))
}

// Bytes reads bytes, which share the memory of the input.
func (r *Reader) Bytes() []byte {
	n := r.Length()
	if n > uint64(len(r.Rest)) {
		r.Fail()
		return nil
	}
	b := r.Rest[:n:n]
	r.Rest = r.Rest[n:]
	return b
}

// Fill reads exactly as many bytes as into has.
func (r *Reader) Fill(into []byte) {
	if b := r.Bytes(); len(b) == len(into) {
		copy(into, b)
	} else {
		r.Fail()
	}
}

// Text reads a text of at most the given length.
func (r *Reader) Text(longest int) string {
	b := r.Bytes()
	if len(b) > longest {
		r.Fail()
		return ""
	}
	return string(b)
}

// Strings reads what AppendStrings wrote.
func (r *Reader) Strings(most, longest int) (texts []string) {
	for range r.Int(int64(most)) {
		texts = append(texts, r.Text(longest))
	}
	return texts
}
