package store

import (
	"bytes"
	"cmp"
	"os"
	"sync/atomic"

	"go.etcd.io/bbolt"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/value"
)

// A token is a lock that a thread can wait for in a way that a denial ends.
type token chan struct{}

func newToken() token {
	k := make(token, 1)
	k.release()
	return k
}

func (k token) release() { k <- struct{}{} }

// A file is the committed state of a store, as threads use it.
type file struct {
	path string
	turn token
	db   *database // nil once closed
}

func openFile(t *value.Thread, fs value.Value, path string) *file {
	const openBytes = 64 << 10
	t.Allocate(openBytes)
	f := &file{path: path, turn: newToken()}
	readable, writable, err := handles(t, fs, path)
	if err != nil {
		f.fail(t, "opened", err)
	}
	var stopped atomic.Bool
	denial := t.Block("a store to open", func() {
		f.db, err = openDatabase(readable, writable, stopped.Load)
		readable = nil
	}, func() { stopped.Store(true) })
	if denial != nil {
		if readable != nil {
			_, _ = readable.Close(), writable.Close()
		}
		_ = f.close()
		panic(denial)
	}
	if err != nil {
		f.fail(t, "opened", err)
	}
	return f
}

// handles opens a file for reading and, unless the file or its file system is read-only, for writing.
func handles(t *value.Thread, fs value.Value, path string) (readable, writable *os.File, err error) {
	writable, writeErr := lang.OpenFile(t, fs, path, os.O_RDWR|os.O_CREATE, 0o600)
	defer func() {
		if readable == nil {
			_ = writable.Close() // which does nothing to nil
		}
	}()
	if readable, err = lang.OpenFile(t, fs, path, os.O_RDONLY, 0); err != nil {
		return nil, writable, cmp.Or(writeErr, err)
	}
	return readable, writable, nil
}

func (f *file) fail(t *value.Thread, verb string, err error) {
	t.Raise(failure, "the store %q cannot be %s: %v", f.path, verb, err)
}

// use calls work with the database. work must not charge the thread, which could then wait for a sponsor.
func (f *file) use(t *value.Thread, verb string, work func(*database) error) {
	t.Wait("a store's file", f.turn)
	defer f.turn.release()
	if f.db == nil {
		t.Fail(value.ErrState, "the store %q is closed", f.path)
	}
	if err := work(f.db); err != nil {
		f.fail(t, verb, err)
	}
}

// read calls look until it needs no more bytes than have been paid for.
func (f *file) read(t *value.Thread, look func(values *bbolt.Bucket, paid int) (need int)) {
	const firstPayment = 1 << 10
	for paid, need := 0, firstPayment; need > paid; {
		t.Allocate(int64(need - paid))
		t.Scan(need - paid)
		paid = need
		f.use(t, "read", func(d *database) error {
			return d.view(func(values *bbolt.Bucket) { need = look(values, paid) })
		})
	}
}

// get returns the pickle of a key, or nil.
func (f *file) get(t *value.Thread, key string) (data []byte) {
	f.read(t, func(values *bbolt.Bucket, paid int) int {
		mapped := values.Get([]byte(keyPrefix + key))
		if len(mapped) <= paid {
			data = bytes.Clone(mapped)
		}
		return len(mapped)
	})
	return data
}

func (f *file) has(t *value.Thread, key string) (found bool) {
	f.read(t, func(values *bbolt.Bucket, _ int) int {
		found = values.Get([]byte(keyPrefix+key)) != nil
		return 0
	})
	return found
}

// keyBytes is what a key is charged besides its own bytes.
const keyBytes = 64

func (f *file) keys(t *value.Thread) (keys []string) {
	f.read(t, func(values *bbolt.Bucket, paid int) (need int) {
		keys = keys[:0]
		cursor := values.Cursor()
		for key, _ := cursor.First(); key != nil; key, _ = cursor.Next() {
			if need += keyBytes + len(key); need > paid {
				return 2 * need // counting the rest would be work that is not paid for
			}
			keys = append(keys, string(key[len(keyPrefix):]))
		}
		return need
	})
	return keys
}

// commit returns once the changes are on the disk.
func (f *file) commit(t *value.Thread, c changes) {
	const syncTicks = 2000
	t.Charge(syncTicks + int64(len(c)))
	f.use(t, "written", func(d *database) (err error) {
		if len(c) == 0 {
			return nil
		}
		started := false
		denial := t.Block("a store to reach the disk", func() { started, err = true, d.commit(c) }, nil)
		if !started {
			panic(denial)
		}
		return err
	})
}

// close waits for no more than one operation on the disk.
func (f *file) close() error {
	<-f.turn
	defer f.turn.release()
	db := f.db
	if f.db = nil; db == nil {
		return nil
	}
	return db.close()
}
