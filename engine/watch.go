package engine

import (
	"sync"
	"time"

	"github.com/obliq/obliq/lang/value"
)

// A watch keeps something that was read from a name server fresh while it is in use, and costs nothing while
// it is not. The reading is done aside, so that a name server that is slow or gone does not hold calls up for long.
type watch struct {
	net    *Net
	maxAge time.Duration
	read   func(*value.Thread)

	mu      sync.Mutex
	started time.Time     // of the latest reading
	changes int64         // net.changes then
	running chan struct{} // open while it runs
	asOf    time.Time     // when the latest that has ended was started
	failed  bool
}

// watchPatience is how long one reading may hold callers up.
const watchPatience = time.Second

func (n *Net) newWatch(t *value.Thread, maxAge time.Duration, read func(*value.Thread)) *watch {
	now := time.Now()
	w := &watch{net: n, maxAge: maxAge, read: read, started: now, asOf: now, changes: n.changes.Load()}
	read(t)
	return w
}

// poll starts a reading if one is due. If what is known is too old to use, it returns the end of the reading and until when to wait for it.
func (w *watch) poll() (running <-chan struct{}, deadline time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	now, changes := time.Now(), w.net.changes.Load()
	if changes != w.changes {
		w.asOf = time.Time{}
	}
	if w.running == nil && now.Sub(w.asOf) > w.maxAge/2 {
		w.started, w.changes, w.running = now, changes, make(chan struct{})
		go func() {
			p := w.net.chores.Run(value.Start{}, w.read)
			w.mu.Lock()
			defer w.mu.Unlock()
			close(w.running)
			w.running, w.asOf, w.failed = nil, w.started, p != nil
		}()
	}
	if w.failed || now.Sub(w.asOf) <= w.maxAge {
		return nil, deadline
	}
	return w.running, w.started.Add(watchPatience)
}

// freshen returns when what was read is no older than maxAge, or when the name server has failed to say in time.
func (w *watch) freshen(t *value.Thread) {
	// The reading that is under way may itself have started too early.
	for range 2 {
		running, deadline := w.poll()
		if running == nil || !waitUntil(t, "a name server", running, deadline) {
			return
		}
	}
}

// waitUntil reports whether ready delivered before the deadline.
func waitUntil(t *value.Thread, what string, ready <-chan struct{}, deadline time.Time) (delivered bool) {
	timer := time.NewTimer(time.Until(deadline))
	defer timer.Stop()
	wait := func() {
		select {
		case <-ready:
			delivered = true
		case <-timer.C:
		}
	}
	if denial := t.Block(what, wait, func() { timer.Reset(0) }); denial != nil {
		panic(denial)
	}
	return delivered
}
