package value

import (
	"sync"
	"sync/atomic"
)

// A PromiseState is how far a promise has come.
type PromiseState uint8

// The states.
const (
	Pending PromiseState = iota
	Kept
	Broken
)

func (s PromiseState) String() string { return [...]string{"pending", "kept", "broken"}[s] }

// A Promise stands for a value that may not exist yet. Its methods are safe on any goroutine.
//
// Promises that follow one another form a tree, and only its root has an outcome
// and reactions, so settling a chain of any length takes one step. Messages take
// the long way, from each promise to the next, because that keeps them in order.
type Promise struct {
	header
	rt     *Runtime
	leader atomic.Pointer[Promise] // nearer the root; nil at the root

	mu       sync.Mutex
	state    PromiseState
	decided  bool // Resolve or Break has been called
	heeded   bool
	awaited  bool // a thread has needed its value
	forwards bool // next is set
	draining bool // a goroutine is emptying the queue
	value    Value
	problem  *Problem
	notice   *notice
	changed  chan struct{} // closed when waiters should look again
	reacts   []reaction
	delay    *delay

	queue []*parked
	next  Value  // where messages go
	route Remote // where they go instead, for good
}

type reaction struct {
	heritage
	f func(Value, *Problem)
}

// NewPromise returns a pending promise, without charging for it.
func (rt *Runtime) NewPromise() *Promise {
	return &Promise{header: header{KindPromise, flagContents}, rt: rt}
}

// NewPromise charges for a pending promise, and returns it.
func (t *Thread) NewPromise() *Promise {
	t.Allocate(extraBytes)
	return t.rt.NewPromise()
}

// Value returns p as a value.
func (p *Promise) Value() Value { return Value{p: &p.header} }

// AsPromise returns the promise that v is, or nil.
func (v Value) AsPromise() *Promise { return as[Promise](v, KindPromise) }

func (p *Promise) root() *Promise {
	for {
		leader := p.leader.Load()
		if leader == nil {
			return p
		}
		if further := leader.leader.Load(); further != nil {
			p.leader.CompareAndSwap(leader, further)
			leader = further
		}
		p = leader
	}
}

func (p *Promise) lockRoot() *Promise {
	for {
		p = p.root()
		p.mu.Lock()
		if p.leader.Load() == nil {
			return p
		}
		p.mu.Unlock()
	}
}

// Outcome returns the state of p, with its value or problem. It does not count as looking at a broken promise.
func (p *Promise) Outcome() (PromiseState, Value, *Problem) {
	root := p.lockRoot()
	defer root.mu.Unlock()
	return root.state, root.value, root.problem
}

// State returns the state of p.
func (p *Promise) State() PromiseState {
	state, _, _ := p.Outcome()
	return state
}

// Heed says that the outcome of p is somebody's concern, so that breaking it is not logged.
func (p *Promise) Heed() {
	root := p.lockRoot()
	defer root.mu.Unlock()
	root.heedLocked()
}

func (p *Promise) heedLocked() {
	p.heeded = true
	p.notice.heed()
}

// Settle breaks p with problem, or if that is nil keeps it with v, which may be a
// promise to follow. Only the first call counts, and reports true.
func (p *Promise) Settle(v Value, problem *Problem) bool {
	p.mu.Lock()
	if p.decided {
		p.mu.Unlock()
		return false
	}
	p.decided, p.delay = true, nil
	if q := v.AsPromise(); q != nil && problem == nil {
		p.mu.Unlock()
		if p.follow(q) {
			return true
		}
		problem = NewProblem(Faulted, ErrDeadlock, "a promise was kept with itself")
		p.mu.Lock()
	}
	if problem == nil {
		p.state, p.value = Kept, v
	} else {
		v, p.state, p.problem = OK, Broken, problem
		if !p.heeded {
			p.notice = p.rt.unheeded("a promise was broken, and nobody looked at it", problem)
		}
	}
	// Messages are held until the reactions have run, or the answer to one could overtake the answer for p.
	if len(p.reacts) > 0 && !p.draining {
		p.draining = true
		p.rt.forwarding.add()
		defer p.resume()
	}
	reacts := p.forward(v)
	p.mu.Unlock()
	for _, r := range reacts {
		r.f(v, problem)
	}
	return true
}

// resume sends on the messages that Settle has held.
func (p *Promise) resume() {
	p.mu.Lock()
	p.draining = false
	p.startDraining()
	p.mu.Unlock()
	p.rt.forwarding.done()
}

// forward wakes the waiters of p and sends its messages on. It takes away its reactions. The caller holds p.mu.
func (p *Promise) forward(next Value) []reaction {
	p.next, p.forwards = next, true
	p.startDraining()
	return p.release()
}

func (p *Promise) release() []reaction {
	if p.changed != nil {
		close(p.changed)
	}
	reacts := p.reacts
	p.changed, p.reacts = nil, nil
	return reacts
}

// follow reports false if q follows p.
func (p *Promise) follow(q *Promise) bool {
	p.rt.following.Lock()
	root := q.root()
	if root == p {
		p.rt.following.Unlock()
		return false
	}
	p.mu.Lock()
	p.leader.Store(root)
	reacts, heeded := p.forward(q.Value()), p.heeded
	p.mu.Unlock()
	p.rt.following.Unlock()
	if heeded {
		root.subscribe(reacts)
	}
	return true
}

func (p *Promise) subscribe(reacts []reaction) {
	root := p.lockRoot()
	root.heedLocked()
	if root.state == Pending {
		if len(reacts) > 0 {
			root.force(reacts[0].heritage)
		}
		if len(reacts) > len(root.reacts) { // the longer list stays in place, or a chain would cost quadratic time
			reacts, root.reacts = root.reacts, reacts
		}
		root.reacts = append(root.reacts, reacts...)
		root.mu.Unlock()
		return
	}
	root.mu.Unlock()
	for _, r := range reacts {
		r.f(root.value, root.problem)
	}
}

// When calls f with the outcome of p: at once if it has one, and otherwise on the
// goroutine that settles it. f must not block, nor settle another promise except
// from a new goroutine. If p is a delay, it starts, under the given sponsors.
func (p *Promise) When(scope Scope, f func(Value, *Problem)) {
	p.subscribe([]reaction{{heritage{scope: scope}, f}})
}

// Await returns v, or waits for the value that it promises and raises the problem of a broken promise.
func (t *Thread) Await(v Value) Value {
	if v.p == nil || v.p.kind != KindPromise {
		return v
	}
	return t.await(v)
}

func (t *Thread) await(v Value) Value {
	for p := v.AsPromise(); ; {
		p = p.lockRoot()
		p.heedLocked()
		p.awaited = true
		switch d := p.delay; {
		case p.state == Kept:
			p.mu.Unlock()
			return p.value
		case p.state == Broken:
			p.mu.Unlock()
			panic(t.Continue(p.problem))
		case d != nil && d.runner == 0:
			d.runner = t.id
			p.mu.Unlock()
			if misfortune := t.runDelay(p, d); misfortune != nil {
				p.restart(d)
				panic(misfortune)
			}
			continue
		case d != nil && d.runner == t.id:
			p.mu.Unlock()
			t.Fail(ErrDeadlock, "deadlock: a delay needs its own value")
		}
		if p.changed == nil {
			p.changed = make(chan struct{})
		}
		changed := p.changed
		p.mu.Unlock()
		t.Wait("a promise", changed)
	}
}

// Future calls proc in a new thread, and returns a promise for its result.
func (t *Thread) Future(f func(*Thread) Value) *Promise {
	p := t.NewPromise()
	t.Go(f, func(v Value, problem *Problem) { p.Settle(v, problem) })
	return p
}

// Then returns a promise for what f makes of the outcome of v. f runs in a new thread under t's sponsors.
func (t *Thread) Then(v Value, f func(t *Thread, v Value, problem *Problem) Value) *Promise {
	result, rt := t.NewPromise(), t.rt
	t.Allocate(extraBytes)
	t.Charge(10)
	h := t.hire()
	var started atomic.Bool
	settle := func(v Value, problem *Problem) { result.Settle(v, problem) }
	// A handler that waits must not keep a denied call's account open.
	stop := h.scope.OnDenial(func() {
		if !started.Swap(true) {
			rt.spawn(h, func(t *Thread) Value { panic(t.Denial()) }, settle)
		}
	})
	react := func(v Value, problem *Problem) {
		if stop(); !started.Swap(true) {
			rt.spawn(h, func(t *Thread) Value { return f(t, v, problem) }, settle)
		}
	}
	if p := v.AsPromise(); p != nil {
		p.subscribe([]reaction{{h, react}})
	} else {
		react(v, nil)
	}
	return result
}
