package value

import (
	"slices"
	"sync/atomic"
	"time"
)

// A Scope is the sponsors that pay for a piece of work, outermost first. Every
// one of them is charged for all of it. The empty scope is the unlimited root.
// A scope is immutable, and its methods are safe on any goroutine.
type Scope []*Sponsor

// Scope returns the present sponsors of the thread.
func (t *Thread) Scope() Scope { return t.scope }

func (sc Scope) innermost() *Sponsor {
	if len(sc) == 0 {
		return nil
	}
	return sc[len(sc)-1]
}

// union returns sc with the sponsors of other that it lacks, and those.
func (sc Scope) union(other Scope) (all, added Scope) {
	if len(other) >= len(sc) && slices.Equal(other[:len(sc)], sc) {
		return other, other[len(sc):]
	}
	present := make(map[*Sponsor]bool, len(sc))
	for _, s := range sc {
		present[s] = true
	}
	all = slices.Clone(sc)
	for _, s := range other {
		if !present[s] {
			all = append(all, s)
		}
	}
	return all, all[len(sc):]
}

// denier returns the outermost sponsor that has denied the work, or nil.
func (sc Scope) denier() *Sponsor {
	for _, s := range sc {
		if s.Denied() != "" {
			return s
		}
	}
	return nil
}

// Denial returns the problem of a scope whose work has been denied, or nil.
func (sc Scope) Denial() *Problem {
	if s := sc.denier(); s != nil {
		return denial(s.Denied())
	}
	return nil
}

func (sc Scope) deadline() (earliest time.Time) {
	for _, s := range sc {
		if !s.deadline.IsZero() && (earliest.IsZero() || s.deadline.Before(earliest)) {
			earliest = s.deadline
		}
	}
	return earliest
}

func (sc Scope) watch(w watcher) {
	for _, s := range sc {
		s.mu.Lock()
		if s.watchers == nil {
			s.watchers = map[watcher]struct{}{}
		}
		s.watchers[w] = struct{}{}
		s.mu.Unlock()
	}
}

func (sc Scope) unwatch(w watcher) {
	for _, s := range sc {
		s.mu.Lock()
		delete(s.watchers, w)
		s.mu.Unlock()
	}
}

type denialHook struct {
	poked atomic.Bool // not a sync.Once: f may notice a deadline, and so poke the hook again
	f     func()
}

func (h *denialHook) poke() {
	if !h.poked.Swap(true) {
		h.f()
	}
}

// OnDenial has f called once, when any sponsor of the scope denies its work, or at
// once if one has. f must not block.
func (sc Scope) OnDenial(f func()) (cancel func()) {
	if len(sc) == 0 {
		return func() {}
	}
	hook := &denialHook{f: f}
	sc.watch(hook)
	if sc.denier() != nil {
		hook.poke()
	}
	deadline := sc.deadline()
	if deadline.IsZero() {
		return func() { sc.unwatch(hook) }
	}
	alarm := time.AfterFunc(time.Until(deadline), func() { sc.denier() })
	return func() {
		alarm.Stop()
		sc.unwatch(hook)
	}
}

func (sc Scope) use(n int64) {
	for _, s := range slices.Backward(sc) {
		if s.users.Add(n) == 0 {
			s.idle()
		}
	}
}

// Keep counts work at another site as a user of the scope, so that it is not idle until done is called, once.
func (sc Scope) Keep() (done func()) {
	sc.use(1)
	return func() { sc.use(-1) }
}

func (sc Scope) spend(r resource, n int64) {
	for _, s := range sc {
		s.spend(r, n)
	}
}

// take books n with every sponsor, or with none; then it returns the one that is short.
func (sc Scope) take(r resource, n int64) *Sponsor {
	for i, s := range sc {
		if !s.spend(r, n) {
			sc[:i+1].spend(r, -n)
			return s
		}
	}
	return nil
}

func (sc Scope) left(r resource) int64 {
	left := int64(Unlimited)
	for _, s := range sc {
		if s.limit[r].Load() < Unlimited || r != ticks && s.origin.account().limits(r) {
			left = min(left, s.left(r))
		}
	}
	return left
}

// Spend books what another site says that it spent. A claim cannot give anything
// back, nor take more than it needs to exhaust the scope.
func (sc Scope) Spend(spent Stats) {
	const mostAtOnce = 1 << 40 // keeps the counters from overflowing
	sc.spend(ticks, max(0, min(spent.Ticks, sc.left(ticks)+1, mostAtOnce)))
	sc.spend(bytes, max(0, min(spent.Bytes, sc.left(bytes)+1, mostAtOnce)))
	for _, s := range sc {
		s.remoteCalls.Add(max(0, min(spent.RemoteCalls, mostAtOnce)))
	}
}

// Allowance returns what the thread may still spend, for a call to another site.
func (t *Thread) Allowance() Limits {
	limits := NoLimits()
	if len(t.scope) == 0 {
		return limits
	}
	t.settle()
	limits.Ticks, limits.Bytes = max(0, t.scope.left(ticks)), max(0, t.scope.left(bytes))
	limits.Threads = max(0, t.scope.left(threads))
	if deadline := t.scope.deadline(); !deadline.IsZero() {
		limits.Time = max(0, time.Until(deadline))
	}
	if t.maxDepth < t.rt.maxDepth {
		limits.Depth = int64(max(0, t.maxDepth-t.top.depth))
	}
	return limits
}
