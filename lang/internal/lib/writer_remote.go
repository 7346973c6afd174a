package lib

import "github.com/obliq/obliq/lang/value"

// A writer that has been sent is buffered where it is written. The buffer goes
// home when it is full, with any other operation, when a thread that wrote ends
// its work at that site, and before the reference moves on. The first argument
// of every request is the bytes that come before it, so each is one round trip.

// farBufferBytes is the most that one request carries.
const farBufferBytes = 256 << 10

// Serve answers another site, which can never close the host's streams.
func (w *writer) Serve(t *value.Thread, name string, args []value.Value) value.Value {
	if len(args) == 0 {
		panic(unanswered(t, w, name, args))
	}
	args = awaited(t, args)
	before := t.String(args[0])
	w.enter(t)
	defer w.leave()
	if before != "" {
		w.put(t, before)
	}
	if name == "write" {
		return value.OK
	}
	return w.control(t, name, args[1:], false)
}

func (w *writer) putFar(t *value.Thread, s string) {
	w.debts.owe(t, &w.gate, w.writeBack)
	if len(w.buf)+len(s) > farBufferBytes {
		w.writeBack(t)
	}
	for ; len(s) > farBufferBytes; s = s[farBufferBytes:] {
		t.Scan(farBufferBytes)
		ask(t, w.ref, wrFailure, "write", value.String(s[:farBufferBytes]))
	}
	t.Scan(len(s))
	t.Allocate(int64(len(s)))
	w.buf = append(w.buf, s...)
}

func (w *writer) writeBack(t *value.Thread) {
	if len(w.buf) > 0 {
		w.controlFar(t, "write", nil)
	}
}

// Depart takes the gate itself.
func (w *writer) Depart(t *value.Thread) {
	w.enter(t)
	defer w.leave()
	w.writeBack(t)
}

func (w *writer) controlFar(t *value.Thread, name string, args []value.Value) value.Value {
	// A request that fails may have been done, so its bytes are never sent again. A denied thread sends none.
	if denial := t.Denial(); denial != nil {
		panic(denial)
	}
	before := value.Bytes(w.buf)
	w.buf = nil
	answer := ask(t, w.ref, wrFailure, name, append([]value.Value{before}, args...)...)
	if name == "close" {
		w.closed = true
		w.debts.forgive()
	}
	return answer
}
