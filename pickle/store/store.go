// Package store is the store library: durable maps from texts to pickled values,
// each in a bbolt file. docs/pickle.md gives the format.
//
// A write that has returned is on the disk, and an update commits whole or not at
// all. A file that is locked, foreign or damaged raises store_failure, is left as
// it was, and cannot crash the site.
package store

import (
	"errors"
	"runtime"
	"sync"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/pickle"
)

const (
	failure  = "store_failure"
	typeName = "store"
)

// Stores is the stores that one site has open.
type Stores struct {
	codec pickle.Codec

	mu   sync.Mutex
	open map[*file]struct{} // nil once closed
}

// New returns a set with no store open.
func New() *Stores { return &Stores{open: map[*file]struct{}{}} }

// Close closes the stores that are still open. Updates that are running do not commit.
func (ss *Stores) Close() error {
	ss.mu.Lock()
	open := ss.open
	ss.open = nil
	ss.mu.Unlock()
	var err error
	for f := range open {
		err = errors.Join(err, f.close())
	}
	return err
}

func (ss *Stores) add(t *value.Thread, f *file) *store {
	ss.mu.Lock()
	defer ss.mu.Unlock()
	if ss.open == nil {
		f.fail(t, "opened", errors.Join(errors.New("the site is closing"), f.close()))
	}
	ss.open[f] = struct{}{}
	s := &store{stores: ss, levels: levels{file: f, root: level{writer: newToken()}}}
	// A store that is dropped would otherwise hold its lock and its descriptor for good.
	runtime.AddCleanup(s, func(f *file) { _ = ss.remove(f) }, f)
	return s
}

func (ss *Stores) remove(f *file) error {
	ss.mu.Lock()
	delete(ss.open, f)
	ss.mu.Unlock()
	return f.close()
}

// A store is the value that store_open gives. Other sites get references to it.
type store struct {
	levels
	stores *Stores
}

// TypeName implements value.Native.
func (*store) TypeName() string { return typeName }

// Serve implements value.Server, for this site and others. It gives pickles out but
// never takes them in, since bytes from a visitor could claim to be the host's code.
func (s *store) Serve(t *value.Thread, name string, args []value.Value) value.Value {
	defer runtime.KeepAlive(s)
	switch {
	case name == "get" && len(args) == 1:
		if data := s.get(t, keyOf(t, args[0])); data != nil {
			return value.Bytes(data)
		}
	case name == "has" && len(args) == 1:
		return value.Bool(s.has(t, keyOf(t, args[0])))
	case name == "put" && len(args) == 2:
		key, v := keyOf(t, args[0]), args[1]
		s.set(t, key, s.stores.codec.Marshal(t, v))
	case name == "delete" && len(args) == 1:
		s.set(t, keyOf(t, args[0]), nil)
	case name == "keys" && len(args) == 0:
		keys := s.keys(t)
		texts := t.NewArray(int64(len(keys))).Freeze()
		for i, key := range keys {
			texts.Cells[i].Store(value.String(key))
		}
		return texts.Value()
	case name == "update" && len(args) == 1:
		f := t.Callable(args[0])
		s.update(t, func() { t.Call(f) })
	case name == "close" && len(args) == 0:
		s.close(t)
	default:
		t.Fail(value.ErrType, "a store does not answer %s with %d arguments", value.Describe(value.String(name)), len(args))
	}
	return value.OK
}

func keyOf(t *value.Thread, v value.Value) string {
	key := t.String(v)
	if len(key) > longestKey {
		t.Fail(value.ErrRange, "a key may have at most %d bytes, not %d", longestKey, len(key))
	}
	t.Scan(len(key))
	return key
}

func (s *store) close(t *value.Thread) {
	l := s.acquire(t)
	defer l.writer.release()
	if l.parent != nil {
		t.Fail(value.ErrState, "a store cannot be closed inside its own update")
	}
	if err := s.stores.remove(s.file); err != nil {
		s.file.fail(t, "closed", err)
	}
}
