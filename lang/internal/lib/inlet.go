package lib

import (
	"errors"
	"io"
	"os"
	"sync/atomic"
	"time"

	"github.com/obliq/obliq/lang/value"
)

// An inlet reads a file, a pipe or standard input. Unless it is a regular file, a
// read may take for ever, and so runs on a goroutine that a denial calls off.
type inlet struct {
	name    string
	from    io.Reader
	file    *os.File // from, if it is one
	regular bool
	ownPipe bool // the site made the pipe, so it may set deadlines
	scratch []byte
	pending *pendingRead // one whose thread has left; what it reads is kept for the next
}

type pendingRead struct {
	done      chan struct{}
	calledOff atomic.Bool
	n         int
	err       error
}

// pollInterval is how long a read of a shared pipe or a terminal may outlive its thread's wait.
const pollInterval = 20 * time.Millisecond

// read returns some bytes, which are valid until the next call, or none at the end. t may be nil.
func (in *inlet) read(t *value.Thread) ([]byte, error) {
	if in.scratch == nil {
		in.scratch = make([]byte, chunkBytes)
	}
	for {
		var n int
		var err error
		if in.regular {
			n, err = in.from.Read(in.scratch)
		} else {
			p := in.await(t)
			if n, err = p.n, p.err; p.calledOff.Load() && errors.Is(err, os.ErrDeadlineExceeded) {
				err = nil
			}
		}
		if n > 0 || errors.Is(err, io.EOF) {
			return in.scratch[:n], nil
		}
		if err != nil {
			return nil, cause(err)
		}
	}
}

func (in *inlet) await(t *value.Thread) *pendingRead {
	p := in.start()
	if t == nil {
		<-p.done
	} else if problem := t.Try(func() { t.WaitAlertably("input from "+in.name, p.done) }); problem != nil {
		in.callOff()
		panic(problem)
	}
	in.pending = nil
	return p
}

func (in *inlet) start() *pendingRead {
	if in.pending != nil {
		return in.pending
	}
	if in.scratch == nil {
		in.scratch = make([]byte, chunkBytes)
	}
	p := &pendingRead{done: make(chan struct{})}
	in.pending = p
	if in.ownPipe {
		_ = in.file.SetReadDeadline(time.Time{}) // without deadlines, a read ends when the pipe is closed
	}
	go func() {
		defer close(p.done)
		for in.file != nil && !in.ownPipe && !p.calledOff.Load() {
			if ready, known := hasInput(in.file, pollInterval); ready || !known {
				break
			}
		}
		if !p.calledOff.Load() {
			p.n, p.err = in.from.Read(in.scratch)
		}
	}()
	return p
}

func (in *inlet) callOff() {
	if in.pending == nil {
		return
	}
	if in.pending.calledOff.Store(true); in.ownPipe {
		_ = in.file.SetReadDeadline(time.Unix(1, 0)) // as in start
	}
}

// ready reports whether read would return without waiting.
func (in *inlet) ready() bool {
	if in.regular {
		return true
	}
	if p := in.pending; p != nil {
		select {
		case <-p.done:
			if p.n > 0 || !p.calledOff.Load() {
				return true
			}
			in.pending = nil
		default:
			return false
		}
	}
	if in.file != nil {
		if ready, known := hasInput(in.file, 0); known {
			return ready
		}
	}
	in.start() // the only way to find out
	return false
}
