package lib

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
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

	lastThread atomic.Uint64 // the ID of the one that put last, until all is written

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
	if o.took(size); size > 0 && o.lastThread.Load() != t.ID() {
		o.lastThread.Store(t.ID())
	}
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
		n, err := o.write(batch)
		switch {
		case o.pipe != nil && errors.Is(err, os.ErrDeadlineExceeded) && o.err == nil:
			o.pending = append(batch[n:], o.pending...)
		case err != nil:
			o.fail(err)
		case cap(batch) <= 2*backlogBytes:
			o.spare = batch[:0]
		}
		again = err == nil && len(o.pending) > 0 && (o.written < o.wanted || len(o.pending) >= chunkBytes)
		if o.written == o.taken || o.err != nil && o.pipe != nil {
			o.group.mark(o, false)
			o.lastThread.Store(0)
		}
		o.announce()
	}
	o.draining = false
}

// write gives up o.mu while it writes. It gives a pipe one chunk at a time, so that a slow reader's progress shows.
func (o *outlet) write(batch []byte) (done int, err error) {
	for done < len(batch) && err == nil {
		part := batch[done:]
		if o.pipe != nil {
			part = part[:min(len(part), chunkBytes)]
			o.announce()
		}
		o.mu.Unlock()
		var n int
		n, err = o.to.Write(part)
		o.mu.Lock()
		if n < len(part) && err == nil {
			err = io.ErrShortWrite
		}
		done, o.written = done+n, o.written+int64(n)
	}
	return done, err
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

// nextProgress returns a channel that is closed when a write returns. The caller holds o.mu.
func (o *outlet) nextProgress() <-chan struct{} {
	if o.start(); o.progress == nil {
		o.progress = make(chan struct{})
	}
	return o.progress
}

// awaitProgress waits until a write returns. The caller holds o.mu, unless this panics.
func (o *outlet) awaitProgress(t *value.Thread) {
	progress := o.nextProgress()
	o.mu.Unlock()
	switch {
	case t == nil, o.delay == fileDelay && t.Denied(): // so that a finally clause can close its file, which never takes long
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

// settle is a flush that is only a courtesy, so it must not cut short a host's update
// or a finally clause that logs. A failure to write is raised by the next put.
func (o *outlet) settle(t *value.Thread) {
	if t.Denied() {
		return
	}
	if denial := t.Try(func() { _ = o.await(t) }); denial != nil && !t.Shielded() {
		panic(denial)
	}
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
