package netobj

import (
	"maps"
	"runtime"
	"slices"
	"time"
	"weak"

	"github.com/obliq/obliq/netobj/internal/wire"
)

// Collect runs the garbage collector, and releases the references that it finds unused.
func (n *Node) Collect() {
	runtime.GC()
	n.sweep()
}

// tend does the node's periodic work, until it is closed.
func (n *Node) tend() {
	period := min(n.config.Heartbeat/2, max(n.config.Lease/4, time.Millisecond), 250*time.Millisecond)
	c := collector{node: n}
	c.rearm()
	for n.pause(n.ctx, period) {
		n.tendPeers()
		c.step()
	}
}

// A collector sweeps after each garbage collection. An idle site has few of those,
// so it also causes some: soon after references have come or gone, and ever more rarely otherwise.
type collector struct {
	node     *Node
	canary   weak.Pointer[[32]byte] // dies in the next collection
	last     time.Time
	cost     time.Duration
	churn    int
	patience time.Duration
}

func (c *collector) rearm() { c.canary, c.last = weak.Make(new([32]byte)), time.Now() }

func (c *collector) step() {
	const thrift = 50 // it waits this many times as long as a collection takes
	n := c.node
	n.mu.Lock()
	imports, churn := n.imports, n.churn
	n.mu.Unlock()
	if imports == 0 {
		c.last = time.Now()
		return
	}
	if churn != c.churn {
		c.churn, c.patience = churn, min(n.config.Heartbeat, 2*time.Second)
	}
	if c.canary.Value() != nil {
		if time.Since(c.last) < max(c.patience, thrift*c.cost) {
			return
		}
		start := time.Now()
		runtime.GC()
		c.cost, c.patience = time.Since(start), min(2*c.patience, 4*n.config.Heartbeat)
	}
	c.rearm()
	n.sweep()
}

// sweep releases the imports whose surrogates have been collected.
func (n *Node) sweep() {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, p := range slices.Collect(maps.Values(n.peers)) {
		var releases []byte
		count, seen := 0, 0
		flush := func() {
			if count > 0 && p.session != nil { // otherwise the next session's recount does it
				p.session.post(append(wire.AppendInt(frameRelease.start(nil), count), releases...))
			}
			releases, count = releases[:0], 0
		}
		for id, imp := range p.imports {
			if imp.alive.Value() == nil && p.imports[id] == imp {
				delete(p.imports, id)
				imp.via = nil
				n.imports--
				n.churn++
				if imp.receipts > 0 {
					releases, count = wire.AppendInt(wire.AppendBytes(releases, id[:]), imp.receipts), count+1
				}
			}
			if seen++; seen%idsPerFrame == 0 { // calls need the lock too
				flush()
				n.mu.Unlock()
				runtime.Gosched()
				n.mu.Lock()
			}
		}
		if flush(); len(p.imports) == 0 {
			p.imports = nil
		}
	}
}
