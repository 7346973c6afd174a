package engine

import (
	"sync"
	"time"

	"github.com/obliq/obliq/lang/value"
)

const (
	// mostRuns is how often an element may be at a site that dies. Without a bound, one that kills its site would kill them all.
	mostRuns = 4
	// starvation is how long a map that has lost all its engines waits for one. It covers a restart of theirs or of the name server.
	starvation = 3 * time.Second
	// While elements take less than brief, an engine gets up to widest of them at once, so
	// that they share messages and hide the round trip.
	brief  = 20 * time.Millisecond
	widest = 32
)

// A job is one net_map. Its thread supervises, and workers, each bound to one engine, take the elements one at a time.
// Each element is a call of its own, so an export's limits apply to each, and a slow engine cannot hoard any.
type job struct {
	pool     *pool
	f        value.Value
	elements []value.Value
	results  *value.Array
	news     chan struct{} // for the supervisor

	mu      sync.Mutex
	next    int   // the first element that has not been taken
	again   []int // those that were taken, and came back without a result
	runs    map[int]int
	done    int
	crews   map[*member]*crew
	workers int
	failure *value.Problem // that ends the job
	lost    *value.Problem // the latest failure of a site
	starved time.Time      // since when no engine has taken work; zero while one has
}

// A crew is the workers of one engine.
type crew struct{ size, want, most int }

func (n *Net) mapOver(t *value.Thread, p *pool, elements []value.Value, f value.Value) value.Value {
	j := &job{
		pool: p, f: f, elements: elements, results: t.NewArray(int64(len(elements))),
		news: make(chan struct{}, 1), runs: map[int]int{}, crews: map[*member]*crew{},
	}
	if len(elements) == 0 {
		return j.results.Value()
	}
	if p.watch != nil {
		if p.watch.freshen(t); len(p.ready()) == 0 {
			p.list(t)
		}
		if p.size() == 0 {
			panic(p.empty(t, nil))
		}
	}
	meter := n.newProgress(t, len(elements))
	defer meter.clear()
	sponsor := t.NewSponsor(value.NoLimits())
	problem := t.Try(func() { t.Under(sponsor, func() { j.supervise(t, meter) }) })
	if problem != nil {
		sponsor.Stifle()
		panic(problem)
	}
	return j.results.Value()
}

func (j *job) supervise(t *value.Thread, meter *progress) {
	const glance = 100 * time.Millisecond
	for {
		j.mu.Lock()
		done, workers, engines, failure, lost := j.done, j.workers, len(j.crews), j.failure, j.lost
		if workers == 0 && j.starved.IsZero() {
			j.starved = time.Now()
		}
		starving := workers == 0 && time.Since(j.starved) > starvation
		j.mu.Unlock()
		switch {
		case failure != nil:
			panic(t.Continue(failure))
		case done == len(j.elements) && workers == 0:
			return
		case starving && turnedAway(lost):
			panic(t.Continue(lost))
		case starving:
			panic(j.pool.empty(t, lost))
		case j.pool.watch != nil:
			j.pool.watch.poll()
		}
		meter.show(done, engines)
		j.hire(t)
		waitUntil(t, "a map to end", j.news, time.Now().Add(glance))
	}
}

// hire starts the workers that the crews lack, one for each in turn, so that a few elements are spread out.
func (j *job) hire(t *value.Thread) {
	for members := j.pool.ready(); len(members) > 0; {
		short := members[:0]
		for _, m := range members {
			i, wanted := j.enlist(m)
			if !wanted {
				continue
			}
			short = append(short, m)
			refusal := t.Try(func() {
				t.Go(func(t *value.Thread) value.Value { return j.work(t, m, i) }, func(_ value.Value, p *value.Problem) { j.retire(p) })
			})
			if refusal != nil {
				// A limit on threads only slows the map, as long as it leaves room for one.
				if others := j.unenlist(m, i); others == 0 {
					panic(refusal)
				}
				return
			}
		}
		members = short
	}
}

// enlist counts a new worker in, if the engine's crew is short and there is an element for it.
func (j *job) enlist(m *member) (i int, wanted bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	c := j.crews[m]
	if c == nil {
		c = &crew{want: m.entry.Processors, most: max(widest, m.entry.Processors)}
	}
	if c.size >= c.want {
		return 0, false
	}
	if i, wanted = j.take(m); wanted {
		j.crews[m] = c
		c.size++
		j.workers++
	}
	return i, wanted
}

func (j *job) unenlist(m *member, i int) (workers int) {
	j.mu.Lock()
	defer j.mu.Unlock()
	m.busy.Add(-1)
	j.again = append(j.again, i)
	j.leave(m)
	j.workers--
	return j.workers
}

// take books an element with a member. The caller holds j.mu.
func (j *job) take(m *member) (i int, taken bool) {
	switch {
	case j.failure != nil:
		return 0, false
	case len(j.again) > 0:
		i, j.again = j.again[0], j.again[1:]
	case j.next < len(j.elements):
		i = j.next
		j.next++
	default:
		return 0, false
	}
	m.busy.Add(1)
	return i, true
}

// leave takes a worker off its crew. The caller holds j.mu.
func (j *job) leave(m *member) {
	if j.crews[m].size--; j.crews[m].size == 0 {
		delete(j.crews, m)
	}
}

// retire counts a worker out, once its thread has ended.
func (j *job) retire(p *value.Problem) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.workers--; j.failure == nil {
		j.failure = p
	}
	j.alert()
}

func (j *job) alert() {
	select {
	case j.news <- struct{}{}:
	default:
	}
}
