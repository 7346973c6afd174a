package lib

import (
	"errors"
	"io"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/obliq/obliq/lang/value"
)

// outlets knows the outlets that hold bytes, or a failure that nobody has been told of.
type outlets struct {
	mu   sync.Mutex
	busy map[*outlet]struct{}
}

func (g *outlets) open(name string, to io.Writer, delay time.Duration) *outlet {
	return &outlet{name: name, to: to, delay: delay, group: g}
}

func (g *outlets) mark(o *outlet, busy bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.busy == nil {
		g.busy = map[*outlet]struct{}{}
	}
	if busy {
		g.busy[o] = struct{}{}
	} else {
		delete(g.busy, o)
	}
}

// flush writes out every outlet. t may be nil.
func (g *outlets) flush(t *value.Thread) error {
	g.mu.Lock()
	busy := slices.Collect(maps.Keys(g.busy))
	g.mu.Unlock()
	var errs []error
	for _, o := range busy {
		if o.pipe == nil {
			errs = append(errs, o.flush(t))
		} else {
			o.offer()
		}
	}
	return errors.Join(errs...)
}

// offer flushes a pipe for as long as its program goes on reading. One that does
// not must not keep the site from ending; its bytes stay on offer until then.
func (o *outlet) offer() {
	const patience = time.Second
	o.mu.Lock()
	defer o.mu.Unlock()
	o.wanted = o.taken
	for goal, reading := o.taken, true; reading && o.written < goal && o.err == nil; {
		progress := o.nextProgress()
		o.mu.Unlock()
		select {
		case <-progress:
		case <-time.After(patience):
			reading = false
			o.group.mark(o, false)
		}
		o.mu.Lock()
	}
}
