package lib

import "github.com/obliq/obliq/lang/value"

// A reader that has been sent is buffered where it is read. That site takes bytes
// with "read", and with "unread" gives back those that it has not used: when a
// thread that read ends its work there, and before the reference moves on. So
// whoever reads next goes on from where the last one really stopped.

// The first read is small, in case one line is all that is wanted. The next ones double.
const firstFetch, largestFetch = 4 << 10, 1 << 20

type farReader struct {
	ref   *value.Ref
	size  int64 // of the next read
	end   int64 // the origin's index after the last one
	debts debts
}

func readerFor(ref *value.Ref) *reader {
	return ref.Local(func() any { return &reader{far: &farReader{ref: ref, size: firstFetch}} }).(*reader)
}

// Serve answers another site, which can never close standard input.
func (r *reader) Serve(t *value.Thread, name string, args []value.Value) value.Value {
	args = awaited(t, args)
	r.enter(t)
	defer r.leave()
	return r.control(t, name, args, false)
}

// awaited waits for promises among the arguments, which must not happen under a gate.
func awaited(t *value.Thread, args []value.Value) []value.Value {
	values := make([]value.Value, len(args))
	for i, v := range args {
		values[i] = t.Await(v)
	}
	return values
}

// lend returns the bytes that are at hand, at least one unless at the end, and the index after them.
func (r *reader) lend(t *value.Thread, most int64) value.Value {
	n := max(clamp(most, largestFetch), 1)
	for more := true; more && len(r.unread()) < n && (r.unread() == "" || r.seekable()); {
		more = r.fill(t)
	}
	n = min(n, len(r.unread()))
	t.Scan(n)
	if r.lentTo != r.index() {
		r.lentFrom = r.index()
	}
	s := r.take(n)
	r.lentTo = r.index()
	return value.Tuple(value.String(s), value.Int(r.lentTo))
}

// takeBack undoes the end of a loan, unless somebody has read since. It never goes back over what was read here.
func (r *reader) takeBack(t *value.Thread, end, n int64) {
	if end != r.lentTo || end != r.index() {
		return
	}
	if n = max(0, min(n, r.lentTo-r.lentFrom)); r.seekable() {
		r.seek(t, end-n)
	} else {
		r.pos -= clamp(n, r.pos)
	}
	r.lentTo = r.index()
}

func (r *reader) fetch(t *value.Thread) string {
	far := r.far
	answer := t.Unpack(ask(t, far.ref, rdFailure, "read", value.Int(far.size)), 2)
	far.size, far.end = min(2*far.size, largestFetch), t.Int(answer[1])
	return t.String(answer[0])
}

func (r *reader) giveBack(t *value.Thread) {
	n := len(r.unread())
	if r.discard(0); n > 0 {
		r.far.size = firstFetch
		ask(t, r.far.ref, rdFailure, "unread", value.Int(r.far.end), value.Int(int64(n)))
	}
}

// giveBackAtEnd cannot fail the thread, whose work is done. A denied thread leaves the bytes for the next reader here.
func (r *reader) giveBackAtEnd(t *value.Thread) {
	if r.unread() != "" && t.Denial() == nil {
		_ = t.Try(func() { r.giveBack(t) })
	}
}

// Depart takes the gate itself.
func (r *reader) Depart(t *value.Thread) {
	r.enter(t)
	defer r.leave()
	r.giveBack(t)
}

func (r *reader) controlFar(t *value.Thread, name string, args []value.Value) value.Value {
	if name == "charsReady" && r.unread() != "" {
		return value.Int(r.charsReady(t))
	}
	answer := ask(t, r.far.ref, rdFailure, name, args...)
	switch name {
	case "index":
		return value.Int(t.Int(answer) - int64(len(r.unread())))
	case "seek":
		r.discard(0)
		r.far.size = firstFetch
	case "close":
		r.close()
		r.far.debts.forgive()
	}
	return answer
}
