package link

import (
	"net"
	"runtime"
	"sync/atomic"
	"time"
)

// Putting a processor to sleep and waking it takes longer than a short call. So
// while bytes keep coming at short intervals, the reader asks the socket for a
// moment before it sleeps. Only one reader of a site does that at a time, and it
// rests when that is mostly in vain, as it is when the peer needs the same processor.
const (
	pollTime  = 100 * time.Microsecond
	patience  = 256 // failures beyond the successes; the system takes a while to move two busy processes apart
	restReads = 32 * patience
)

type poller struct {
	nowait *nowait      // nil where reads always block
	busy   *atomic.Bool // some reader of the site is polling
	brisk  bool         // the last wait was short

	failures, rest int
}

func (p *poller) read(conn net.Conn, b []byte) (int, error) {
	if p.nowait == nil {
		return conn.Read(b)
	}
	start := time.Now()
	if p.rest = max(p.rest-1, 0); p.rest == 0 && p.brisk && p.busy.CompareAndSwap(false, true) {
		n := p.poll(b, start)
		p.busy.Store(false)
		if n > 0 {
			p.failures = max(p.failures-1, 0)
			return n, nil
		}
		if p.failures++; p.failures == patience {
			p.failures, p.rest = 0, restReads
		}
	}
	n, err := conn.Read(b)
	p.brisk = time.Since(start) < 2*pollTime
	return n, err
}

func (p *poller) poll(b []byte, start time.Time) int {
	for {
		if n, empty := p.nowait.read(b); !empty || time.Since(start) >= pollTime {
			return n
		}
		runtime.Gosched() // a thread that has just got its reply may be waiting for this processor
	}
}
