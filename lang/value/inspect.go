package value

import (
	"slices"
	"time"
)

// ThreadInfo is what an operator can see of a thread.
type ThreadInfo struct {
	ID      uint64 // secret, like the thread's identity: show it to operators only
	Started time.Time
	Visitor *Origin // whose call it serves; nil for the host's own work
	Spent   Stats   // by that call
	Waiting string  // what for; empty while it runs
	Stack   []Place // of a running thread, as last seen
}

// LockInfo is what an operator can see of a mutex that some thread holds or waits for.
type LockInfo struct {
	Label  string // the fields of the serialized object, or <mutex>
	Holder uint64 // 0 if all waiters are disabled
	Queue  []WaiterInfo
}

// WaiterInfo is a thread in the queue of a mutex.
type WaiterInfo struct {
	Thread uint64
	Field  string
}

// A sighting is the part of a thread's state that only the thread itself can read while it runs.
type sighting struct {
	trail   []step
	mutexes []*Mutex
}

func (t *Thread) sight() sighting {
	s := sighting{trail: t.trail()}
	for _, h := range t.held {
		s.mutexes = append(s.mutexes, h.mutex)
	}
	if t.wanted != nil {
		s.mutexes = append(s.mutexes, t.wanted)
	}
	return s
}

func (t *Thread) showSelf() {
	s := t.sight()
	t.mu.Lock()
	t.seen = s
	t.mu.Unlock()
	t.probed.Store(false)
}

// Inspect lists the threads of the site, oldest first, and the mutexes that they hold or want.
func (rt *Runtime) Inspect() (infos []ThreadInfo, locks []LockInfo) {
	const answerTime = 10 * time.Millisecond // a running thread shows itself when it next takes fuel
	all := rt.allThreads()
	for _, t := range all {
		t.probed.Store(true)
	}
	time.Sleep(answerTime)
	listed := map[*Mutex]bool{}
	for _, t := range slices.Backward(all) {
		info, mutexes := t.info()
		if info.ID == 0 {
			continue // it has ended
		}
		infos = append(infos, info)
		for _, m := range mutexes {
			if !listed[m] {
				listed[m] = true
				locks = append(locks, m.info())
			}
		}
	}
	return infos, locks
}

func (t *Thread) info() (ThreadInfo, []*Mutex) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ended {
		return ThreadInfo{}, nil
	}
	s := t.seen
	if t.waiting != "" { // it cannot move until it has taken mu again
		s = t.sight()
	}
	info := ThreadInfo{ID: t.id, Started: t.started, Waiting: t.waiting, Stack: places(s.trail, "")}
	if i := slices.IndexFunc(t.scope, func(s *Sponsor) bool { return s.origin != nil }); i >= 0 {
		info.Visitor, info.Spent = t.scope[i].origin, t.scope[i].Stats()
	}
	return info, s.mutexes
}

func (m *Mutex) info() LockInfo {
	info := LockInfo{Label: "<mutex>", Holder: m.owner.Load()}
	if m.object != nil {
		info.Label = outline(m.object)
	}
	for _, w := range m.waiters() {
		info.Queue = append(info.Queue, WaiterInfo{w.id, w.field.String()})
	}
	return info
}

// CountThreads returns the number of threads at the site.
func (rt *Runtime) CountThreads() int { return len(rt.allThreads()) }

// CancelThread cancels the thread with that ID wherever it is at this site, and reports whether it was.
func (rt *Runtime) CancelThread(id uint64) (found bool) {
	for _, t := range rt.allThreads() {
		if info, _ := t.info(); info.ID == id {
			t.Cancel()
			found = true
		}
	}
	return found
}
