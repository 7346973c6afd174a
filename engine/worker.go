package engine

import (
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj"
)

// work runs element i on a member, and then further ones for as long as it is wanted there.
func (j *job) work(t *value.Thread, m *member, i int) value.Value {
	req := value.Request{Op: value.OpServe, Name: applyRequest, Args: []value.Value{j.f, value.OK}}
	for more := true; more; {
		req.Args[1] = j.elements[i]
		started := time.Now()
		result, fate, p := j.pool.attempt(t, m, req)
		if failedInTransit(fate, p) {
			j.giveBack(t, m, i, fate, p)
			break
		}
		if turnedAway(p) {
			j.standDown(m, i, p)
			break
		}
		if p != nil {
			panic(p)
		}
		j.results.Cells[i].Store(result)
		i, more = j.finish(m, time.Since(started))
	}
	return value.OK
}

// finish counts a result, fits the crew to the time that it took, and gives the worker its next element, if it stays.
func (j *job) finish(m *member, took time.Duration) (i int, more bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.done++
	j.starved = time.Time{}
	c := j.crews[m]
	switch {
	case took >= brief:
		c.want = min(max(c.want-1, m.entry.Processors), c.most)
	case c.want < c.most:
		c.want++
		j.alert()
	}
	if c.size <= c.want && !m.left.Load() {
		i, more = j.take(m)
	}
	if !more {
		j.leave(m)
	}
	return i, more
}

func (j *job) giveBack(t *value.Thread, m *member, i int, fate netobj.Fate, p *value.Problem) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if fate == netobj.Lost {
		j.starved = time.Time{}
		if j.runs[i]++; j.runs[i] == mostRuns {
			t.Raise(value.NetFailure, "net_map gives up on element %d, which was running when %d sites failed; the last: %s", i, mostRuns, p.Message)
		}
	}
	j.again, j.lost = append(j.again, i), p
	j.leave(m)
}

// turnedAway reports whether a site did not start a call, because the calling guest's account there has no thread left.
// Such a denial has no stack from that site, unlike one that f meets.
func turnedAway(p *value.Problem) bool {
	return p != nil && p.IsException(value.SponsorDenied) && len(p.Inner) == 0 && value.Identical(p.Payload, value.String("threads"))
}

// standDown takes a worker that was turned away off its crew for good. If it was the last, the engine rests.
func (j *job) standDown(m *member, i int, p *value.Problem) {
	j.mu.Lock()
	defer j.mu.Unlock()
	c := j.crews[m]
	if c.most = min(c.most, c.size-1); c.most == 0 {
		j.pool.bench(m)
	}
	c.want, j.again, j.lost = min(c.want, c.most), append(j.again, i), p
	j.leave(m)
}
