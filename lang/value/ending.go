package value

// Denied reports whether the thread has been denied. Unlike Denial, it leaves the handlers' reserve alone.
func (t *Thread) Denied() bool { return t.denier() != nil }

// Shielded reports whether the thread has been denied in a section that must still run to its end.
func (t *Thread) Shielded() bool {
	s := t.denier()
	return s != nil && t.shielded(s)
}

// EndEarly runs now what AtEnd has put off, for a thread that is about to end the process. It returns the first failure.
func (t *Thread) EndEarly() (first *Problem) {
	for len(t.atEnd) > 0 {
		next := t.atEnd[0]
		t.atEnd = t.atEnd[1:]
		if p := t.Try(next); first == nil {
			first = p
		}
	}
	return first
}
