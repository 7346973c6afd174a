package value

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// A Failure is a problem that ended some work at this site.
type Failure struct {
	Time    time.Time
	What    string
	Message string
	Stack   []Place
}

// A notice is a failure that will be logged unless somebody looks at it first.
type notice struct {
	what    string
	problem *Problem
	heeded  atomic.Bool
}

func (n *notice) heed() {
	if n != nil {
		n.heeded.Store(true)
	}
}

const (
	heedTime    = 5 * time.Second // how long a failure has to be joined or awaited
	mostNotices = 100             // in that time; the rest are dropped, so that a script cannot flood the log
	mostRecent  = 50
)

type failureLog struct {
	mu      sync.Mutex
	notices []*notice
	timer   *time.Timer
	recent  []Failure
}

// unheeded arranges for a failure to be logged, unless it is heeded in time. Stifled work is expected to fail.
func (rt *Runtime) unheeded(what string, p *Problem) *notice {
	if p.isDenial("stifled") {
		return nil
	}
	log := &rt.failures
	log.mu.Lock()
	defer log.mu.Unlock()
	if len(log.notices) >= mostNotices {
		if log.notices = slices.DeleteFunc(log.notices, func(n *notice) bool { return n.heeded.Load() }); len(log.notices) >= mostNotices {
			return nil
		}
	}
	n := &notice{what: what, problem: p}
	if log.notices = append(log.notices, n); log.timer == nil {
		log.timer = time.AfterFunc(heedTime, rt.LogUnheeded)
	} else if len(log.notices) == 1 {
		log.timer.Reset(heedTime)
	}
	return n
}

// LogUnheeded logs, without further delay, the failed threads that nobody has joined and the broken promises that nobody has looked at.
func (rt *Runtime) LogUnheeded() {
	log := &rt.failures
	log.mu.Lock()
	notices := log.notices
	if log.notices = nil; log.timer != nil {
		log.timer.Stop()
	}
	log.mu.Unlock()
	for _, n := range notices {
		if n.heeded.Load() {
			continue
		}
		attributes := []any{"problem", abbreviate(n.problem.Error(), longestMessage)}
		if stack := n.problem.Stack(); len(stack) > 0 {
			attributes = append(attributes, "where", abbreviate(stack[0].String(), longestMessage))
		}
		rt.Log().Warn(n.what, attributes...)
		rt.NoteFailure(n.what, n.problem)
	}
}

// NoteFailure adds to the recent failures.
func (rt *Runtime) NoteFailure(what string, p *Problem) {
	failure := Failure{time.Now(), what, abbreviate(p.Error(), 1000), p.Stack()}
	log := &rt.failures
	log.mu.Lock()
	defer log.mu.Unlock()
	log.recent = append(log.recent[max(0, len(log.recent)+1-mostRecent):], failure)
}

// Failures returns the recent failures, oldest first.
func (rt *Runtime) Failures() []Failure {
	rt.failures.mu.Lock()
	defer rt.failures.mu.Unlock()
	return slices.Clone(rt.failures.recent)
}
