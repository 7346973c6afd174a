package value

import "slices"

// What values are charged, in bytes.
const (
	CellBytes     = 16
	TextBytes     = 32
	ArrayBytes    = 32
	ObjectBytes   = 32
	OptionBytes   = 32
	ClosureBytes  = 24
	VariableBytes = 32
	extraBytes    = 256 // a mutex, a sponsor, a promise
	frameBytes    = 768 // with the Go stack that it needs
	threadBytes   = 4096

	// MaxAllocation is the most that one allocation may take.
	MaxAllocation = 1 << 30
)

// A thread's first frames are passed on to later threads. They are free, if they are
// not large, so that what work is charged does not depend on what ran before it.
const freeFrames, freeFrameBytes = 32, 2048

// forgetFrames drops the idle frames that earlier work has paid for.
func (t *Thread) forgetFrames() {
	if keep := max(t.top.level+1, freeFrames); len(t.frames) > keep {
		clear(t.frames[keep:])
		t.frames = t.frames[:keep]
		t.frames[keep-1].next = noFrame
	}
}

// How much bulk work one tick pays for.
const (
	bytesPerTick = 64
	cellsPerTick = 8
)

// These are indexed by resource.
var (
	// A thread takes this much from its sponsors at a time. A batch of ticks is also the longest that it runs without looking for a denial.
	batch = [2]int64{4096, 64 << 10}
	// After a denial, the handlers and finally clauses under a sponsor share this much.
	reserve = [2]int64{1000, 64 << 10}
	// A thread in a section that was made outside the sponsor may take this much more, and every section gets at least half.
	overdraft = [2]int64{200_000, 8 << 20}
)

// A section needs this much spare depth; one that is inside another needs half.
const sectionDepth = 1000

// Charge pays for n ticks of work, before it is done.
func (t *Thread) Charge(n int64) {
	if t.fuel -= n; t.fuel < 0 {
		t.refill(ticks, &t.fuel)
	}
}

// Scan pays for reading or copying n bytes.
func (t *Thread) Scan(n int) { t.Charge(int64(n) / bytesPerTick) }

// Allocate pays for n bytes of memory, before they are taken.
func (t *Thread) Allocate(n int64) {
	if t.room -= n; t.room < 0 {
		t.refillRoom(n)
	}
}

func (t *Thread) refillRoom(n int64) {
	if n > MaxAllocation {
		t.room += n
		t.tooLarge("one value may take at most %d bytes", MaxAllocation)
	}
	t.refill(bytes, &t.room)
	t.rt.watchMemory(t, n)
}

// tooLarge refuses a value past a fixed limit: as a denial under a limit of bytes, and otherwise as an error.
func (t *Thread) tooLarge(format string, args ...any) {
	for _, s := range slices.Backward(t.scope) {
		if s.limit[bytes].Load() < Unlimited || s.origin.account().limits(bytes) {
			s.deny(bytes.String())
			raise(t.Denial())
		}
	}
	t.Fail(ErrRange, format, args...)
}

// refill covers the debt in credit, which is t.fuel or t.room, and takes a new batch.
func (t *Thread) refill(r resource, credit *int64) {
	need := min(-*credit, Unlimited/2)
	*credit = 0
	if r == ticks && t.fueled || need > batch[r] {
		t.yield()
	}
	if r == ticks && (t.fueled || need > batch[r]) {
		t.takeTurn()
	}
	t.fueled = t.fueled || r == ticks
	if t.probed.Load() {
		t.showSelf()
	}
	for {
		if s := t.denier(); s != nil {
			t.borrow(r, need, s)
			return
		}
		// Near a limit the batches shrink, so that no thread sits on what another needs.
		extra := max(0, min(batch[r], (t.scope.left(r)-need)/4))
		short := t.scope.take(r, need+extra)
		switch {
		case short == nil:
			*credit = extra
			return
		case extra > 0: // another thread came between
		case r == ticks && short.more != nil:
			t.askMore(short)
		default:
			short.deny(r.String())
		}
	}
}

// borrow lets a denied thread finish a section or run its handlers, or else raises the denial.
func (t *Thread) borrow(r resource, need int64, s *Sponsor) {
	t.settle()
	switch {
	case t.shielded(s) && need <= t.overdraft[r]:
		t.overdraft[r] -= need
	case t.warned == s && need <= reserve[r] && s.reserve[r].Add(need) <= reserve[r]:
	default:
		raise(t.Denial())
	}
	t.scope.spend(r, need)
}

// settle gives back what the thread has been granted and has not spent.
func (t *Thread) settle() {
	if len(t.scope) == 0 {
		return
	}
	if t.fuel > 0 {
		t.scope.spend(ticks, -t.fuel)
		t.fuel = 0
	}
	if t.room > 0 {
		t.scope.spend(bytes, -t.room)
		t.room = 0
	}
}

// askMore runs the more procedure of s, or waits for the thread that is running it.
func (t *Thread) askMore(s *Sponsor) {
	s.mu.Lock()
	if asking := s.asking; asking != nil {
		s.mu.Unlock()
		t.waitQuietly("more ticks", asking, nil)
		return
	}
	asking := make(chan struct{})
	s.asking = asking
	s.mu.Unlock()

	// A thread of its own keeps the procedure clear of this one's locks, calls and sponsors.
	var granted int64
	done := make(chan struct{})
	t.settle()
	above := heritage{scope: s.scope[:len(s.scope)-1]}
	above.scope.use(1)
	depth := min(t.base.depth+RemoteCallDepth, t.rt.maxDepth) // a more that needs a more is a recursion too
	go func() {
		defer close(done)
		defer above.scope.use(-1)
		asker := t.rt.newThread(0, depth)
		defer asker.close()
		asker.begin(above)
		if p := asker.complete(func() { granted = asker.Int(asker.Call(*s.more, asker.StatsRecord(s))) }); p != nil {
			t.rt.unheeded("the more procedure of a sponsor failed", p)
		}
		if s.AddTicks(granted); granted <= 0 {
			s.deny(ticks.String())
		}
		s.mu.Lock()
		s.asking = nil
		s.mu.Unlock()
		close(asking)
	}()
	t.waitQuietly("more ticks", done, nil)
}

// denier returns the outermost sponsor that has denied the thread, or nil.
func (t *Thread) denier() *Sponsor {
	if s := t.cancelled.Load(); s != nil {
		return s
	}
	return t.scope.denier()
}

// Denial returns the problem to raise if the thread has been denied, or nil.
func (t *Thread) Denial() *Problem {
	s := t.denier()
	if s == nil {
		return nil
	}
	t.settle()
	t.fuel, t.warned = 0, s
	return t.denial(s.Denied())
}

func denial(reason string) *Problem {
	message := "the limit on " + reason + " has been reached"
	if reason == "stifled" {
		message = "the work has been stifled"
	}
	return &Problem{Kind: Raised, Name: SponsorDenied, Message: message, Payload: String(reason)}
}

func (t *Thread) denial(reason string) *Problem { return t.Continue(denial(reason)) }

// tooDeep returns the problem of a thread that needs to go deeper than it may.
func (t *Thread) tooDeep() *Problem {
	if t.maxDepth < t.rt.maxDepth {
		return t.denial("depth")
	}
	return t.Errorf(ErrDepth, "calls are nested more than %d deep; is a recursion endless?", t.rt.maxDepth)
}

// NeedDepth fails unless the thread can go n calls deeper.
func (t *Thread) NeedDepth(n int) {
	if t.top.depth+n > t.maxDepth {
		panic(t.tooDeep())
	}
}

// madeOutside reports whether the mutex was made by work that s does not pay for.
func (m *Mutex) madeOutside(s *Sponsor) bool {
	return m.maker == nil || !slices.Contains(m.maker.scope, s)
}

// shielded reports whether the thread is in a section that a denial by s must not cut short.
func (t *Thread) shielded(s *Sponsor) bool {
	return slices.ContainsFunc(t.held, func(h hold) bool {
		return h.section && h.mutex.owner.Load() == t.id && h.mutex.madeOutside(s)
	})
}

// mayEnter makes sure that a section that begins can also end: a visitor must not
// be able to stop a host half-way through an update by running out at the right moment.
func (t *Thread) mayEnter(m *Mutex) {
	s := t.denier()
	switch {
	case s == nil:
		t.overdraft = overdraft
	case !m.madeOutside(s):
	case !t.shielded(s) || t.overdraft[ticks] < overdraft[ticks]/2 || t.overdraft[bytes] < overdraft[bytes]/2:
		raise(t.Denial())
	}
	if innermost := t.scope.innermost(); innermost != nil && t.top.depth+sectionDepth > t.maxDepth && m.madeOutside(innermost) {
		if !t.shielded(innermost) || t.top.depth+sectionDepth/2 > t.maxDepth {
			panic(t.tooDeep())
		}
	}
}
