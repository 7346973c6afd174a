package netobj

import (
	"cmp"
	"errors"
	"slices"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/link"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// receive puts a chore that will open a parcel in the inbox.
func (s *session) receive(in *parcel, c chore) {
	s.weigh(in.weight())
	s.inbox.add(s.node.rt, c)
}

// weigh counts what waits in the inbox. Flow control keeps an honest peer far below the limit.
func (s *session) weigh(bytes int64) {
	most := int64(16 * sendWindowBytes)
	if s.guest {
		most /= 4
	}
	if s.unopened.Add(bytes) > most {
		s.conn.Close(errFlood)
	}
}

const entryWeight = 256

// weight is roughly the memory that a parcel takes while it waits.
func (in *parcel) weight() int64 {
	return int64(len(in.Body) + entryWeight + value.CellBytes*len(in.Refs))
}

func (s *session) opened(in *parcel) {
	s.unopened.Add(-in.weight())
	s.node.free(in)
}

// An arrivingSend waits in the inbox to be decoded and delivered. It runs even if its session ends meanwhile.
type arrivingSend struct {
	*visit
	target  value.Value
	result  *value.Promise
	in      *parcel
	refusal error
}

func (s *session) onSend(r *wire.Reader, body link.Body) {
	n := s.node
	id, promised := r.Uint(), r.Uint()
	var targetID exportID
	if promised == 0 {
		targetID = readID(r)
	}
	req := s.readRequest(r)
	a := &arrivingSend{in: s.readParcel(r, body), result: n.rt.NewPromise(), refusal: errNoPromise}
	if !r.Done() {
		return
	}
	var terms *naming
	if promised == 0 {
		n.mu.Lock()
		a.target, terms, a.refusal = s.held(targetID)
		n.mu.Unlock()
	} else {
		s.mu.Lock()
		if p := s.answers[promised]; p != nil {
			a.target, terms, a.refusal = p.Value(), s.bounds[promised], nil
		}
		s.mu.Unlock()
	}
	if n.draining.Load() {
		a.refusal = errStopping
	}
	a.visit = s.newVisit(id, req, terms)
	a.eventual = true
	a.counted.Store(true)
	if a.refusal = cmp.Or(s.enrol(r, a.visit, a.result), a.refusal); !r.Bad {
		s.receive(a.in, a)
	}
}

func (a *arrivingSend) do(t *value.Thread) {
	s, result := a.session, value.OK
	var problem *value.Problem
	if err := errors.Join(a.in.arrive(t), a.refusal); err != nil {
		problem = failure(err)
	} else {
		t.Trace = &a.errand
		problem = t.Try(func() {
			t.Under(a.sponsor, func() {
				args := s.node.open(t, a.in, a.origin, nil)
				if a.guest != "" {
					args = slices.Grow(args, 1)
					a.arguments = &args[:1][0]
				}
				result = t.Post(a.target, value.Request{Op: a.op, Name: a.name, Hops: a.hops, Args: args}).Value()
			})
		})
		t.Trace = nil
	}
	s.opened(a.in)
	a.result.When(value.Scope{a.sponsor}, a.answer)
	a.result.Settle(result, problem)
	if a.delivered.Store(true); a.cancelled.Load() {
		a.hangUp()
	}
}

// answer gives the outcome of a send, unless it has been given.
func (v *visit) answer(result value.Value, problem *value.Problem) {
	if !v.answered.Swap(true) {
		v.session.outbox.add(v.session.node.rt, &leavingAnswer{session: v.session, visit: v, result: result, problem: problem})
	}
}

// A leavingAnswer waits in the outbox to be encoded. It is for a visit, or for an offer.
type leavingAnswer struct {
	session *session
	visit   *visit
	offer   *offer
	result  value.Value
	problem *value.Problem
}

func (a *leavingAnswer) do(t *value.Thread) {
	s, n := a.session, a.session.node
	out, o := n.newParcel(), outcome{problem: a.problem}
	switch {
	case s.conn.Err() == nil && o.problem == nil:
		o.problem = s.onBehalf(t, func() { s.pack(t, out, a.result) })
	case s.conn.Err() != nil && o.problem != nil && a.visit != nil:
		n.rt.NoteFailure("a send of "+s.name()+" failed after its connection had ended", o.problem)
	}
	if o.problem != nil {
		o.problem = s.packProblem(t, out, o.problem)
	}
	if a.visit != nil {
		a.visit.finish(frameAnswer, &o, out)
	} else {
		out.generation, out.bound = a.offer.generation+1, a.offer.bound
		s.respond(frameAnswer, a.offer.id, &o, out, func() { delete(s.offers, a.offer.promise) })
	}
	s.conn.FlushSoon()
	n.free(out)
}

func (s *session) onFinish(id uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.forget(id)
}

// onSync replies once the sends and answers before it have been taken in.
func (s *session) onSync(id uint64) {
	s.weigh(entryWeight)
	s.inbox.add(s.node.rt, choreFunc(func(*value.Thread) {
		s.unopened.Add(-entryWeight)
		s.respond(frameReply, id, &outcome{}, s.node.newParcel(), nil)
		s.conn.FlushSoon()
	}))
}
