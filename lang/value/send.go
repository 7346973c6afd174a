package value

import (
	"slices"
	"sync/atomic"
	"time"
)

// A Message is an eventual send. It counts as a thread of its sender's sponsors until it is finished.
type Message struct {
	Request // OpSelect, OpInvoke or OpCall
	Result  *Promise
	heritage
	name Name
}

// Scope returns the sponsors of the sender.
func (m *Message) Scope() Scope { return m.scope }

// Finish gives the outcome of the send. It must be called once, and is safe on any goroutine.
func (m *Message) Finish(v Value, problem *Problem) {
	m.dismiss()
	m.Result.Settle(v, problem)
}

// Send is the operator <-. It keeps the arguments' slice, and slows a sender that is far ahead of a local receiver.
func (t *Thread) Send(target Value, op RequestOp, name Name, args []Value) *Promise {
	m := t.message(Request{Op: op, Name: name.String(), Args: args}, name)
	if crowded := t.deliver(target, m); crowded != nil {
		t.throttle(crowded)
	}
	return m.Result
}

// Post is Send for a request from another site. It never waits for a local receiver.
func (t *Thread) Post(target Value, req Request) *Promise {
	if req.Op != OpSelect && req.Op != OpInvoke && req.Op != OpCall || !req.wellFormed() {
		t.Fail(ErrArity, "a malformed send: %s with %d arguments", req.Op, len(req.Args))
	}
	m := t.message(req, t.rt.names.of(req.Name))
	t.deliver(target, m)
	return m.Result
}

func (t *Thread) message(req Request, name Name) *Message {
	t.Charge(1)
	t.Allocate(extraBytes + CellBytes*int64(len(req.Args)))
	return &Message{Request: req, Result: t.rt.NewPromise(), heritage: t.hire(), name: name}
}

// Deliver passes a message on to another target, behind what was passed to it before. It never raises.
func (t *Thread) Deliver(target Value, m *Message) { t.deliver(target, m) }

// deliver returns the mailbox that took the message, if that is crowded.
func (t *Thread) deliver(target Value, m *Message) *mailbox {
	var remote Remote
	for p := target.AsPromise(); p != nil && remote == nil; p = target.AsPromise() {
		var taken bool
		if target, remote, taken = p.accept(m); taken {
			return nil
		}
	}
	if r := target.AsRef(); r != nil && remote == nil {
		remote = r.Remote
	}
	switch o := target.AsObject(); {
	case remote != nil:
		m.scope.Spend(Stats{RemoteCalls: 1})
		if problem := t.Try(func() { remote.Send(t, m) }); problem != nil {
			m.Finish(OK, problem)
		}
	case o != nil && m.Op != OpCall:
		return o.extras().mailbox.put(t.rt, o, m)
	default:
		t.rt.spawn(m.heritage, func(t *Thread) Value { return t.Perform(target, m.Request) },
			func(v Value, problem *Problem) { m.Result.Settle(v, problem) })
	}
	return nil
}

// A parked message waits at a promise. A denial of its sender breaks it, or it could hold the sender's account for good.
type parked struct {
	message atomic.Pointer[Message] // nil once it is taken
	unhook  func()
}

func park(m *Message) *parked {
	k := new(parked)
	k.message.Store(m)
	k.unhook = m.scope.OnDenial(func() {
		if m := k.message.Swap(nil); m != nil {
			go m.Finish(OK, m.scope.Denial())
		}
	})
	return k
}

// unpark returns the messages that have not been broken meanwhile.
func unpark(queue []*parked) (messages []*Message) {
	for _, k := range queue {
		if m := k.message.Swap(nil); m != nil {
			messages = append(messages, m)
		}
		k.unhook()
	}
	return messages
}

// accept takes a message for p, or says where it goes next.
func (p *Promise) accept(m *Message) (next Value, route Remote, taken bool) {
	p.mu.Lock()
	p.heedLocked()
	if p.draining || !p.forwards && p.route == nil {
		if len(p.queue) == cap(p.queue) {
			p.queue = slices.DeleteFunc(p.queue, func(k *parked) bool { return k.message.Load() == nil })
			p.queue = slices.Grow(p.queue, len(p.queue))
		}
		p.queue = append(p.queue, park(m))
		p.force(m.heritage)
		p.mu.Unlock()
		return OK, nil, true
	}
	next, route, problem := p.next, p.route, p.problem
	p.mu.Unlock()
	if problem != nil {
		m.Finish(OK, problem)
	}
	return next, route, problem != nil
}

// SetRoute has messages to p leave at once for the site that will keep it, and
// keeps that route after p is kept, so that no later message overtakes them.
func (p *Promise) SetRoute(route Remote) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.forwards && p.route == nil {
		p.route = route
		p.startDraining()
	}
}

// Route returns what SetRoute was given, or nil.
func (p *Promise) Route() Remote {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.route
}

// startDraining empties the queue on a goroutine of its own, so that a long chain needs no deep stack. The caller holds p.mu.
func (p *Promise) startDraining() {
	if len(p.queue) > 0 && !p.draining {
		p.draining = true
		p.rt.forwarding.add()
		go p.drain()
	}
}

func (p *Promise) drain() {
	defer p.rt.forwarding.done()
	t := p.rt.newThread(0, 0)
	defer t.close()
	t.forwarder = true
	for {
		p.mu.Lock()
		queue, next, route, problem := p.queue, p.next, p.route, p.problem
		p.queue, p.draining = nil, len(queue) > 0
		p.mu.Unlock()
		if len(queue) == 0 {
			return
		}
		if route != nil {
			next = NewRef(KindPromise, "", route).Value()
		}
		for _, m := range unpark(queue) {
			if problem != nil {
				m.Finish(OK, problem)
				continue
			}
			t.begin(m.heritage)
			m.scope.use(1) // the message may be finished before the thread has settled
			t.deliver(next, m)
			t.settle()
			m.scope.use(-1)
		}
	}
}

// AwaitForwarding waits until the messages that were queued at promises which now
// have somewhere to send them have been passed on. A program does that before it ends.
func (t *Thread) AwaitForwarding() { t.Wait("sends to be passed on", t.rt.forwarding.idle()) }

// MayStall reports whether the thread can wait for a receiver without keeping that
// receiver from running: it handles no send, and holds no mutex.
func (t *Thread) MayStall() bool { return t.turn.box == nil && !t.forwarder && len(t.held) == 0 }

// throttle waits until a crowded mailbox has room. A thread that the receiver may be waiting for only gives it a moment.
func (t *Thread) throttle(box *mailbox) {
	const moment = time.Millisecond
	switch room := box.room(); {
	case t.MayStall():
		t.Wait("a receiver to catch up", room)
	case t.turn.box != box:
		timer := time.NewTimer(moment)
		defer timer.Stop()
		raise(t.wait("a receiver to catch up", room, timer.C, false))
	}
}
