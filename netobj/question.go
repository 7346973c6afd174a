package netobj

import (
	"errors"
	"sync"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/link"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// A question is a promise here that a peer will answer for: the result of a send, or one that the peer has offered.
//
// It is also the promise's route. Sends to the promise leave at once, addressed to
// the peer's end of it. They keep to that route after the answer, until none is
// unanswered, so that a later one cannot overtake them. Then both ends forget it.
type question struct {
	node        *Node
	peer        *peer
	promise     *value.Promise
	message     *value.Message // nil for an offer
	parent      *question      // to whose promise the message was sent, if to one
	size        int
	measurement *measurement

	mu        sync.Mutex
	session   *session // nil until it has been sent
	id        uint64
	unhook    func()
	pipelined int // unanswered sends to it
	answered  bool
	value     value.Value
	problem   *value.Problem
}

// enter records that q has been sent. The caller holds the session's lock.
func (q *question) enter(s *session, id uint64) {
	s.questions[id] = q
	q.mu.Lock()
	defer q.mu.Unlock()
	q.session, q.id = s, id
}

func (q *question) followSponsors(s *session, id uint64) {
	scope := q.message.Scope()
	if len(scope) == 0 {
		return
	}
	unhook := s.stifleOnDenial(scope, id)
	q.mu.Lock()
	late := q.answered
	q.unhook = unhook
	q.mu.Unlock()
	if late {
		unhook()
	}
}

func (q *question) traced() bool { return q.measurement != nil && q.measurement.trace != nil }

func (q *question) forgotten() bool { return q.answered && q.pipelined == 0 }

// whereabouts returns how a send that is counted in q.pipelined names q.
func (q *question) whereabouts() (*session, uint64, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.session == nil { // the lane keeps the order, so it has been tried and has failed
		return nil, 0, q.problem
	}
	return q.session, q.id, nil
}

// Send implements value.Remote.
func (q *question) Send(t *value.Thread, m *value.Message) {
	q.mu.Lock()
	forgotten := q.forgotten()
	if !forgotten {
		q.pipelined++
	}
	q.mu.Unlock()
	switch {
	case forgotten && q.problem != nil:
		m.Finish(value.OK, q.problem)
	case forgotten && anySurrogate(q.value) != nil:
		anySurrogate(q.value).send(t, m, q.promise)
	case forgotten:
		t.Deliver(q.value, m)
	default:
		var d dispatch
		if problem := t.Try(func() { d = q.node.newDispatch(t, m, q.peer, q.promise) }); problem != nil {
			q.update(func() { q.pipelined-- })
			panic(problem)
		}
		d.parent = q
		d.start(t)
	}
}

// Do implements value.Remote.
func (q *question) Do(t *value.Thread, req value.Request) value.Value {
	return t.Perform(t.Await(q.promise.Value()), req)
}

// Label implements value.Remote.
func (*question) Label() string { return "promise" }

// update changes the state of q, and has both ends forget it once nothing depends on its route.
func (q *question) update(change func()) {
	q.mu.Lock()
	change()
	s, forgotten := q.session, q.forgotten()
	if forgotten && !q.traced() { // a trace counts the same however soon the answer came
		q.promise.ClearRoute()
	}
	q.mu.Unlock()
	if forgotten && s != nil {
		s.mu.Lock() // so that no frame that names q comes after this one
		s.notify(frameFinish, q.id)
		s.mu.Unlock()
	}
}

// conclude settles the promise. It is called once, by whoever has taken q out of its session's table.
func (q *question) conclude(v value.Value, problem *value.Problem) {
	if m := q.message; m == nil {
		q.promise.Settle(v, problem)
	} else {
		if problem != nil && problem.IsException(value.SponsorDenied) && m.Scope().Denial() != nil {
			problem = m.Scope().Denial() // the peer only knows that it was stifled
		}
		if q.measurement != nil {
			q.measurement.end(problem != nil, q.measurement.span.Calls)
		}
		q.peer.lane.leave(q)
		m.Finish(v, problem)
	}
	var unhook func()
	q.update(func() { q.answered, q.value, q.problem, unhook = true, v, problem, q.unhook })
	if unhook != nil {
		unhook()
	}
	if parent := q.parent; parent != nil {
		q.parent = nil // or a chain would stay in memory for as long as its end
		parent.update(func() { parent.pipelined-- })
	}
}

var errNoPromise = errors.New("the site knows no such promise")

// offered returns the promise that an entry of a table offers. The caller holds the session's lock.
func (s *session) offered(r *wire.Reader) value.Value {
	id := r.Uint()
	if id%2 == 0 || len(s.questions) > 2*s.mostEntries() {
		r.Fail()
		return value.OK
	}
	q := s.questions[id]
	if q == nil {
		q = &question{node: s.node, peer: s.peer, promise: s.node.rt.NewPromise()}
		q.enter(s, id)
		q.promise.Heed() // if it breaks, that is for the site that made it to log
		q.promise.SetRoute(q)
	}
	return q.promise.Value()
}

// An arrivingAnswer waits in the inbox to be decoded.
type arrivingAnswer struct {
	*question
	outcome
	in *parcel
}

func (s *session) onAnswer(r *wire.Reader, body link.Body) {
	id, o := r.Uint(), readOutcome(r)
	in := s.readParcel(r, body)
	if !r.Done() {
		return
	}
	s.mu.Lock()
	q := s.questions[id]
	delete(s.questions, id)
	s.mu.Unlock()
	if q == nil {
		return
	}
	if q.message != nil {
		o.spent.Bytes += min(int64(body.Size()), value.Unlimited-o.spent.Bytes) // for what the result takes here
		s.settleUp(id, q.message.Scope(), &o)
	}
	s.receive(in, &arrivingAnswer{q, o, in})
}

func (a *arrivingAnswer) do(t *value.Thread) {
	s := a.session
	v, problem := value.OK, (*value.Problem)(nil)
	if err := a.in.arrive(t); err != nil {
		problem = failure(err)
	} else if failed := s.onBehalf(t, func() { v, problem = s.unpack(t, &a.outcome, a.in) }); failed != nil {
		problem = failed
	}
	s.opened(a.in)
	if a.measurement != nil {
		a.measurement.span.Calls = a.spans
	}
	a.conclude(v, problem)
}
