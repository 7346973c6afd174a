package netobj

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/link"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// A visit is a call or a send of a peer, from its arrival until the last thread that it started has ended.
type visit struct {
	errand
	request
	session *session
	id      uint64
	origin  *value.Origin
	bound   *value.Origin // the same, if its target narrows its limits
	sponsor *value.Sponsor
	began   time.Time   // if anybody observes
	counted atomic.Bool // Drain waits for it

	// For a call.
	claimed, identity uint64 // its thread, as the peer and as this site know it
	thread            atomic.Pointer[value.Thread]
	cancelled         atomic.Bool
	bareDepth         int // of the thread while it runs no code

	// For a send.
	eventual            bool
	delivered, answered atomic.Bool
	arguments           *value.Value // where they start, which tells its message from others

	mu       sync.Mutex
	reported value.Stats
	granted  chan int64 // while it asks for more ticks
	extra    int64      // the ticks that it has got that way
}

// One session runs at most this many calls at once.
const mostCalls = 1 << 15

var errStopping = errors.New("the site is stopping, and takes no new calls")

// newVisit gives a request its sponsor: the host's limits, narrowed by the caller's.
func (s *session) newVisit(id uint64, req request, terms *naming) *visit {
	v := &visit{request: req, session: s, id: id, origin: s.origin}
	if req.guest != s.conn.Peer.Guest {
		v.origin = s.node.originOf(req.guest)
	}
	own := v.origin
	v.origin = terms.originFor(own)
	v.bound = asBound(v.origin, own)
	v.visit = v
	s.served.Add(1)
	if req.flags&askMore != 0 {
		more := value.NewNative(petition{v})
		req.limits.More = &more
	}
	limits := v.origin.Limits.Narrow(req.limits)
	v.sponsor = value.NewSponsor(v.origin, limits)
	if limits.Ticks < value.Unlimited || limits.Bytes < value.Unlimited || limits.Time < value.Unlimited {
		v.job = 0
	} else if v.job == 0 {
		v.job = rand.Uint64()
	}
	if req.flags&askTraced != 0 {
		v.trace = new(tracer)
	}
	if s.node.config.Observe != nil {
		v.began = time.Now()
	}
	return v
}

// enrol puts a visit in the session's table. It returns why the visit must be refused, if it must.
func (s *session) enrol(r *wire.Reader, v *visit, result *value.Promise) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ended || v.id%2 == 1 || s.visits[v.id] != nil || s.answers[v.id] != nil || len(s.visits)+len(s.answers)-len(s.offers) > 2*s.mostEntries() {
		r.Fail()
		return errUnsent
	}
	if s.visits[v.id] = v; v.counted.Load() {
		s.node.running.Add(1)
	}
	if v.eventual {
		s.promise(v.id, result, v.bound)
	} else if s.visiting++; s.visiting > mostCalls {
		return fmt.Errorf("the site is running %d calls of this one already", mostCalls)
	}
	if v.guest != "" && slices.Contains(s.node.config.Revoked, v.guest) { // it has come by way of a member
		return fmt.Errorf("the credential of the guest %s has been revoked", v.guest)
	}
	return nil
}

// leave takes a visit out of the session's table. The caller holds the session's lock.
func (v *visit) leave() {
	s := v.session
	if delete(s.visits, v.id); !v.eventual {
		s.visiting--
	}
}

func (s *session) onCall(turn *link.Turn, r *wire.Reader, body link.Body) {
	n := s.node
	id, targetID, claimed, depth := r.Uint(), readID(r), r.Uint(), r.Int(math.MaxInt32)
	req := s.readRequest(r)
	in := s.readParcel(r, body)
	if !r.Done() {
		return
	}
	n.mu.Lock()
	target, terms, invalid := s.held(targetID)
	n.mu.Unlock()
	v := s.newVisit(id, req, terms)
	v.claimed = claimed
	v.counted.Store(targetID != exportID{}) // a service may keep a call waiting for good
	refusal := s.enrol(r, v, nil)
	if r.Bad {
		return
	}
	turn.Begin()
	defer turn.End()
	self, lent, forged := v.borrow()
	if refusal == nil && v.counted.Load() && n.draining.Load() && lent == nil && !n.awaits(v.identity) {
		refusal = errStopping
	}
	out := n.newParcel()
	var problem *value.Problem
	if err := errors.Join(refusal, invalid, forged); err != nil {
		problem = failure(err)
	} else {
		problem = n.rt.Run(value.Start{ID: v.identity, Depth: int(depth), Sponsor: v.sponsor}, func(t *value.Thread) {
			t.OnBlock, t.Trace = turn.Pass, &v.errand
			s.pack(t, out, v.run(t, target, self, in))
		})
		v.thread.Store(nil)
	}
	v.giveBack(lent)
	in.discharge()
	if problem != nil {
		onThread(n.rt, v.identity, func(t *value.Thread) { // the first may have been denied, and could not wait
			t.OnBlock = turn.Pass
			if before := n.config.BeforeSend; before != nil {
				_ = t.Try(func() { before(t) }) // the call's problem is the one to report
			}
			problem = s.packProblem(t, out, problem)
		})
	}
	v.finish(frameReply, &outcome{refused: refusal != nil || invalid != nil, problem: problem}, out)
	n.free(in)
	n.free(out)
}

func (v *visit) run(t *value.Thread, target, self value.Value, in *parcel) (result value.Value) {
	if v.thread.Store(t); v.cancelled.Load() {
		t.Cancel()
	}
	if err := in.arrive(t); err != nil {
		panic(failure(err))
	}
	in.values = v.session.node.open(t, in, v.origin, in.values)
	if v.bareDepth = t.Depth(); target.AsNative() != nil {
		v.bareDepth = -1 // it is code, though it has no frame
	}
	t.WithSelf(self, func() { result = t.Perform(target, value.Request{Op: v.op, Name: v.name, Args: in.values}) })
	return result
}

// finish queues the reply or the answer.
func (v *visit) finish(kind frameKind, o *outcome, out *parcel) {
	s, n := v.session, v.session.node
	var l *legacy
	if v.flags&askBacked != 0 {
		l = v.bequeath()
		o.spent, o.lingers = v.report(), l != nil
	}
	if v.trace != nil {
		o.spans = v.trace.take()
	}
	out.bound = v.bound
	s.respond(kind, v.id, o, out, v.leave)
	if l != nil {
		l.release(nil)
	}
	v.discount()
	if p := o.problem; p != nil && !o.refused && (p.Kind == value.Faulted || p.IsException(value.SponsorDenied) && v.sponsor.Denied() != "stifled" && !v.cancelled.Load()) {
		n.rt.NoteFailure("a call of "+s.name()+" failed", p)
	}
	if observe := n.config.Observe; observe != nil {
		observe(Call{Incoming: true, Eventual: v.eventual, Guest: v.guest, Op: v.op, Name: v.name, Duration: time.Since(v.began), Failed: o.problem != nil})
	}
}

// hangUp cancels the thread of a call. What that has forked goes on, and so does a send.
func (v *visit) hangUp() {
	v.cancelled.Store(true)
	if t := v.thread.Load(); t != nil {
		t.Cancel()
	}
	// Nobody will hear the answer of a send now, and its result may follow a promise that is never kept.
	if v.delivered.Load() && !v.sponsor.OnIdle(v.discount) {
		v.discount()
	}
}

func (v *visit) discount() {
	if v.counted.Swap(false) {
		v.session.node.running.Add(-1)
	}
}

func (s *session) onCancel(id uint64) {
	s.mu.Lock()
	v := s.visits[id]
	s.mu.Unlock()
	if v != nil {
		v.hangUp()
	}
}
