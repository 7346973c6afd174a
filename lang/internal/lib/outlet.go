package lib

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/obliq/obliq/lang/value"
)

const (
	// chunkBytes is how much a stream moves at a time.
	chunkBytes = 32 << 10
	// Writers wait while an outlet holds this much.
	backlogBytes = 4 * chunkBytes

	// How long bytes may stay in the buffer of a pipe or terminal, and of a file.
	streamDelay = 2 * time.Millisecond
	fileDelay   = time.Second
)

// An outlet is the buffer before a file, a pipe or one of the host's streams.
// A goroutine of its own does the writing, and lives only that long. So a thread
// never sits in a system call, where no denial would reach it.
type outlet struct {
	name  string
	to    io.Writer
	delay time.Duration
	group *outlets
	pipe  *os.File // set if to is ours alone, so that a write to it may be cut short

	mu             sync.Mutex
	pending, spare []byte
	taken, written int64 // bytes since the start
	wanted         int64 // somebody waits until this much is written
	draining       bool
	armed          bool
	timer          *time.Timer
	progress       chan struct{} // closed when a write returns
	err            error         // the first failure, after which nothing is written
}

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

// flush writes out every outlet. A program that does not read its input must not
// keep the site from ending, so pipes get only a short time.
func (g *outlets) flush(t *value.Thread) error {
	const patience = time.Second
	g.mu.Lock()
	busy := slices.Collect(maps.Keys(g.busy))
	g.mu.Unlock()
	var errs []error
	for _, o := range busy {
		if o.pipe == nil {
			errs = append(errs, o.flush(t))
			continue
		}
		done := make(chan struct{})
		go func() {
			defer close(done)
			_ = o.flush(nil) // the program may have ended without reading, as it is free to
		}()
		select {
		case <-done:
		case <-time.After(patience):
			o.abandon()
		}
	}
	return errors.Join(errs...)
}

// put takes the texts as one piece, so that other threads' bytes do not come between them.
func (o *outlet) put(t *value.Thread, texts ...string) {
	size := 0
	for _, s := range texts {
		size += len(s)
	}
	if t.Scan(size); size > backlogBytes {
		t.Allocate(int64(size))
	}
	o.mu.Lock()
	for len(o.pending) >= backlogBytes && o.err == nil {
		o.awaitProgress(t)
	}
	if o.err != nil {
		o.mu.Unlock()
		o.mustFlush(t)
	}
	quiet := !o.armed && !o.draining
	for _, s := range texts {
		o.pending = append(o.pending, s...)
	}
	o.took(size)
	o.mu.Unlock()
	if quiet && o.pipe == nil && o.delay == streamDelay {
		// Only a burst is batched. A lone line is out before its thread goes on, and so before whatever it causes elsewhere.
		o.settle(t)
	}
}

// took sees to it that new bytes get written. The caller holds o.mu.
func (o *outlet) took(n int) {
	if o.taken == o.written && n > 0 {
		o.group.mark(o, true)
	}
	if o.taken += int64(n); len(o.pending) >= chunkBytes {
		o.start()
	}
	if o.armed {
		return
	}
	if o.armed = true; o.timer != nil {
		o.timer.Reset(o.delay)
		return
	}
	o.timer = time.AfterFunc(o.delay, func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.armed, o.wanted = false, o.taken
		o.start()
	})
}

// start makes sure that a goroutine is writing. The caller holds o.mu.
func (o *outlet) start() {
	if o.draining || len(o.pending) == 0 {
		return
	}
	o.draining = true
	if o.pipe != nil {
		_ = o.pipe.SetWriteDeadline(time.Time{}) // without deadlines, a write ends when the pipe is closed
	}
	go o.drain()
}

func (o *outlet) drain() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for again := true; again; {
		batch := o.pending
		o.pending, o.spare = o.spare, nil
		o.mu.Unlock()
		n, err := o.to.Write(batch)
		o.mu.Lock()
		switch {
		case o.pipe != nil && errors.Is(err, os.ErrDeadlineExceeded) && o.err == nil:
			o.pending = append(batch[n:], o.pending...)
			o.written += int64(n)
		case err != nil:
			o.fail(err)
		default:
			if o.written += int64(len(batch)); cap(batch) <= 2*backlogBytes {
				o.spare = batch[:0]
			}
		}
		again = err == nil && len(o.pending) > 0 && (o.written < o.wanted || len(o.pending) >= chunkBytes)
		if o.written == o.taken || o.err != nil && o.pipe != nil {
			o.group.mark(o, false)
		}
		o.announce()
	}
	o.draining = false
}

// fail drops what is left. The caller holds o.mu.
func (o *outlet) fail(err error) {
	if o.pending = nil; o.err == nil {
		o.err = fmt.Errorf("cannot write to %s: %w", o.name, cause(err))
	}
}

func (o *outlet) announce() {
	if o.progress != nil {
		close(o.progress)
		o.progress = nil
	}
}

// awaitProgress waits until a write returns. The caller holds o.mu, unless this panics.
func (o *outlet) awaitProgress(t *value.Thread) {
	o.start()
	if o.progress == nil {
		o.progress = make(chan struct{})
	}
	progress := o.progress
	o.mu.Unlock()
	switch {
	case t == nil:
		<-progress
	case o.pipe == nil:
		t.Wait("output to be written", progress)
	default:
		if p := t.Try(func() { t.WaitAlertably("a pipe to be read", progress) }); p != nil {
			o.interrupt()
			panic(p)
		}
	}
	o.mu.Lock()
}

// interrupt ends the write to a pipe. What is left goes out with the next write or flush.
func (o *outlet) interrupt() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.disarm()
	_ = o.pipe.SetWriteDeadline(time.Unix(1, 0)) // as in start
}

func (o *outlet) disarm() {
	if o.armed {
		o.timer.Stop()
		o.armed = false
	}
}

// retire stops the timer of an outlet that has been flushed for the last time.
func (o *outlet) retire() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.disarm()
}

// abandon drops what a pipe has not taken, and closes it.
func (o *outlet) abandon() {
	o.mu.Lock()
	o.fail(os.ErrClosed)
	o.disarm()
	o.announce()
	o.group.mark(o, false)
	o.mu.Unlock()
	_ = o.pipe.Close() // it may be closed already
}

// await waits until all that was put has been written, or has failed. t may be nil.
func (o *outlet) await(t *value.Thread) error {
	o.mu.Lock()
	o.wanted = o.taken
	for goal := o.taken; o.written < goal && o.err == nil; {
		o.awaitProgress(t)
	}
	err := o.err
	o.mu.Unlock()
	return err
}

// flush is await for a caller that passes the failure on.
func (o *outlet) flush(t *value.Thread) error {
	err := o.await(t)
	if err != nil {
		o.group.mark(o, false)
	}
	return err
}

func (o *outlet) mustFlush(t *value.Thread) {
	if err := o.flush(t); err != nil {
		t.Raise(wrFailure, "%v", err)
	}
}

// settle is a flush that cannot fail, so that logging never cuts a host's update
// short. A denial or a failure is raised by whatever comes next.
func (o *outlet) settle(t *value.Thread) {
	_ = t.Try(func() { _ = o.await(t) })
}

// writeThrough is put and flush for the host's own use.
func (o *outlet) writeThrough(p []byte) error {
	o.mu.Lock()
	if o.err == nil {
		o.pending = append(o.pending, p...)
		o.took(len(p))
	}
	o.mu.Unlock()
	return o.flush(nil)
}

// cause strips the operation and the path from a file's error, since messages name the file as the script did.
func cause(err error) error {
	if e, ok := errors.AsType[*os.PathError](err); ok {
		return cause(e.Err)
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return cause(e.Err)
	}
	return err
}
