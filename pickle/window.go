package pickle

import (
	"bytes"

	"github.com/obliq/obliq/pickle/internal/pack"
)

// The bounds of a window. They are part of the wire format, since both ends must forget the same code.
const (
	windowCodes = 4096
	windowBytes = 4 << 20
)

// A window is the code that went last over one direction of a connection, numbered from 0 in the order sent.
type window struct {
	codes []*Code
	first int64 // the number of codes[0]
	size  int
}

// add gives code the next number, and calls forget for each old one that no longer fits.
func (w *window) add(code *Code, forget func(*Code)) {
	w.codes = append(w.codes, code)
	for w.size += len(code.data); len(w.codes) > windowCodes || w.size > windowBytes; w.first++ {
		forget(w.codes[0])
		w.size -= len(w.codes[0].data)
		w.codes[0], w.codes = nil, w.codes[1:]
	}
}

// A CodeSender sends code once on a connection, and afterwards its number. The
// zero CodeSender is ready. It is not safe for concurrent use.
type CodeSender struct {
	window
	numbers map[hash]int64
	w       pack.Writer
}

// Append appends codes to buffer as one MessagePack array. All that it appends
// must reach the connection's [CodeReceiver], in the order of the calls.
func (s *CodeSender) Append(buffer []byte, codes []*Code) []byte {
	s.w.Reset(buffer)
	s.w.Array(len(codes))
	for _, code := range codes {
		if number, sent := s.numbers[code.hash]; sent {
			s.w.Int(number)
			continue
		}
		if s.numbers == nil {
			s.numbers = map[hash]int64{}
		}
		s.w.Bytes(code.data)
		s.numbers[code.hash] = s.first + int64(len(s.codes))
		s.add(code, func(old *Code) { delete(s.numbers, old.hash) })
	}
	buffer, s.w.Data = s.w.Data, nil
	return buffer
}

// A CodeReceiver reads what a [CodeSender] wrote. The zero CodeReceiver is ready. It is not safe for concurrent use.
type CodeReceiver struct {
	window
	r pack.Reader
}

// Read appends the codes at the start of data to into, and returns the rest of
// data. It neither checks nor compiles them. After an error the connection is of no use.
func (r *CodeReceiver) Read(data []byte, into []*Code) (codes []*Code, rest []byte, err error) {
	r.r.Reset(data)
	defer r.r.Reset(nil)
	err = pack.Catch(func() {
		for range r.r.Array() {
			into = append(into, r.code())
		}
	})
	return into, r.r.Rest(), err
}

func (r *CodeReceiver) code() *Code {
	if r.r.Peek() != pack.Int {
		// No code is shorter, and without a floor two bytes could claim a whole Code.
		const shortest = 12
		data := r.r.Bytes()
		if len(data) < shortest {
			r.r.Failf("code is cut short")
		}
		code := newCode(bytes.Clone(data))
		r.add(code, func(*Code) {})
		return code
	}
	number := r.r.Int()
	if number < r.first || number-r.first >= int64(len(r.codes)) {
		r.r.Failf("code %d has not been sent, or has been forgotten", number)
	}
	return r.codes[number-r.first]
}
