package value

import (
	"slices"
	"sync"
	"sync/atomic"
)

// A Mutex is an explicit mutex, or the one of a serialized object. It is a
// first-in first-out queue, which an object's enabled set can filter. It is
// owned by a thread's identity, which follows the thread across sites.
type Mutex struct {
	owner  atomic.Uint64 // a thread's ID, or 0; written under mu
	object *Object       // nil for an explicit mutex
	maker  *Sponsor      // the innermost sponsor under which it was made

	mu      sync.Mutex
	queue   []*waiter
	enabled *Shape // nil when every field is enabled
	names   []Name // the enabled set as it was given
}

type waiter struct {
	id    uint64
	field Name // zero for an operation on the whole object
	turn  turn
	ready chan struct{}
}

// A hold is a mutex that a thread has taken.
type hold struct {
	mutex   *Mutex
	section bool // taken by lock or by entering an object, and so sure to be given back
}

// NewMutex returns an explicit mutex.
func (t *Thread) NewMutex() *Mutex {
	t.Allocate(extraBytes)
	return &Mutex{maker: t.scope.innermost()}
}

// TypeName implements Native.
func (*Mutex) TypeName() string { return "mutex" }

func (m *Mutex) what() string {
	if m.object != nil {
		return "a serialized object"
	}
	return "a mutex"
}

// admits reports whether an operation on the field may enter. The caller holds m.mu.
func (m *Mutex) admits(field Name) bool {
	if m.enabled == nil || field == (Name{}) || m.enabled.Has(field) {
		return true
	}
	cell := m.object.cell(field)
	if cell == nil {
		if cell = m.object.cell(catchAll); cell == nil {
			return true // it is about to fail
		}
		if m.enabled.Has(catchAll) {
			return true
		}
	}
	return cell.Load().is(KindAlias)
}

// lock takes m, or returns the denial that ended the wait.
func (m *Mutex) lock(t *Thread, field Name) *Problem {
	if m.owner.Load() == t.id {
		return t.Errorf(ErrDeadlock, "deadlock: this thread has already locked %s that it is entering again", m.what())
	}
	m.mu.Lock()
	admitted := m.admits(field)
	if admitted && m.owner.Load() == 0 {
		m.owner.Store(t.id)
		m.mu.Unlock()
		return nil
	}
	w := &waiter{t.id, field, t.turn, make(chan struct{})}
	m.queue = append(m.queue, w)
	m.mu.Unlock()
	what := m.what()
	if !admitted {
		what = "the field " + field.String() + " to be enabled"
		t.turn.end()
	}
	t.wanted = m
	denial := t.TryWait(what, w.ready)
	t.wanted = nil
	if denial != nil {
		m.mu.Lock()
		m.queue = remove(m.queue, w)
		m.mu.Unlock()
		m.unlock(t) // it may have been handed over meanwhile
	}
	return denial
}

// remove takes x out of a queue, in constant time if it is the first.
func remove[T comparable](queue []T, x T) []T {
	switch i := slices.Index(queue, x); {
	case i == 0:
		clear(queue[:1])
		return queue[1:]
	case i > 0:
		return slices.Delete(queue, i, i+1)
	}
	return queue
}

// unlock hands m to the first waiter that it admits. It reports whether t held it.
func (m *Mutex) unlock(t *Thread) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.owner.Load() != t.id {
		return false
	}
	var refused Name // a long queue is mostly for one field
	for _, w := range m.queue {
		if (w.field != refused || refused == Name{}) && m.admits(w.field) {
			m.queue = remove(m.queue, w)
			m.owner.Store(w.id)
			close(w.ready)
			return true
		}
		if refused = w.field; w.turn.box != nil {
			w.turn.end()
			w.turn = turn{}
		}
	}
	m.owner.Store(0)
	return true
}

func (m *Mutex) enable(names []Name) {
	var set *Shape
	if names != nil {
		set = indexed(names)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.enabled, m.names = set, names
}

func (m *Mutex) enabledNames() []Name {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.names
}

func (m *Mutex) waiters() []*waiter {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.queue)
}

// enter begins a section that a denial will not cut short. See mayEnter.
func (t *Thread) enter(m *Mutex, field Name) {
	t.mayEnter(m)
	if p := m.lock(t, field); p != nil {
		panic(p)
	}
	t.held = append(t.held, hold{m, true})
}

func (t *Thread) leave(m *Mutex) {
	t.forget(hold{m, true})
	m.unlock(t)
}

func (t *Thread) forget(h hold) {
	for i, other := range slices.Backward(t.held) {
		if other == h {
			t.held = slices.Delete(t.held, i, i+1)
			return
		}
	}
}

// Lock is lock m do body end.
func (t *Thread) Lock(m *Mutex, body func() Value) Value {
	t.enter(m, Name{})
	defer t.leave(m)
	return body()
}

// Acquire takes m until Unlock, or until the thread is denied.
func (t *Thread) Acquire(m *Mutex) {
	t.Allocate(CellBytes)
	if p := m.lock(t, Name{}); p != nil {
		panic(p)
	}
	t.held = append(t.held, hold{m, false})
}

// Unlock gives back a mutex that the thread holds.
func (t *Thread) Unlock(m *Mutex) {
	t.forget(hold{m, false})
	if !m.unlock(t) {
		t.Fail(ErrState, "this thread does not hold the mutex")
	}
}

// dropHolds gives back the mutexes that a denied thread took after its first n.
func (t *Thread) dropHolds(n int) {
	if n < len(t.held) {
		for _, h := range t.held[n:] {
			h.mutex.unlock(t)
		}
		t.held = slices.Delete(t.held, n, len(t.held))
	}
}
