package value

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"
)

// A Thread is an Obliq thread while it is at this site. A thread that calls
// another site goes on there as another Thread with the same ID.
type Thread struct {
	fuel, room int64 // ticks and bytes that the sponsors have granted and that are not spent yet
	fastDepth  int   // the lesser of maxDepth and stackEnd
	maxDepth   int
	stackEnd   int // the depth that the present Go stack can bear
	top        *Frame
	id         uint64   // written under mu
	frames     []*Frame // by level; the first is a base that runs no code
	argc       int      // given to the operation that is being entered, if it takes several numbers
	raised     *Problem

	// OnBlock, if set, is called once and then cleared, when the thread first waits or has run for long.
	OnBlock func()
	// Trace is free for a tracer's use. Forks and sends inherit it.
	Trace any

	rt        *Runtime
	scope     Scope // written under mu
	admitted  *Origin
	warned    *Sponsor // whose denial the thread has raised already
	overdraft [2]int64
	seated    bool
	batches   int // left until it queues for a seat
	fueled    bool
	alertable bool // inside Alertably
	forwarder bool // it passes on the messages of a promise
	held      []hold
	wanted    *Mutex
	turn      turn
	task      *Task
	atEnd     []func()
	started   time.Time
	base      Frame

	cancelled atomic.Pointer[Sponsor]
	probed    atomic.Bool

	mu        sync.Mutex
	waiting   string
	interrupt func()
	wake      chan struct{}
	seen      sighting
	ended     bool

	prev, next *Thread // in the runtime's list, under its mutex
}

// A Start describes a new thread. The zero Start is a fresh thread without limits.
type Start struct {
	ID      uint64   // of the thread that this one continues; 0 for a new identity
	Depth   int      // already used at other sites
	Sponsor *Sponsor // from NewSponsor; nil for none
}

// RemoteCallDepth is what a call to another site adds to a thread's depth.
const RemoteCallDepth = 100

// Run runs f as a thread on the calling goroutine, and returns the problem that
// ended it, if any. The thread must not be used afterwards, except for Cancel.
func (rt *Runtime) Run(start Start, f func(*Thread)) *Problem {
	var scope Scope
	if s := start.Sponsor; s != nil {
		scope = s.scope
		if !s.origin.account().admit() {
			return denial("threads")
		}
		scope.use(1)
		defer func() {
			s.origin.account().dismiss()
			scope.use(-1)
		}()
	}
	t := rt.newThread(start.ID, min(max(start.Depth, 0), rt.maxDepth))
	defer t.close()
	t.begin(heritage{scope: scope})
	return t.complete(func() { f(t) })
}

// NewThreadID returns an identity that no other thread has, at any site.
func NewThreadID() uint64 { return rand.Uint64() | 1 }

func (rt *Runtime) newThread(id uint64, depth int) *Thread {
	if id == 0 {
		id = NewThreadID()
	}
	t := &Thread{rt: rt, id: id, stackEnd: depth + stackDepth, started: time.Now()}
	t.base = Frame{Thread: t, next: noFrame, depth: depth}
	t.top = &t.base
	if spare, ok := rt.spareFrames.Get().(*[]*Frame); ok {
		t.frames = *spare
		t.frames[0], t.base.next = t.top, t.frames[1]
		for _, f := range t.frames {
			f.Thread = t
		}
	} else {
		t.frames = []*Frame{t.top}
	}
	rt.register(t)
	return t
}

func (t *Thread) close() {
	t.leaveSeat()
	t.rt.unregister(t)
	t.mu.Lock()
	t.ended = true
	t.mu.Unlock()
	t.top = &t.base
	if frames := t.frames; len(frames) > 1 && len(frames) <= freeFrames {
		t.Sweep()
		t.rt.spareFrames.Put(&frames)
	}
	t.frames, t.base.next = nil, noFrame
}

// A heritage is what a fork, a send or a promise handler takes from the thread that made it.
type heritage struct {
	scope Scope
	trace any
}

func (t *Thread) heritage() heritage { return heritage{t.scope, t.Trace} }

// begin readies an idle thread for a piece of work.
func (t *Thread) begin(h heritage) {
	t.setScope(h.scope)
	t.Trace = h.trace
	t.setMaxDepth(t.rt.maxDepth)
	t.narrowDepth(h.scope)
}

// complete runs a piece of work to its end, and leaves the thread owing nothing.
func (t *Thread) complete(f func()) *Problem {
	p := t.Try(f)
	for len(t.atEnd) > 0 {
		last := t.atEnd[0]
		t.atEnd = t.atEnd[1:]
		if late := t.Try(last); p == nil {
			p = late
		}
	}
	if len(t.held) > 0 && t.denier() != nil {
		t.dropHolds(0)
	}
	t.held = t.held[:0]
	t.settle()
	t.leaveSeat()
	return p
}

// AtEnd has f run on the thread when its work at this site ends.
func (t *Thread) AtEnd(f func()) { t.atEnd = append(t.atEnd, f) }

// Runtime returns the runtime of the thread's site. It is safe on any goroutine.
func (t *Thread) Runtime() *Runtime { return t.rt }

// ID returns the identity of the thread, which is the same at every site.
func (t *Thread) ID() uint64 { return t.id }

// Depth returns the depth of the thread's calls, those at other sites included.
func (t *Thread) Depth() int { return t.top.depth }

// Origin returns the origin of the innermost code. In a library operation, that is the origin it was linked for.
func (t *Thread) Origin() *Origin {
	if c := t.top.Closure; c != nil {
		return c.Code.Origin
	}
	return t.rt.host
}

// Cancel denies this thread alone, while the threads that it forked go on. It is safe on any goroutine, at any time.
func (t *Thread) Cancel() {
	s := NewSponsor(nil, NoLimits())
	s.Stifle()
	if t.cancelled.CompareAndSwap(nil, s) {
		t.poke()
	}
}
