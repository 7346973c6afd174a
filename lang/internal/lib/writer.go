package lib

import (
	"io"
	"os"
	"slices"

	"github.com/obliq/obliq/lang/value"
)

// A writer fills a text, an outlet, or a writer at another site. Its methods need the gate, unless they say otherwise.
type writer struct {
	gate
	buf         []byte // all of a text, or what the other site has not been sent
	index, size int64
	closed      bool

	outlet   *outlet
	file     *os.File // behind the outlet; nil for the host's streams
	seekable bool
	after    *outlet // for standard error: standard output, which it must not overtake

	ref   *value.Ref
	debts debts
}

func (*writer) TypeName() string { return writerType }

// enterWriter returns the writer that v is, promises or refers to, with its gate held.
func enterWriter(t *value.Thread, v value.Value) *writer {
	w, local := v.AsNative().(*writer)
	if !local {
		if v = t.Await(v); v.AsNative() != nil {
			w = value.NativeOf[*writer](t, v, writerType)
		} else {
			ref := remoteOf(t, v, writerType)
			w = ref.Local(func() any { return &writer{ref: ref} }).(*writer)
		}
	}
	w.enter(t)
	return w
}

// WriteTo writes s to a local or remote writer, in one piece.
func WriteTo(t *value.Thread, wr value.Value, s string) {
	w := enterWriter(t, wr)
	defer w.leave()
	w.put(t, s)
}

func (w *writer) mustBeOpen(t *value.Thread) {
	if w.closed {
		t.Fail(value.ErrState, "the writer is closed")
	}
}

func (w *writer) put(t *value.Thread, s string) {
	switch w.mustBeOpen(t); {
	case w.ref != nil:
		w.putFar(t, s)
	case w.outlet == nil:
		w.putInMemory(t, s)
	case w.after != nil:
		w.after.settle(t)
		w.outlet.put(t, s)
		w.outlet.settle(t)
	default:
		w.outlet.put(t, s)
	}
	w.index += int64(len(s))
	w.size = max(w.size, w.index)
}

func (w *writer) putInMemory(t *value.Thread, s string) {
	t.Scan(len(s))
	if end := int(w.index) + len(s); end > len(w.buf) {
		if end > value.MaxAllocation {
			t.Allocate(int64(end))
		}
		if t.Allocate(int64(end - len(w.buf))); end > cap(w.buf) {
			w.buf = slices.Grow(w.buf, max(end-len(w.buf), min(len(w.buf), value.MaxAllocation-len(w.buf)), 32))
		}
		w.buf = w.buf[:end]
	}
	copy(w.buf[w.index:], s)
}

func (w *writer) seek(t *value.Thread, index int64) {
	if !w.seekable {
		t.Fail(value.ErrState, "%s cannot be repositioned", w.outlet.name)
	}
	if index = min(index, w.size); w.file != nil {
		w.outlet.mustFlush(t)
		if _, err := w.file.Seek(index, io.SeekStart); err != nil {
			t.Raise(wrFailure, "cannot reposition %s: %v", w.outlet.name, cause(err))
		}
	}
	w.index = index
}

func (w *writer) close(t *value.Thread) {
	if w.closed || w.outlet == nil {
		w.closed = true
		return
	}
	err := w.outlet.flush(t)
	if w.closed = true; w.file != nil {
		w.outlet.retire()
		if failure := w.file.Close(); failure != nil && err == nil {
			t.Raise(wrFailure, "cannot write to %s: %v", w.outlet.name, cause(failure))
		}
	}
	if err != nil {
		t.Raise(wrFailure, "%v", err)
	}
}

func (w *writer) toText(t *value.Thread) value.Value {
	if w.outlet != nil {
		t.Fail(value.ErrType, "expected a writer from wr_new, not one to %s", w.outlet.name)
	}
	t.Allocate(value.TextBytes)
	text := value.Bytes(w.buf)
	w.buf, w.index, w.size = nil, 0, 0
	return text
}

// control does the operations that are not a plain write, for a script here or for another site.
func (w *writer) control(t *value.Thread, name string, args []value.Value, mayCloseHost bool) value.Value {
	if w.ref != nil {
		return w.controlFar(t, name, args)
	}
	switch name {
	case "closed":
		return value.Bool(w.closed)
	case "seekable":
		return value.Bool(w.seekable)
	case "buffered":
		return value.Bool(w.after == nil)
	case "toText":
		return w.toText(t)
	case "close":
		if w.outlet != nil && w.file == nil && !mayCloseHost {
			panic(hostStreamError(t))
		}
		w.close(t)
		return value.OK
	}
	switch w.mustBeOpen(t); {
	case name == "index":
		return value.Int(w.index)
	case name == "length":
		return value.Int(w.size)
	case name == "seek" && len(args) == 1:
		w.seek(t, natural(t, args[0], "a position"))
	case name == "flush":
		if w.outlet != nil {
			w.outlet.mustFlush(t)
		}
	default:
		panic(unanswered(t, w, name, args))
	}
	return value.OK
}
