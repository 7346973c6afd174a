package netobj

import (
	"maps"
	"slices"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// A legacy is work that a visit has left running here, while the caller's sponsors can still stifle it.
//
// An agent that hops for ever would leave an endless chain of them, each waiting
// for the next. So visits without limits of their own pass on the number of a job,
// and a site that has a legacy of that job adds later work to it. This is Dijkstra
// and Scholten's way to detect termination, and needs one legacy at each site.
//
// It is under the node's lock.
type legacy struct {
	first   *visit
	visits  map[*visit]struct{} // those that are not idle yet, and nil until the first has been answered
	spent   value.Stats
	stifled bool
}

type jobKey struct {
	job    uint64
	origin *value.Origin
}

// bequeath returns the new legacy of a visit that is about to be answered, if it needs one. The caller then releases nil.
func (v *visit) bequeath() *legacy {
	if !v.sponsor.OnIdle(func() {}) {
		return nil
	}
	s, n, key := v.session, v.session.node, jobKey{v.job, v.origin}
	s.mu.Lock()
	n.mu.Lock()
	l := n.jobs[key]
	if l == nil && !s.ended {
		l = &legacy{first: v, visits: map[*visit]struct{}{nil: {}}}
		if s.legacies[v.id] = l; v.job != 0 {
			n.jobs[key] = l
		}
	}
	stifled := l != nil && l.stifled
	if l != nil {
		l.visits[v] = struct{}{}
	}
	n.mu.Unlock()
	s.mu.Unlock()
	if l == nil {
		return nil
	}
	if stifled {
		v.sponsor.Stifle()
	}
	if !v.sponsor.OnIdle(func() { l.release(v) }) {
		l.release(v)
	}
	if l.first != v {
		return nil
	}
	return l
}

// release notes that a visit is idle. After the last one, the caller hears what they spent.
func (l *legacy) release(v *visit) {
	var spent value.Stats
	if v != nil {
		spent = v.report()
	}
	s, n := l.first.session, l.first.session.node
	s.mu.Lock()
	defer s.mu.Unlock()
	n.mu.Lock()
	defer n.mu.Unlock()
	l.spent.Ticks, l.spent.Bytes = l.spent.Ticks+spent.Ticks, l.spent.Bytes+spent.Bytes
	l.spent.RemoteCalls += spent.RemoteCalls
	if delete(l.visits, v); len(l.visits) == 0 {
		l.retire()
		delete(s.legacies, l.first.id)
		s.post(appendSpent(frameSpent.about(nil, l.first.id), l.spent))
	}
}

func (l *legacy) retire() {
	if n, key := l.first.session.node, (jobKey{l.first.job, l.first.origin}); n.jobs[key] == l {
		delete(n.jobs, key)
	}
}

// orphan lets the work go on without its sponsors, whose session has ended.
func (l *legacy) orphan() {
	n := l.first.session.node
	n.mu.Lock()
	defer n.mu.Unlock()
	l.retire()
}

func (s *session) onStifle(id uint64) {
	s.mu.Lock()
	visits := []*visit{s.visits[id]}
	if l := s.legacies[id]; l != nil {
		s.node.mu.Lock()
		l.stifled, visits = true, slices.AppendSeq(visits, maps.Keys(l.visits))
		s.node.mu.Unlock()
	}
	s.mu.Unlock()
	for _, v := range visits {
		if v == nil {
			continue
		}
		if v.sponsor.Stifle(); v.eventual { // its result may follow a promise that nobody will keep now
			v.answer(value.OK, value.Scope{v.sponsor}.Denial())
		}
	}
}

// report returns what the visit has spent since it last said so.
func (v *visit) report() value.Stats {
	now := v.sponsor.Stats()
	// A refused charge is not booked, but if it was the caller's allowance that ran out, its sponsor must too.
	switch own := v.origin.Limits; v.sponsor.Denied() {
	case "ticks":
		if v.limits.Ticks < own.Ticks {
			now.Ticks = max(now.Ticks, v.limits.Ticks+1)
		}
	case "bytes":
		if v.limits.Bytes < own.Bytes {
			now.Bytes = max(now.Bytes, v.limits.Bytes+1)
		}
	}
	return v.reportUpTo(now)
}

func (v *visit) reportUpTo(now value.Stats) value.Stats {
	v.mu.Lock()
	defer v.mu.Unlock()
	was := v.reported
	v.reported = value.Stats{Ticks: max(now.Ticks, was.Ticks), Bytes: max(now.Bytes, was.Bytes), RemoteCalls: max(now.RemoteCalls, was.RemoteCalls)}
	return value.Stats{Ticks: v.reported.Ticks - was.Ticks, Bytes: v.reported.Bytes - was.Bytes, RemoteCalls: v.reported.RemoteCalls - was.RemoteCalls}
}

// A petition is the more procedure of a visit's sponsor. It asks the caller's sponsors.
type petition struct{ *visit }

// TypeName implements value.Native.
func (petition) TypeName() string { return "sponsor at another site" }

// Call implements value.Caller.
func (p petition) Call(t *value.Thread, _ []value.Value) value.Value {
	s, granted := p.session, make(chan int64, 1)
	p.mu.Lock()
	p.granted = granted
	allowed := p.limits.Ticks + p.extra
	p.mu.Unlock()
	// What is left is too little for the next charge, so it counts as spent.
	spent := p.sponsor.Stats()
	spent.Ticks = max(spent.Ticks, allowed)
	s.post(appendSpent(frameMore.about(nil, p.id), p.reportUpTo(spent)))
	var ticks int64
	interrupted := make(chan struct{}, 1)
	_ = t.Block("more ticks from another site", func() {
		select {
		case ticks = <-granted:
		case <-s.conn.Done():
		case <-interrupted:
		}
	}, func() {
		select {
		case interrupted <- struct{}{}:
		default:
		}
	})
	p.mu.Lock()
	defer p.mu.Unlock()
	ticks = min(ticks, p.origin.Limits.Ticks-allowed) // the host's limit binds all the same
	p.extra += ticks
	return value.Int(ticks)
}

func (s *session) onGrant(r *wire.Reader) {
	id, ticks := r.Uint(), r.Int(value.Unlimited)
	s.mu.Lock()
	v := s.visits[id]
	if l := s.legacies[id]; l != nil {
		v = l.first
	}
	s.mu.Unlock()
	if v == nil {
		return
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.granted != nil {
		v.granted <- ticks
		v.granted = nil
	}
}
