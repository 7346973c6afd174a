package lib

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/obliq/obliq/lang/value"
)

const parTimedOut = "par_timedOut"

func parLibrary() value.Library {
	return value.Library{Name: "par", Help: "Structured concurrency. The procedures run under a child sponsor, so what is no longer needed stops, at other sites too.", Ops: []*value.Op{
		{Sig: "par_all(procs: [Proc]): [Any]", Cost: value.Sized | value.Waits,
			Help: "Runs the procedures at the same time, and gives their results in order. The first failure stops the rest and is raised.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				procs := parProcs(t, args[0])
				return parMap(t, len(procs), len(procs), func(t *value.Thread, i int) value.Value { return t.Call(procs[i]) })
			}},
		{Sig: "par_map(a: [Any], f: Proc, atMost?: Int): [Any]", Cost: value.Sized | value.Waits,
			Help: "Like par_all, for f of each element, with at most that many running at a time.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				elems, f := t.Elements(args[0]), t.Callable(args[1])
				workers := int64(len(elems))
				if len(args) > 2 {
					if workers = t.Int(args[2]); workers < 1 {
						t.Fail(value.ErrRange, "atMost must be at least 1")
					}
				}
				return parMap(t, len(elems), int(min(workers, int64(len(elems)))), func(t *value.Thread, i int) value.Value { return t.Call(f, elems[i]) })
			}},
		{Sig: "par_first(procs: [Proc]): Any", Cost: value.Sized | value.Waits, Fn: parFirst,
			Help: "The result of the first procedure to succeed; the rest are stopped. If all fail, the earliest failure is raised."},
		{Sig: "par_race(procs: [Proc]): [Promise]", Cost: value.Sized, Fn: parRace,
			Help: "Starts the procedures, and at once gives promises for their outcomes, in the order in which they finish."},
		value.ExceptionOp(parTimedOut, "Raised by par_timeout."),
		{Sig: "par_timeout(seconds: Real, f: Proc): Any", Cost: value.Waits, Fn: parTimeout,
			Help: "The result of f(). If that takes longer than the seconds, f is stopped and par_timedOut is raised."},
	}}
}

func parProcs(t *value.Thread, array value.Value) []value.Value {
	procs := t.Elements(array)
	for i, p := range procs {
		procs[i] = t.Callable(p)
	}
	return procs
}

// A crew is the threads of one par operation. Each has a sponsor of its own, so
// that stopping the losers spares what the winner has left running.
type crew struct {
	sponsors []*value.Sponsor
	working  atomic.Int64
	ended    chan struct{}

	once    sync.Once
	decided chan struct{}
	winner  int // whose work goes on; everybody or nobody
	result  value.Value
	problem *value.Problem
}

const (
	nobody = -1 - iota
	everybody
)

func newCrew() *crew { return &crew{ended: make(chan struct{}), decided: make(chan struct{})} }

// start runs n threads, and calls done with the outcome of each. If it cannot start them all, it stops them.
func (c *crew) start(t *value.Thread, n int, work func(t *value.Thread, i int) value.Value, done func(i int, v value.Value, p *value.Problem)) {
	c.working.Store(int64(n))
	problem := t.Try(func() {
		for i := range n {
			c.sponsors = append(c.sponsors, t.NewSponsor(value.NoLimits()))
			t.Under(c.sponsors[i], func() {
				t.Go(func(t *value.Thread) value.Value { return t.Await(work(t, i)) }, func(v value.Value, p *value.Problem) {
					if done(i, v, p); c.working.Add(-1) == 0 {
						close(c.ended)
					}
				})
			})
		}
	})
	if problem != nil {
		c.stop(nobody)
		panic(problem)
	}
}

func (c *crew) stop(winner int) {
	for i, s := range c.sponsors {
		if winner != everybody && winner != i {
			s.Stifle()
		}
	}
}

// decide sets the outcome of the operation, unless it has one.
func (c *crew) decide(winner int, result value.Value, problem *value.Problem) {
	c.once.Do(func() {
		if c.winner, c.result, c.problem = winner, result, problem; problem != nil {
			c.winner = nobody
		}
		close(c.decided)
	})
}

// outcome waits for the decision, and then for the threads to have stopped, so that their cleanups have run.
func (c *crew) outcome(t *value.Thread) value.Value {
	if denial := t.TryWait("parallel work", c.decided); denial != nil {
		c.stop(nobody)
		panic(denial)
	}
	c.stop(c.winner)
	t.Wait("parallel work to stop", c.ended)
	if c.problem != nil {
		panic(t.Continue(c.problem))
	}
	return c.result
}

func parMap(t *value.Thread, n, workers int, f func(t *value.Thread, i int) value.Value) value.Value {
	results, c := t.NewArray(int64(n)), newCrew()
	if n == 0 {
		return results.Value()
	}
	var next, left atomic.Int64
	next.Store(int64(workers))
	left.Store(int64(workers))
	c.start(t, workers, func(t *value.Thread, i int) value.Value {
		for ; i < n && c.undecided(); i = int(next.Add(1) - 1) {
			results.Cells[i].Store(t.Await(f(t, i)))
		}
		return value.OK
	}, func(_ int, _ value.Value, p *value.Problem) {
		if p != nil || left.Add(-1) == 0 {
			c.decide(everybody, results.Value(), p)
		}
	})
	return c.outcome(t)
}

func (c *crew) undecided() bool {
	select {
	case <-c.decided:
		return false
	default:
		return true
	}
}

func parFirst(t *value.Thread, args []value.Value) value.Value {
	procs, c := parProcs(t, args[0]), newCrew()
	if len(procs) == 0 {
		t.Fail(value.ErrRange, "there is no procedure to run")
	}
	var earliest atomic.Pointer[value.Problem]
	var failed atomic.Int64
	c.start(t, len(procs), func(t *value.Thread, i int) value.Value { return t.Call(procs[i]) }, func(i int, v value.Value, p *value.Problem) {
		if p == nil {
			c.decide(i, v, nil)
		} else if earliest.CompareAndSwap(nil, p); failed.Add(1) == int64(len(procs)) {
			c.decide(nobody, value.OK, earliest.Load())
		}
	})
	return c.outcome(t)
}

func parRace(t *value.Thread, args []value.Value) value.Value {
	procs := parProcs(t, args[0])
	promises := make([]value.Value, len(procs))
	for i := range promises {
		promises[i] = t.NewPromise().Value()
	}
	var finished atomic.Int64
	newCrew().start(t, len(procs), func(t *value.Thread, i int) value.Value { return t.Call(procs[i]) }, func(_ int, v value.Value, p *value.Problem) {
		promises[finished.Add(1)-1].AsPromise().Settle(v, p)
	})
	return t.ArrayOf(promises).Value()
}

func parTimeout(t *value.Thread, args []value.Value) value.Value {
	limit, f, c := value.Seconds(t.Real(args[0])), t.Callable(args[1]), newCrew()
	timer := time.AfterFunc(limit, func() {
		c.decide(nobody, value.OK, value.NewProblem(value.Raised, parTimedOut, "no result after "+limit.String()))
	})
	defer timer.Stop()
	c.start(t, 1, func(t *value.Thread, _ int) value.Value { return t.Call(f) }, c.decide)
	return c.outcome(t)
}
