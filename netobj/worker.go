package netobj

import (
	"sync"

	"github.com/obliq/obliq/lang/value"
)

// onThread runs work of the node itself, which raises nothing, on a thread without a sponsor. An id of 0 is a new identity.
func onThread(rt *value.Runtime, id uint64, f func(*value.Thread)) {
	if problem := rt.Run(value.Start{ID: id}, f); problem != nil {
		rt.Log().Error("the network layer failed", "problem", problem.Error())
	}
}

// A worker does chores in order, on a thread that exists only while there are some.
type worker struct {
	mu      sync.Mutex
	chores  []chore
	running bool
}

// A chore deals with its own problems.
type chore interface{ do(t *value.Thread) }

type choreFunc func(*value.Thread)

func (f choreFunc) do(t *value.Thread) { f(t) }

func (w *worker) add(rt *value.Runtime, c chore) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.chores = append(w.chores, c); !w.running {
		w.running = true
		go w.run(rt)
	}
}

// idle reports whether every chore has been done.
func (w *worker) idle() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return !w.running
}

// catchUp waits for the chores that have been added so far.
func (w *worker) catchUp(t *value.Thread) {
	if !w.idle() {
		done := make(chan struct{})
		w.add(t.Runtime(), choreFunc(func(*value.Thread) { close(done) }))
		t.Wait("sends to leave", done)
	}
}

func (w *worker) run(rt *value.Runtime) {
	var chores []chore
	for {
		w.mu.Lock()
		chores, w.chores = w.chores, chores[:0]
		if w.running = len(chores) > 0; !w.running {
			w.chores = nil
			w.mu.Unlock()
			return
		}
		w.mu.Unlock()
		onThread(rt, 0, func(t *value.Thread) {
			t.Forward()
			for i, c := range chores {
				chores[i] = nil
				c.do(t)
			}
		})
	}
}
