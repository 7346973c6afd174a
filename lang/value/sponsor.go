package value

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Unlimited is the value of a limit that does not bind.
const Unlimited = 1 << 62

// Limits bound the work under a sponsor. Zero is a limit like any other: start from [NoLimits].
type Limits struct {
	Ticks, Bytes, Threads, Depth int64
	Time                         time.Duration
	// More, if set, is a procedure that is asked for further ticks when they run out.
	More *Value
}

// NoLimits returns limits of which none binds.
func NoLimits() Limits {
	return Limits{Ticks: Unlimited, Bytes: Unlimited, Threads: Unlimited, Depth: Unlimited, Time: Unlimited}
}

// Narrow returns the tighter of each pair of limits. It keeps l's More only if it keeps l's ticks.
func (l Limits) Narrow(m Limits) Limits {
	if m.Ticks < l.Ticks {
		l.Ticks, l.More = m.Ticks, m.More
	}
	l.Bytes, l.Threads = min(l.Bytes, m.Bytes), min(l.Threads, m.Threads)
	l.Depth, l.Time = min(l.Depth, m.Depth), min(l.Time, m.Time)
	return l
}

type resource int

const (
	ticks resource = iota
	bytes
	threads
)

func (r resource) String() string { return [...]string{"ticks", "bytes", "threads"}[r] }

// A Sponsor pays for work. Its methods are safe on any goroutine.
type Sponsor struct {
	scope             Scope   // its ancestors, then itself
	origin            *Origin // set if it stands for one call of a visitor
	used, limit       [3]atomic.Int64
	reserve           [2]atomic.Int64 // what handlers have spent since the denial
	remoteCalls       atomic.Int64
	users             atomic.Int64 // the threads and queued sends under it
	depth             int64
	started, deadline time.Time
	more              *Value
	reason            atomic.Pointer[string] // of the denial, which is for good

	mu       sync.Mutex
	watchers map[watcher]struct{}
	asking   chan struct{} // open while a thread runs more
	refunded int64
	onIdle   []func()
	alone    [1]*Sponsor
}

// A watcher hears of a denial.
type watcher interface{ poke() }

// NewSponsor returns a sponsor without ancestors. With an origin, it stands for one
// call of that visitor: it draws on the visitor's account, and can be blamed for memory.
func NewSponsor(origin *Origin, limits Limits) *Sponsor { return Scope(nil).child(origin, limits) }

// maxNesting bounds the cost of a charge, which visits every ancestor.
const maxNesting = 1000

// NewSponsor returns a sponsor below those of the thread.
func (t *Thread) NewSponsor(limits Limits) *Sponsor { return t.newSponsor(nil, limits) }

func (t *Thread) newSponsor(origin *Origin, limits Limits) *Sponsor {
	if len(t.scope) >= maxNesting {
		t.Fail(ErrDepth, "sponsors are nested more than %d deep", maxNesting)
	}
	t.Allocate(extraBytes + 8*int64(len(t.scope)))
	t.Charge(int64(len(t.scope)) / cellsPerTick)
	return t.scope.child(origin, limits)
}

func (sc Scope) child(origin *Origin, limits Limits) *Sponsor {
	s := &Sponsor{origin: origin, depth: max(limits.Depth, 0), started: time.Now(), more: limits.More}
	if s.alone[0], s.scope = s, s.alone[:]; len(sc) > 0 {
		s.scope = slices.Concat(sc, s.scope)
	}
	for r, limit := range [...]int64{ticks: limits.Ticks, bytes: limits.Bytes, threads: limits.Threads} {
		s.limit[r].Store(min(max(limit, 0), Unlimited))
	}
	if limits.Time < Unlimited {
		s.deadline = s.started.Add(limits.Time)
	}
	return s
}

// TypeName implements Native.
func (*Sponsor) TypeName() string { return "sponsor" }

// Stats is what has been spent under a sponsor. Ticks and Bytes include the small batches that running threads hold.
type Stats struct {
	Ticks, Bytes, RemoteCalls int64
	Threads                   int64 // forks and queued sends that have not ended
	Time                      time.Duration
}

// Stats returns what has been spent under s.
func (s *Sponsor) Stats() Stats {
	return Stats{s.used[ticks].Load(), s.used[bytes].Load(), s.remoteCalls.Load(), s.used[threads].Load(), time.Since(s.started)}
}

// StatsRecord returns the statistics of s as scripts see them, exact for this thread's own spending.
func (t *Thread) StatsRecord(s *Sponsor) Value {
	t.Allocate(extraBytes)
	t.settle()
	st := s.Stats()
	return Record(Field{"ticks", Int(st.Ticks)}, Field{"bytes", Int(st.Bytes)}, Field{"threads", Int(st.Threads)},
		Field{"remoteCalls", Int(st.RemoteCalls)}, Field{"seconds", Real(st.Time.Seconds())})
}

// AddTicks raises the limit of s. It does not undo a denial.
func (s *Sponsor) AddTicks(n int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.limit[ticks].Add(min(max(n, 0), Unlimited-s.limit[ticks].Load()))
}

// Stifle stops all work under s, for good.
func (s *Sponsor) Stifle() { s.deny("stifled") }

// Denied returns why s has denied its work, or "".
func (s *Sponsor) Denied() string {
	if s.reason.Load() == nil && !s.deadline.IsZero() && time.Until(s.deadline) <= 0 {
		s.deny("seconds")
	}
	if reason := s.reason.Load(); reason != nil {
		return *reason
	}
	return ""
}

func (s *Sponsor) deny(reason string) {
	if !s.reason.CompareAndSwap(nil, &reason) {
		return
	}
	if account := s.origin.account(); account != nil {
		account.denials.Add(1)
	}
	s.mu.Lock()
	watchers := s.watchers
	s.watchers = nil
	s.mu.Unlock()
	for w := range watchers {
		w.poke()
	}
}

// OnIdle reports whether any thread or queued send is under s. If so, f is called when the last one has ended.
func (s *Sponsor) OnIdle(f func()) (busy bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.users.Load() == 0 {
		return false
	}
	s.onIdle = append(s.onIdle, f)
	return true
}

// idle gives a visitor's bytes back to its account.
func (s *Sponsor) idle() {
	s.mu.Lock()
	if account := s.origin.account(); account != nil {
		spent := s.used[bytes].Load()
		account.used[bytes].Add(s.refunded - spent)
		s.refunded = spent
	}
	callbacks := s.onIdle
	s.onIdle = nil
	s.mu.Unlock()
	for _, f := range callbacks {
		f()
	}
}

// left returns how much more of a resource s can grant. It is negative after an overdraft.
func (s *Sponsor) left(r resource) int64 {
	left := s.limit[r].Load() - s.used[r].Load()
	if account := s.origin.account(); account != nil && r != ticks {
		left = min(left, account.limit[r]-account.used[r].Load())
	}
	return left
}

// spend books n, which may be a refund, and reports whether s is still within its limit.
func (s *Sponsor) spend(r resource, n int64) bool {
	within := s.used[r].Add(n) <= s.limit[r].Load()
	if account := s.origin.account(); account != nil && account.used[r].Add(n) > account.limit[r] {
		return false
	}
	return within
}

// Under runs f under s, and under the thread's present sponsors too, so that limits
// only narrow. It raises a denial by s even if f has caught it.
func (t *Thread) Under(s *Sponsor, f func()) {
	outer, maxDepth, warned, held := t.scope, t.maxDepth, t.warned, len(t.held)
	inner, added := outer.union(s.scope)
	if len(inner) > 2*maxNesting {
		t.Fail(ErrDepth, "sponsors are nested more than %d deep", maxNesting)
	}
	t.Charge(int64(len(inner)) / cellsPerTick)
	t.settle()
	if s.origin == nil { // scripts can read the statistics of their own sponsors
		t.forgetFrames()
	}
	added.use(1)
	t.setScope(inner)
	t.narrowDepth(added)
	p := t.Try(func() {
		raise(t.Denial())
		f()
	})
	if len(t.held) > held && t.denier() != nil {
		t.dropHolds(held)
	}
	if denier := added.denier(); denier != nil && (p == nil || !p.isDenial(denier.Denied())) {
		p = t.denial(denier.Denied())
	}
	t.settle()
	t.leaveSeat()
	t.setScope(outer)
	t.setMaxDepth(maxDepth)
	t.warned = warned
	added.use(-1)
	raise(p)
}

func (t *Thread) setScope(scope Scope) {
	t.mu.Lock()
	t.scope = scope
	t.mu.Unlock()
	t.fuel, t.room, t.admitted, t.warned = 0, 0, nil, nil
}

func (t *Thread) narrowDepth(scope Scope) {
	for _, s := range scope {
		t.setMaxDepth(int(min(int64(t.maxDepth), int64(t.top.depth)+min(s.depth, Unlimited))))
	}
}
