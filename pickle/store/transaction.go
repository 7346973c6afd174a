package store

import (
	"maps"
	"slices"
	"sync"

	"github.com/obliq/obliq/lang/value"
)

// A level is the file, or a running store_update, whose changes stay in memory
// until it returns. So no script code runs while bbolt has a transaction open.
type level struct {
	parent *level // nil for the file
	writer token  // held by whoever changes this level, for the whole of an update

	// The work that belongs to an update: its thread, at any site, and all that it starts here.
	thread  uint64
	sponsor *value.Sponsor

	changes changes // nil once the update has ended
}

// levels is a file with the updates that are running on it.
type levels struct {
	file *file
	root level

	mu      sync.Mutex // also guards the changes of every level
	updates []*level   // outer ones first
}

// current returns the innermost level that the thread belongs to.
func (ls *levels) current(t *value.Thread) *level {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	for _, l := range slices.Backward(ls.updates) {
		if l.thread == t.ID() || slices.Contains(t.Scope(), l.sponsor) {
			return l
		}
	}
	return &ls.root
}

// acquire returns the thread's level, with its writer token.
func (ls *levels) acquire(t *value.Thread) *level {
	for {
		l := ls.current(t)
		t.Wait("another update of a store", l.writer)
		if ls.current(t) == l {
			return l
		}
		l.writer.release()
	}
}

// apply makes changes part of l, whose token the thread holds. It reports false if l has ended.
func (ls *levels) apply(t *value.Thread, l *level, c changes) bool {
	if l.parent == nil {
		ls.file.commit(t, c)
		return true
	}
	t.Charge(int64(len(c)))
	ls.mu.Lock()
	defer ls.mu.Unlock()
	if l.changes == nil {
		return false
	}
	maps.Copy(l.changes, c)
	return true
}

// set gives a key a pickle, or with nil deletes it.
func (ls *levels) set(t *value.Thread, key string, data []byte) {
	t.Allocate(keyBytes + int64(len(key)))
	for done := false; !done; {
		func() {
			l := ls.acquire(t)
			defer l.writer.release()
			done = ls.apply(t, l, changes{key: data})
		}()
	}
}

func (ls *levels) update(t *value.Thread, f func()) {
	parent := ls.acquire(t)
	defer parent.writer.release()
	ls.file.use(t, "updated", func(d *database) error { return d.broken })
	l := &level{parent: parent, writer: newToken(), thread: t.ID(), sponsor: t.NewSponsor(value.NoLimits()), changes: changes{}}
	ls.mu.Lock()
	ls.updates = append(ls.updates, l)
	ls.mu.Unlock()
	defer ls.end(l)
	t.Under(l.sponsor, f)
	if !ls.apply(t, parent, ls.end(l)) {
		t.Fail(value.ErrState, "the update that this one is part of has ended, so its changes are dropped")
	}
}

// end returns the changes of an update, the first time.
func (ls *levels) end(l *level) changes {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	ls.updates = slices.DeleteFunc(ls.updates, func(other *level) bool { return other == l })
	c := l.changes
	l.changes = nil
	return c
}

// get returns the pickle of a key as the thread sees it, or nil.
func (ls *levels) get(t *value.Thread, key string) []byte {
	if data, changed := ls.changed(ls.current(t), key); changed {
		return data
	}
	return ls.file.get(t, key)
}

func (ls *levels) has(t *value.Thread, key string) bool {
	if data, changed := ls.changed(ls.current(t), key); changed {
		return data != nil
	}
	return ls.file.has(t, key)
}

func (ls *levels) changed(l *level, key string) (data []byte, changed bool) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	for ; l != nil && !changed; l = l.parent {
		data, changed = l.changes[key]
	}
	return data, changed
}

// keys returns the keys that the thread sees, sorted.
func (ls *levels) keys(t *value.Thread) []string {
	l, present := ls.current(t), map[string]bool{}
	ls.mu.Lock()
	for ; l != nil; l = l.parent {
		for key, data := range l.changes {
			if _, shadowed := present[key]; !shadowed {
				present[key] = data != nil
			}
		}
	}
	ls.mu.Unlock()
	keys := ls.file.keys(t)
	if len(present) == 0 {
		return keys
	}
	t.Charge(int64(len(keys) + len(present)))
	t.Allocate(keyBytes * int64(len(present)))
	keys = slices.DeleteFunc(keys, func(key string) bool {
		_, changed := present[key]
		return changed
	})
	for key, there := range present {
		if there {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys
}
