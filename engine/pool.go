package engine

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/nameserver"
	"github.com/obliq/obliq/netobj"
)

// A pool is an engine that gives each call to one of the engines under a prefix.
type pool struct {
	names  *nameserver.Client
	prefix string
	watch  *watch // nil if the members are fixed

	mu      sync.Mutex
	members []*member // replaced, never changed
	turns   int64
}

// A member is one registration of an engine. It is dialled when it first gets work.
type member struct {
	entry  nameserver.Entry
	engine atomic.Pointer[value.Value]
	busy   atomic.Int64 // this pool's calls in progress
	left   atomic.Bool  // it is no longer registered

	// Under the pool's mutex:
	turn    int64 // when it was last chosen
	rest    time.Duration
	resting time.Time // until when it gets no work, after a failure
}

func (n *Net) newPool(t *value.Thread, prefix, server string) *pool {
	p := &pool{names: n.client(t, server), prefix: prefix}
	p.watch = n.newWatch(t, min(n.node.Heartbeat(), time.Second), p.list)
	return p
}

// poolOf returns the pool that v is, or a pool of the one engine that it is.
func poolOf(t *value.Thread, v value.Value) *pool {
	v = t.Await(v)
	if p, is := v.AsNative().(*pool); is {
		return p
	}
	if v.TypeName() != engineType {
		panic(t.Mismatch("a pool or an engine", v))
	}
	m := &member{entry: nameserver.Entry{Processors: 4}}
	m.engine.Store(&v)
	return &pool{members: []*member{m}}
}

func (*pool) TypeName() string { return engineType }

func (p *pool) list(t *value.Thread) {
	entries := p.names.List(t, p.prefix)
	t.Allocate(256 * int64(1+len(entries)))
	p.mu.Lock()
	defer p.mu.Unlock()
	known := make(map[uint64]*member, len(p.members))
	for _, m := range p.members {
		known[m.entry.Serial] = m
	}
	p.members = nil
	for _, e := range entries {
		m := known[e.Serial]
		if delete(known, e.Serial); m == nil {
			e.Processors = max(e.Processors, 1)
			m = &member{entry: e}
		}
		if e.Kind == nameserver.Engine {
			p.members = append(p.members, m)
		}
	}
	for _, m := range known {
		m.left.Store(true)
	}
}

// ready returns the members that are not resting.
func (p *pool) ready() []*member {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	return slices.DeleteFunc(slices.Clone(p.members), func(m *member) bool { return m.resting.After(now) })
}

// choose books a call with the best member that has not been tried: not resting, then least busy for its size, then longest unused.
func (p *pool) choose(tried []*member, evenResting bool) (best *member) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	for _, m := range p.members {
		if !evenResting && m.resting.After(now) || slices.Contains(tried, m) {
			continue
		}
		if best == nil {
			best = m
		}
		mine, theirs := m.busy.Load()*int64(best.entry.Processors), best.busy.Load()*int64(m.entry.Processors)
		if mine < theirs || mine == theirs && m.turn < best.turn {
			best = m
		}
	}
	if best != nil {
		p.turns++
		best.turn = p.turns
		best.busy.Add(1)
	}
	return best
}

// attempt makes a call that has been booked with a member, and rests the member if its site fails.
func (p *pool) attempt(t *value.Thread, m *member, req value.Request) (result value.Value, fate netobj.Fate, problem *value.Problem) {
	defer m.busy.Add(-1)
	if m.engine.Load() == nil {
		fate, problem = netobj.NotSent, t.Try(func() { m.engine.CompareAndSwap(nil, new(p.names.Open(t, m.entry))) })
	}
	if problem == nil {
		result, fate, problem = netobj.Attempt(t, *m.engine.Load(), req)
	}
	if failedInTransit(fate, problem) {
		p.bench(m)
	}
	return result, fate, problem
}

// bench rests a member, for longer if it fails again as soon as it is back. The calls that fail together count once.
func (p *pool) bench(m *member) {
	const shortest, longest = 250 * time.Millisecond, 30 * time.Second
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if m.resting.After(now) {
		return
	}
	if now.Sub(m.resting) > 2*longest {
		m.rest = 0
	}
	m.rest = min(max(2*m.rest, shortest), longest)
	m.resting = now.Add(m.rest)
}

func (p *pool) Call(t *value.Thread, args []value.Value) value.Value {
	needOneProcedure(t, args)
	return p.perform(t, value.Request{Op: value.OpCall, Args: args})
}

// Serve lets another site map over this pool.
func (p *pool) Serve(t *value.Thread, name string, args []value.Value) value.Value {
	return p.perform(t, value.Request{Op: value.OpServe, Name: name, Args: args})
}

// perform moves on to another member only while the request has surely not run.
func (p *pool) perform(t *value.Thread, req value.Request) value.Value {
	p.watch.freshen(t)
	var tried []*member
	var last *value.Problem
	for lastResort := false; ; {
		m := p.choose(tried, lastResort)
		if m == nil && lastResort {
			panic(p.empty(t, last))
		}
		if m == nil {
			lastResort = true
			p.list(t)
			continue
		}
		result, fate, problem := p.attempt(t, m, req)
		if problem == nil {
			return result
		}
		if fate != netobj.NotSent || !problem.IsException(value.NetFailure) {
			panic(problem)
		}
		tried, last = append(tried, m), problem
	}
}

// empty returns the failure of a pool with no engine to use. last is why the latest one failed, or nil.
func (p *pool) empty(t *value.Thread, last *value.Problem) *value.Problem {
	if p.watch == nil {
		return t.Continue(last)
	}
	why := fmt.Sprintf("no engine is registered under that prefix; start one with `obliq site --engine %s1`", p.prefix)
	if last != nil {
		why = "none of its engines can be reached; the last failure: " + last.Message
	}
	return t.Exceptionf(value.NetFailure, "the pool %q is empty: %s", p.prefix, why)
}

func (p *pool) size() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.members)
}
