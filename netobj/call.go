package netobj

import (
	"errors"
	"runtime"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/link"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// A call is a request of this site that waits for its reply.
type call struct {
	id     uint64
	thread uint64
	scope  value.Scope
	ready  chan struct{}

	outcome
	in   *parcel
	lost *value.Problem
}

func (n *Node) newCall(t *value.Thread) *call {
	c, ok := n.calls.Get().(*call)
	if !ok {
		c = &call{ready: make(chan struct{}, 1)}
	}
	c.thread, c.scope = t.ID(), t.Scope()
	return c
}

// recycle is for a call that has had its reply. The reader may still look at any other.
func (n *Node) recycle(c *call) {
	n.free(c.in)
	*c = call{ready: c.ready}
	n.calls.Put(c)
}

func (c *call) lose(p *value.Problem) {
	c.lost = p
	c.ready <- struct{}{}
}

// A Fate says how far a request got.
type Fate int

// The fates.
const (
	Answered Fate = iota // the outcome is the owner's, or the thread's own problem: asking elsewhere would not help
	NotSent              // the owner was not reached, or is stopping, and has surely not begun it
	Lost                 // the connection broke, and it may have run
)

// Attempt is [value.Thread.Perform], but returns the problem, and says whether the request may have run.
func Attempt(t *value.Thread, target value.Value, req value.Request) (result value.Value, fate Fate, problem *value.Problem) {
	if s := anySurrogate(target); s != nil {
		target = value.NewRef(s.ref.Kind, s.ref.Type, fated{s, &fate}).Value()
	}
	result = value.OK
	problem = t.Try(func() { result = t.Perform(target, req) })
	return result, fate, problem
}

type fated struct {
	*surrogate
	fate *Fate
}

func (f fated) Do(t *value.Thread, req value.Request) value.Value { return f.call(t, req, f.fate) }

// Do implements value.Remote.
func (s *surrogate) Do(t *value.Thread, req value.Request) value.Value {
	var fate Fate
	return s.call(t, req, &fate)
}

// A request that was surely not sent, because its connection had just broken, is tried on this many.
const mostTries = 3

func (s *surrogate) call(t *value.Thread, req value.Request, fate *Fate) value.Value {
	n, failed := s.node, true
	var spans []*Span
	if trace := errandOf(t).trace; trace != nil || n.config.Observe != nil {
		m := s.node.measure(t, s.owner, req, false)
		defer func() { m.end(failed, spans) }()
	}
	ses, c, err := s.ask(t, req)
	if err == nil {
		err = c.in.arrive(t)
	}
	if err != nil {
		problem := failureAt(t, err)
		if broke := problem.IsException(value.NetFailure); broke && c != nil {
			*fate = Lost
		} else if broke {
			*fate = NotSent
		}
		panic(problem)
	}
	if spans = c.spans; c.refused {
		*fate = NotSent
	}
	result, problem := ses.unpack(t, &c.outcome, c.in)
	n.recycle(c)
	if problem != nil {
		if problem.IsException(value.SponsorDenied) {
			t.Charge(1) // if it was this thread's allowance that ran out, the denial holds here too
		}
		panic(t.Continue(problem))
	}
	failed = false
	return result
}

// ask sends a request and waits for the head of its reply. The call is nil unless it was sent.
func (s *surrogate) ask(t *value.Thread, req value.Request) (*session, *call, error) {
	n := s.node
	out := n.newParcel()
	for try := 1; ; try++ {
		ses, target, err := n.route(t, s, false)
		if err != nil {
			return nil, nil, err
		}
		n.encode(t, out, ses.maxValue(), req.Args)
		ses.awaitRoom(t, out.Size())
		if denial := t.Denial(); denial != nil {
			return nil, nil, denial
		}
		c, r := n.newCall(t), newRequest(t, req, false)
		c.id = ses.newID()
		thread, lent := ses.lend(t, s, &r)
		head := wire.AppendBytes(frameCall.about(out.head, c.id), target.id[:])
		head = wire.AppendInt(wire.AppendUint(head, thread), t.Depth()+value.RemoteCallDepth)
		err = ses.exchange(t, c, ses.appendRequest(head, &r), out)
		lent.end()
		runtime.KeepAlive(target) // or its release could overtake the call
		if !errors.Is(err, errUnsent) {
			ses.made.Add(1)
			n.free(out)
			return ses, c, err
		}
		if try == mostTries {
			return nil, nil, err
		}
	}
}

// exchange sends a frame that gets a reply, and waits for that. If the thread is denied meanwhile, the peer is told.
func (s *session) exchange(t *value.Thread, c *call, head []byte, out *parcel) error {
	busy := false
	if err := s.transmit(head, out, func() { s.calls[c.id], busy = c, len(s.calls) > 0 }); err != nil {
		return err
	}
	if busy {
		s.conn.FlushTogether()
	} else {
		s.conn.Flush()
	}
	if denial := t.TryWait("a reply from another site", c.ready); denial != nil {
		s.abandon(c)
		return denial
	}
	if c.lost != nil {
		return c.lost
	}
	return nil
}

// abandon stops a call at the peer. A sponsor's denial stops what it forked too; a mere hang-up does not.
func (s *session) abandon(c *call) {
	kind := frameCancel
	if c.scope.Denial() != nil {
		kind = frameStifle
	}
	s.notify(kind, c.id)
	// The entry stays, so that the reply can say what was spent, unless a peer that never replies has left too many.
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.calls) > mostCalls {
		delete(s.calls, c.id)
	}
}

func (s *session) onReply(r *wire.Reader, body link.Body) {
	id, o := r.Uint(), readOutcome(r)
	in := s.readParcel(r, body)
	if !r.Done() {
		return
	}
	s.mu.Lock()
	c := s.calls[id]
	delete(s.calls, id)
	s.mu.Unlock()
	if c != nil {
		s.settleUp(id, c.scope, &o)
		c.outcome, c.in = o, in
		c.ready <- struct{}{}
	}
}

// A Call is what [Config.Observe] hears about a call or a send that has ended.
type Call struct {
	Incoming bool
	Eventual bool   // it was a send
	Guest    string // the other site's name, if that is a guest
	Op       value.RequestOp
	Name     string // of the field or service, as the caller gave it
	Duration time.Duration
	Failed   bool
}

// A measurement times one outgoing call or send, for an observer or a trace.
type measurement struct {
	node      *Node
	peer      *peer
	call      Call
	start     time.Time
	trace     *tracer
	span      Span
	pipelined bool
}

func (n *Node) measure(t *value.Thread, p *peer, req value.Request, eventual bool) *measurement {
	m := &measurement{node: n, peer: p, call: Call{Eventual: eventual, Op: req.Op, Name: req.Name}, start: time.Now(), trace: errandOf(t).trace}
	if m.trace != nil {
		m.span = newSpan(t, req, eventual)
	}
	return m
}

func (m *measurement) end(failed bool, spans []*Span) {
	m.call.Duration, m.call.Failed = time.Since(m.start), failed
	m.node.mu.Lock()
	m.call.Guest, m.span.Site = m.peer.guest, m.peer.String()
	m.node.mu.Unlock()
	if observe := m.node.config.Observe; observe != nil {
		observe(m.call)
	}
	if m.trace != nil {
		m.span.Count, m.span.Time, m.span.Calls = 1, m.call.Duration, spans
		if m.pipelined {
			m.span.Count, m.span.Pipelined = 0, 1
		}
		m.trace.record(&m.span)
	}
}
