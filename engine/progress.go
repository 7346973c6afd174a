package engine

import (
	"fmt"
	"time"

	"github.com/obliq/obliq/lang/value"
)

// progress is the line that a map keeps on the terminal. A nil progress shows nothing.
type progress struct {
	net          *Net
	total        int
	started, due time.Time
	shown        bool
}

const eraseLine = "\r\x1b[K"

// newProgress gives the line to one map at a time, and only to the host's own.
func (n *Net) newProgress(t *value.Thread, total int) *progress {
	if n.config.Progress == nil || t.Origin().Trust != value.Host || !n.drawing.CompareAndSwap(false, true) {
		return nil
	}
	now := time.Now()
	return &progress{net: n, total: total, started: now, due: now.Add(300 * time.Millisecond)} // a quick map shows none
}

func (p *progress) show(done, engines int) {
	if p == nil || time.Now().Before(p.due) {
		return
	}
	p.shown, p.due = true, time.Now().Add(100*time.Millisecond)
	line := fmt.Sprintf("net_map: %d/%d (%d%%), engines: %d", done, p.total, 100*int64(done)/int64(p.total), engines)
	if done > 0 {
		left := time.Since(p.started) / time.Duration(done) * time.Duration(p.total-done)
		line += fmt.Sprintf(", about %v left", left.Round(time.Second))
	}
	fmt.Fprint(p.net.config.Progress, eraseLine+line)
}

func (p *progress) clear() {
	if p == nil {
		return
	}
	if p.shown {
		fmt.Fprint(p.net.config.Progress, eraseLine)
	}
	p.net.drawing.Store(false)
}
