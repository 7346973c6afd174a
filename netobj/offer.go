package netobj

import (
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// An offer is a promise of this site that has gone to a peer, which gets its outcome as an answer.
type offer struct {
	session    *session
	id         uint64
	promise    *value.Promise
	generation int
	bound      *value.Origin
}

// The value of a promise can hold that promise. So after this many answers that each
// led to the next, a promise that is settled already is sent only when it is needed.
const mostGenerations = 4

// appendPromise writes the entry for a promise. The caller holds the locks of the session and the node.
func (s *session) appendPromise(head []byte, p *value.Promise, out *parcel) []byte {
	if q, ok := p.Route().(*question); ok {
		q.mu.Lock()
		theirs, id := q.session == s && !q.forgotten(), q.id
		q.mu.Unlock()
		if theirs {
			return wire.AppendUint(append(head, refAnswer), id)
		}
	}
	id, offered := s.offers[p]
	if !offered {
		if p.Dormant() || out.generation >= mostGenerations && p.State() != value.Pending {
			return s.appendExport(append(head, refDelay), value.NewNative(awaiter{p}), "", out)
		}
		id = s.newID() + 1
		s.offers[p] = id
		s.promise(id, p, out.bound)
		out.offers = append(out.offers, &offer{s, id, p, out.generation, out.bound})
	}
	return wire.AppendUint(append(head, refOffer), id)
}

func (o *offer) start() {
	s := o.session
	s.posted.Store(true)
	o.promise.When(nil, func(v value.Value, problem *value.Problem) {
		s.outbox.add(s.node.rt, &leavingAnswer{session: s, offer: o, result: v, problem: problem})
	})
}

// retract undoes an offer whose frame did not leave. The caller holds the session's lock.
func (o *offer) retract() {
	delete(o.session.offers, o.promise)
	o.session.forget(o.id)
}

// An awaiter is how a delay travels without being run: the other site calls it on first need.
type awaiter struct{ promise *value.Promise }

// TypeName implements value.Native.
func (awaiter) TypeName() string { return "delay" }

// Call implements value.Caller.
func (a awaiter) Call(t *value.Thread, _ []value.Value) value.Value {
	return t.Await(a.promise.Value())
}
