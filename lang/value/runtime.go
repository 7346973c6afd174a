package value

import (
	"cmp"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/obliq/obliq/lang/syntax"
)

// DefaultMaxDepth is the depth limit, in calls.
const DefaultMaxDepth = 200_000

// Config describes a runtime.
type Config struct {
	Libraries []Library
	Log       *slog.Logger // nil discards
	MaxDepth  int          // 0 means DefaultMaxDepth
	MaxMemory int64        // for the heap of the whole process; 0 means no limit

	// Link checks and compiles a tree that arrives as data.
	Link func(rt *Runtime, source *syntax.Proc, table []FreeName, origin *Origin) (*Code, error)
	// Visitor returns the origin of a member or of a named guest, the same one each
	// time. If it is nil, every guest is treated alike, and has no account.
	Visitor func(trust Trust, name string) *Origin
}

// A Runtime is what the threads of one site share. Its methods are safe on any goroutine.
type Runtime struct {
	config    Config
	maxDepth  int
	host      *Origin
	visitors  sync.Map // the default origins, by name
	libraries []Library
	ops       map[string]*Op
	name      atomic.Pointer[string]

	names       nameCache
	spareFrames sync.Pool
	following   sync.Mutex // held while one promise starts to follow another
	allocated   atomic.Int64
	collecting  sync.Mutex
	failures    failureLog
	seats       chan struct{}
	forwarding  counter

	mu      sync.Mutex
	threads *Thread
	closed  bool
}

// NewRuntime returns a runtime. It starts no goroutine.
func NewRuntime(config Config) *Runtime {
	if config.Log == nil {
		config.Log = slog.New(slog.DiscardHandler)
	}
	rt := &Runtime{
		config:   config,
		seats:    newSeats(),
		maxDepth: cmp.Or(config.MaxDepth, DefaultMaxDepth),
		host:     &Origin{Trust: Host, Grants: AllAuthority, Limits: NoLimits()},
		ops:      make(map[string]*Op, 512),
	}
	for _, library := range config.Libraries {
		rt.declare(library)
	}
	slices.SortFunc(rt.libraries, func(a, b Library) int { return cmp.Compare(a.Name, b.Name) })
	return rt
}

func (rt *Runtime) declare(library Library) {
	for _, op := range library.Ops {
		rt.ops[op.Name()] = op
		if op.Alias != "" {
			rt.ops[op.Alias] = op
		}
	}
	i := slices.IndexFunc(rt.libraries, func(l Library) bool { return l.Name == library.Name })
	if i < 0 {
		rt.libraries = append(rt.libraries, library)
		return
	}
	merged := &rt.libraries[i]
	merged.Help, merged.Ops = cmp.Or(merged.Help, library.Help), slices.Concat(merged.Ops, library.Ops)
}

// Host returns the origin of the site's own code.
func (rt *Runtime) Host() *Origin { return rt.host }

// GuestLimits returns the default limits for a call of a guest.
func GuestLimits() Limits {
	return Limits{Ticks: 1e9, Time: Seconds(30), Threads: 64, Bytes: 256 << 20, Depth: Unlimited}
}

// MemberLimits returns the default limits for a call of a member.
func MemberLimits() Limits {
	limits := NoLimits()
	limits.Threads = 10_000
	return limits
}

// Visitor returns the origin of a member, or of the guest with that name.
func (rt *Runtime) Visitor(trust Trust, name string) *Origin {
	if rt.config.Visitor != nil {
		return rt.config.Visitor(trust, name)
	}
	origin := &Origin{Trust: Member, Grants: MemberAuthority, Limits: MemberLimits()}
	if trust == Guest {
		origin = &Origin{Trust: Guest, Name: name, Limits: GuestLimits()}
	}
	known, _ := rt.visitors.LoadOrStore(origin.String(), origin)
	return known.(*Origin)
}

// Log returns the site's logger.
func (rt *Runtime) Log() *slog.Logger { return rt.config.Log }

// Name returns how call stacks name this site.
func (rt *Runtime) Name() string {
	if name := rt.name.Load(); name != nil {
		return *name
	}
	return ""
}

// SetName sets how call stacks name this site.
func (rt *Runtime) SetName(name string) { rt.name.Store(&name) }

// Close logs the failures that nobody has looked at, and cancels every thread, present and future.
func (rt *Runtime) Close() {
	rt.LogUnheeded()
	rt.mu.Lock()
	rt.closed = true
	rt.mu.Unlock()
	for _, t := range rt.allThreads() {
		t.Cancel()
	}
}

func (rt *Runtime) register(t *Thread) {
	rt.mu.Lock()
	if t.next = rt.threads; t.next != nil {
		t.next.prev = t
	}
	rt.threads = t
	closed := rt.closed
	rt.mu.Unlock()
	if closed {
		t.Cancel()
	}
}

func (rt *Runtime) unregister(t *Thread) {
	rt.mu.Lock()
	defer rt.mu.Unlock()
	if t.next != nil {
		t.next.prev = t.prev
	}
	if t.prev != nil {
		t.prev.next = t.next
	} else {
		rt.threads = t.next
	}
	t.prev, t.next = nil, nil
}

func (rt *Runtime) allThreads() (all []*Thread) {
	rt.mu.Lock()
	defer rt.mu.Unlock()
	for t := rt.threads; t != nil; t = t.next {
		all = append(all, t)
	}
	return all
}
