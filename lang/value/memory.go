package value

import (
	"runtime"
	"runtime/metrics"
)

// The heap is measured whenever this much has been allocated.
const memoryInterval = 4 << 20

// watchMemory keeps the heap under the limit, before t takes n more bytes. It
// stifles the visitor's call that has allocated most, or else fails t.
func (rt *Runtime) watchMemory(t *Thread, n int64) {
	limit := rt.config.MaxMemory
	step := n + t.room
	if total := rt.allocated.Add(step); limit <= 0 || total/memoryInterval == (total-step)/memoryInterval {
		return
	}
	if heapInUse()+n <= limit {
		return
	}
	t.yield()
	rt.collecting.Lock() // threads queue here, and so stop allocating
	defer rt.collecting.Unlock()
	if heapInUse()+n <= limit {
		return
	}
	if runtime.GC(); heapInUse()+n <= limit {
		return
	}
	culprit := rt.greediest()
	if culprit == nil {
		t.Fail(ErrMemory, "the site is out of memory: its limit is %d bytes (--max-memory)", limit)
	}
	if culprit.Denied() == "" {
		rt.Log().Warn("out of memory: stifling a call", "visitor", culprit.origin.String(), "bytes", culprit.used[bytes].Load())
		culprit.deny(bytes.String())
	}
	if s := t.denier(); s != nil && (n > overdraft[bytes] || !t.shielded(s)) {
		raise(t.Denial())
	}
}

// heapInUse counts the stacks as the last collection found them, since Go reserves much more for them than they use.
func heapInUse() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/scan/stack:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() + samples[1].Value.Uint64())
}

// greediest returns the running call of a visitor that has allocated most. A call
// that has taken next to nothing is not to blame.
func (rt *Runtime) greediest() (culprit *Sponsor) {
	most := int64(memoryInterval / 4)
	for _, t := range rt.allThreads() {
		t.mu.Lock()
		scope := t.scope
		t.mu.Unlock()
		for _, s := range scope {
			if spent := s.used[bytes].Load(); s.origin != nil && spent > most {
				culprit, most = s, spent
			}
		}
	}
	return culprit
}
