package lib

import (
	"io"
	"strings"
	"unicode/utf8"

	"github.com/obliq/obliq/lang/value"
)

// A reader is a buffer with a position. It reads a text, an inlet, or a reader at another site.
// Its methods need the gate, unless they say otherwise.
type reader struct {
	gate
	buf      string // all of a text, or a window on a stream
	pos      int
	base     int64           // the index of buf[0] in the stream
	memory   strings.Builder // holds buf for a stream
	lastChar int             // the size of the char that rd_unGetChar would put back
	prepaid  int             // bytes that fill need not charge for
	closed   bool

	inlet *inlet
	host  bool // it is standard input
	far   *farReader

	lentFrom, lentTo int64 // the bytes that another site took last, and may give back
}

func (*reader) TypeName() string { return readerType }

// enterReader returns the reader that v is, promises or refers to, with its gate held.
func enterReader(t *value.Thread, v value.Value) *reader {
	r, local := v.AsNative().(*reader)
	if !local {
		if v = t.Await(v); v.AsNative() != nil {
			r = value.NativeOf[*reader](t, v, readerType)
		} else {
			r = readerFor(remoteOf(t, v, readerType))
		}
	}
	r.enter(t)
	return r
}

// openReader is enterReader for a reader that must not be closed.
func openReader(t *value.Thread, v value.Value) *reader {
	r := enterReader(t, v)
	if r.closed {
		r.leave()
		r.failClosed(t)
	}
	if r.far != nil {
		r.far.debts.owe(t, &r.gate, r.giveBackAtEnd)
	}
	return r
}

func (*reader) failClosed(t *value.Thread) { t.Fail(value.ErrState, "the reader is closed") }

func (r *reader) unread() string { return r.buf[r.pos:] }

func (r *reader) index() int64 { return r.base + int64(r.pos) }

// fill adds to the unread bytes, and reports false at the end. Operations look
// ahead with it and consume at their end, so one that is denied loses no input.
func (r *reader) fill(t *value.Thread) bool {
	if len(r.unread()) >= value.MaxAllocation {
		t.Allocate(value.MaxAllocation + 1)
	}
	before := len(r.unread())
	switch {
	case r.far != nil:
		more := r.fetch(t)
		r.makeRoom(len(more))
		r.memory.WriteString(more)
		r.buf = r.memory.String()
	case r.inlet != nil:
		if err := r.pump(t); err != nil {
			t.Raise(rdFailure, "cannot read %s: %v", r.inlet.name, err)
		}
	}
	added := len(r.unread()) - before
	owed := max(added-r.prepaid, 0)
	r.prepaid -= added - owed
	t.Allocate(int64(owed))
	t.Scan(owed)
	return added > 0
}

// pump moves one chunk from the inlet to the buffer. t may be nil.
func (r *reader) pump(t *value.Thread) error {
	more, err := r.inlet.read(t)
	if len(more) > 0 {
		r.makeRoom(len(more))
		r.memory.Write(more)
		r.buf = r.memory.String()
	}
	return err
}

// makeRoom drops what has been read, once that is most of the buffer. Texts may share the old memory, so it is never reused.
func (r *reader) makeRoom(n int) {
	if drop := r.pos - utf8.UTFMax; drop > len(r.buf)/2 {
		kept := r.buf[drop:]
		r.memory.Reset()
		r.memory.Grow(len(kept) + n)
		r.memory.WriteString(kept)
		r.pos, r.base = r.pos-drop, r.base+int64(drop)
	}
	r.memory.Grow(n)
}

// discard empties the buffer of a stream that is now at an index.
func (r *reader) discard(index int64) {
	r.memory.Reset()
	r.buf, r.pos, r.base, r.lastChar = "", 0, index, 0
}

// peek returns the byte at an offset from the position, or -1 past the end.
func (r *reader) peek(t *value.Thread, offset int) int {
	for r.pos+offset >= len(r.buf) {
		if !r.fill(t) {
			return -1
		}
	}
	return int(r.buf[r.pos+offset])
}

// peekChar returns the char at a byte offset from the position, and its size, which is 0 past the end.
func (r *reader) peekChar(t *value.Thread, offset int) (rune, int) {
	switch b := r.peek(t, offset); {
	case b < 0:
		return 0, 0
	case b < utf8.RuneSelf:
		return rune(b), 1
	}
	for more := true; more && !utf8.FullRuneInString(r.buf[r.pos+offset:]); {
		more = r.fill(t)
	}
	return value.DecodeChar(r.buf[r.pos+offset:])
}

// span returns the size in bytes of the longest run of at most limit chars that accept approves.
func (r *reader) span(t *value.Thread, limit int64, accept func(rune) bool) (n int) {
	for count := int64(0); count < limit; count++ {
		if count%charsPerTick == charsPerTick-1 {
			t.Charge(1)
		}
		c, size := r.peekChar(t, n)
		if size == 0 || accept != nil && !accept(c) {
			break
		}
		n += size
	}
	return n
}

// take consumes n bytes that are in the buffer.
func (r *reader) take(n int) string {
	s := r.buf[r.pos : r.pos+n]
	r.pos, r.lastChar = r.pos+n, 0
	return s
}

// takeText is take for a script, which may keep a short text for long. That must not keep a whole buffer alive.
func (r *reader) takeText(t *value.Thread, n int) string {
	t.Allocate(value.TextBytes) // fill has paid for the bytes
	s := r.take(n)
	if n < chunkBytes/4 && (r.inlet != nil || r.far != nil) {
		return strings.Clone(s)
	}
	return s
}

// takeBytes consumes n bytes, or all that are left.
func (r *reader) takeBytes(t *value.Thread, n int) string {
	for more := true; more && len(r.unread()) < n; {
		more = r.fill(t)
	}
	n = min(n, len(r.unread()))
	t.Scan(n)
	return r.takeText(t, n)
}

// lineSize returns the size of the next line with its line end, which is 0 at the end.
func (r *reader) lineSize(t *value.Thread) (n int) {
	for r.peek(t, n) >= 0 {
		window := r.unread()[n:]
		window = window[:min(len(window), max(n, firstWindow))]
		t.Scan(len(window))
		if i := strings.IndexByte(window, '\n'); i >= 0 {
			return n + i + 1
		}
		n += len(window)
	}
	return n
}

func (r *reader) seekable() bool { return r.inlet == nil || r.inlet.regular }

func (r *reader) length(t *value.Thread) int64 {
	switch {
	case r.inlet == nil:
		return int64(len(r.buf))
	case !r.inlet.regular:
		return -1
	}
	info, err := r.inlet.file.Stat()
	if err != nil {
		t.Raise(rdFailure, "cannot find the size of %s: %v", r.inlet.name, cause(err))
	}
	return info.Size()
}

func (r *reader) seek(t *value.Thread, index int64) {
	if !r.seekable() {
		t.Fail(value.ErrState, "%s cannot be repositioned", r.inlet.name)
	}
	if index = min(index, r.length(t)); index >= r.base && index <= r.base+int64(len(r.buf)) {
		r.pos, r.lastChar = int(index-r.base), 0
		return
	}
	if _, err := r.inlet.file.Seek(index, io.SeekStart); err != nil {
		t.Raise(rdFailure, "cannot reposition %s: %v", r.inlet.name, cause(err))
	}
	r.discard(index)
}

func (r *reader) charsReady(t *value.Thread) int64 {
	if r.unread() == "" {
		if r.inlet != nil && !r.inlet.ready() {
			return 0
		}
		r.fill(t)
	}
	s := r.unread()
	t.Scan(len(s))
	return int64(max(utf8.RuneCountInString(s), 1)) // the end is ready too
}

func (r *reader) close() {
	if r.closed {
		return
	}
	if r.closed = true; r.host {
		return // the top level still reads it
	}
	if r.discard(r.index()); r.inlet != nil {
		r.inlet.callOff()
		_ = r.inlet.file.Close() // nothing is lost if this fails
	}
}

// control does the operations that read nothing, for a script here or for another site.
func (r *reader) control(t *value.Thread, name string, args []value.Value, mayCloseHost bool) value.Value {
	if r.far != nil {
		return r.controlFar(t, name, args)
	}
	switch name {
	case "closed":
		return value.Bool(r.closed)
	case "seekable":
		return value.Bool(r.seekable())
	case "intermittent":
		return value.Bool(!r.seekable())
	case "close":
		if r.host && !mayCloseHost {
			panic(hostStreamError(t))
		}
		r.close()
		return value.OK
	}
	switch {
	case r.closed:
		r.failClosed(t)
	case name == "index":
		return value.Int(r.index())
	case name == "length":
		return value.Int(r.length(t))
	case name == "charsReady":
		return value.Int(r.charsReady(t))
	case name == "seek" && len(args) == 1:
		r.seek(t, natural(t, args[0], "a position"))
		return value.OK
	case name == "read" && len(args) == 1:
		return r.lend(t, t.Int(args[0]))
	case name == "unread" && len(args) == 2:
		r.takeBack(t, t.Int(args[0]), t.Int(args[1]))
		return value.OK
	}
	panic(unanswered(t, r, name, args))
}

// sharedInput is standard input for the top level.
type sharedInput struct{ r *reader }

// Read gives at most one line, so that a script that the line starts can read the next.
func (in sharedInput) Read(p []byte) (int, error) {
	r := in.r
	r.enter(nil)
	defer r.leave()
	if r.unread() == "" {
		if err := r.pump(nil); err != nil {
			return 0, err
		}
	}
	s := r.unread()
	if s == "" {
		return 0, io.EOF
	}
	n := min(len(s), len(p))
	if i := strings.IndexByte(s[:n], '\n'); i >= 0 {
		n = i + 1
	}
	return copy(p, r.take(n)), nil
}

// Buffered returns how many bytes can be read without waiting for the source.
func (in sharedInput) Buffered() int {
	in.r.enter(nil)
	defer in.r.leave()
	return len(in.r.unread())
}
