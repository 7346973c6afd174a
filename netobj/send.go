package netobj

import (
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// A sender is slowed while this many sends to one site, or this many bytes of them, are unanswered.
const (
	sendWindow      = 1 << 12
	sendWindowBytes = 16 << 20
)

// A lane keeps the sends to one site in order, and bounds them.
type lane struct {
	backlog worker       // those that wait for a connection
	queued  atomic.Int64 // how many have been put there
	doomed  int64        // how many had been when an attempt to connect last failed; for the worker only
	doom    error

	mu           sync.Mutex
	sends, bytes int
	stalled      map[*question]chan struct{}
}

// enter counts a send. If the lane is crowded, it returns a channel that is closed when that has eased or q has been answered.
func (l *lane) enter(q *question) (eased <-chan struct{}, sends int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.sends, l.bytes = l.sends+1, l.bytes+q.size; l.sends < sendWindow && l.bytes < sendWindowBytes {
		return nil, l.sends
	}
	if l.stalled == nil {
		l.stalled = map[*question]chan struct{}{}
	}
	l.stalled[q] = make(chan struct{})
	return l.stalled[q], l.sends
}

// leave wakes the sender of q too, so that sends that are stuck at one object do not stop those to others.
func (l *lane) leave(q *question) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.sends, l.bytes = l.sends-1, l.bytes-q.size
	if eased := l.stalled[q]; eased != nil {
		close(eased)
		delete(l.stalled, q)
	}
	if l.sends <= sendWindow/2 && l.bytes <= sendWindowBytes/2 {
		for _, eased := range l.stalled {
			close(eased)
		}
		l.stalled = nil
	}
}

// A dispatch is a send on its way out.
type dispatch struct {
	*question
	request
	target *surrogate // nil for a send to the result of parent
	out    *parcel
	place  int64 // in the backlog
}

// Send implements value.Remote.
func (s *surrogate) Send(t *value.Thread, m *value.Message) { s.send(t, m, nil) }

func (s *surrogate) send(t *value.Thread, m *value.Message, promised *value.Promise) {
	d := s.node.newDispatch(t, m, s.owner, promised)
	d.target = s
	d.start(t)
}

// newDispatch encodes a message. promised is the promise that it was sent to, if any.
func (n *Node) newDispatch(t *value.Thread, m *value.Message, to *peer, promised *value.Promise) dispatch {
	out := n.newParcel()
	n.encode(t, out, n.config.MaxValue, m.Args)
	q := &question{node: n, peer: to, message: m, promise: m.Result, size: out.Size()}
	if errandOf(t).trace != nil || n.config.Observe != nil {
		q.measurement = n.measure(t, to, m.Request, true)
		q.measurement.pipelined = q.traced() && (inPipeline(promised) || slices.ContainsFunc(m.Args, func(v value.Value) bool { return inPipeline(v.AsPromise()) }))
	}
	d := dispatch{question: q, request: newRequest(t, m.Request, true), out: out}
	m.Args = nil // they are not needed again, and the answer may be long in coming
	return d
}

// inPipeline reports whether p is for the result of a send, and nobody has waited for it.
func inPipeline(p *value.Promise) bool { return p != nil && p.Route() != nil && !p.Awaited() }

// start sends the message, or queues it behind those that wait for a connection. It never raises.
func (d *dispatch) start(t *value.Thread) {
	lane := &d.peer.lane
	eased, sends := lane.enter(d.question)
	var s *session
	err := errWouldWait
	if lane.backlog.idle() {
		s, err = d.transmit(nil)
	}
	if errors.Is(err, errWouldWait) {
		waiting := *d
		waiting.place = lane.queued.Add(1)
		lane.backlog.add(d.node.rt, &waiting)
	} else if err != nil {
		d.conclude(value.OK, failureAt(t, err))
	}
	d.promise.SetRoute(d.question)
	if d.traced() { // a trace counts the same even if the answer is back already
		d.promise.SetLateRoute(d.question)
	}
	if !t.Forwards() {
		// The message has left. A denial that ends a wait is raised by whatever the thread does next.
		_ = t.Try(func() { d.throttle(t, s, eased, sends) })
	}
}

// throttle slows a sender. One that the receiver may be waiting for only gives it a moment now and then.
func (d *dispatch) throttle(t *value.Thread, s *session, eased <-chan struct{}, sends int) {
	if s != nil {
		s.awaitRoom(t, d.size) // this is always safe, because reading never waits for a script
	}
	switch {
	case eased == nil:
	case t.MayStall():
		t.Wait("another site to catch up", eased)
	case sends%64 == 0 || d.size > sendWindowBytes/sendWindow:
		t.Pause(time.Millisecond, false)
	}
}

func (d *dispatch) do(t *value.Thread) {
	lane := &d.peer.lane
	if d.place <= lane.doomed { // it has waited through that attempt, and is not to wait through one of its own
		t = nil
	}
	_, err := d.transmit(t)
	switch _, own := errors.AsType[*value.Problem](err); {
	case err == nil:
		return
	case errors.Is(err, errWouldWait):
		err = lane.doom
	case !own && t != nil:
		lane.doomed, lane.doom = lane.queued.Load(), err
	}
	d.conclude(value.OK, failure(err))
}

// transmit waits for a connection only if it is given a thread.
func (d *dispatch) transmit(t *value.Thread) (s *session, err error) {
	for range mostTries {
		var target *surrogate
		var promised uint64
		if d.target != nil {
			s, target, err = d.node.route(t, d.target, true)
		} else {
			s, promised, err = d.parent.whereabouts()
		}
		if err != nil {
			return nil, err
		}
		id := s.newID()
		head := wire.AppendUint(frameSend.about(d.out.head, id), promised)
		if target != nil {
			head = wire.AppendBytes(head, target.id[:])
		}
		err = s.transmit(s.appendRequest(head, &d.request), d.out, func() { d.enter(s, id) })
		runtime.KeepAlive(target) // or its release could overtake the send
		if err == nil {
			s.made.Add(1)
			s.posted.Store(true)
			s.conn.FlushSoon()
			d.node.free(d.out)
			d.followSponsors(s, id)
			return s, nil
		}
		if !errors.Is(err, errUnsent) {
			break
		}
	}
	return nil, err
}
