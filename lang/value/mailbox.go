package value

import "sync"

// A mailbox runs the eventual sends to one object, one at a time. It has a goroutine only while it has work.
type mailbox struct {
	mu      sync.Mutex
	queue   []*Message
	current *Message // has the turn
	holder  uint64   // the identity of its thread
	running bool
	emptied chan struct{} // closed when a crowded mailbox is down to half
}

// From this many queued sends on, senders are slowed.
const crowded = 1 << 14

// A turn is one send's right to be the only one that runs at its object. The zero turn is none.
type turn struct {
	rt      *Runtime
	object  *Object
	box     *mailbox
	message *Message
}

// put returns box if the sender should be slowed.
func (box *mailbox) put(rt *Runtime, o *Object, m *Message) *mailbox {
	box.mu.Lock()
	defer box.mu.Unlock()
	box.queue = append(box.queue, m)
	if !box.running {
		box.running = true
		go box.serve(rt, o)
	}
	if n := len(box.queue); n >= crowded && n%64 == 0 {
		return box
	}
	return nil
}

func (box *mailbox) room() <-chan struct{} {
	box.mu.Lock()
	defer box.mu.Unlock()
	if len(box.queue) <= crowded/2 {
		return closed
	}
	if box.emptied == nil {
		box.emptied = make(chan struct{})
	}
	return box.emptied
}

var closed = func() chan struct{} {
	c := make(chan struct{})
	close(c)
	return c
}()

// take gives the turn to the next message, if previous still has it. That message is to run as the thread id.
func (box *mailbox) take(previous *Message, id uint64) *Message {
	box.mu.Lock()
	defer box.mu.Unlock()
	if box.current != previous {
		return nil
	}
	if len(box.queue) == 0 {
		box.queue, box.current, box.running = nil, nil, false
		return nil
	}
	box.current, box.holder, box.queue[0] = box.queue[0], id, nil
	box.queue = box.queue[1:]
	if box.emptied != nil && len(box.queue) <= crowded/2 {
		close(box.emptied)
		box.emptied = nil
	}
	return box.current
}

// end lets the next send start while this one goes on. It is safe on any goroutine, any number of times.
func (u turn) end() {
	if u.box == nil {
		return
	}
	u.box.mu.Lock()
	defer u.box.mu.Unlock()
	if u.box.current == u.message {
		u.box.current = nil
		go u.box.serve(u.rt, u.object)
	}
}

// turnAt returns the thread's turn at o, if it has one. That may be on another Thread, which has called an engine that called back.
func (t *Thread) turnAt(o *Object) turn {
	extra := o.extra.Load()
	if extra == nil {
		return turn{}
	}
	box := &extra.mailbox
	box.mu.Lock()
	defer box.mu.Unlock()
	if box.current == nil || box.holder != t.id {
		return turn{}
	}
	return turn{t.rt, o, box, box.current}
}

func (box *mailbox) serve(rt *Runtime, o *Object) {
	t := rt.newThread(0, 0)
	defer func() { t.close() }()
	for m := (*Message)(nil); ; {
		id := NewThreadID()
		if m = box.take(m, id); m == nil {
			return
		}
		if t.cancelled.Load() != nil || t.task != nil {
			t.close()
			t = rt.newThread(0, 0)
		}
		t.mu.Lock()
		t.id = id
		t.mu.Unlock()
		t.begin(m.heritage)
		t.turn = turn{rt, o, box, m}
		t.handle(o, m)
	}
}

func (t *Thread) handle(o *Object, m *Message) {
	if alias := o.aliasFor(m.name); alias != nil && m.Hops < mostHops {
		// Passing it on as a send keeps the order, and leaves this object free.
		if m.Hops++; alias.Field != catchAll {
			m.name, m.Name = alias.Field, alias.Field.String()
		}
		m.scope.use(1)
		t.deliver(alias.Object, m)
		t.settle()
		m.scope.use(-1)
		return
	}
	result := OK
	problem := t.complete(func() {
		raise(t.Denial())
		result = t.access(o.Value(), m.Op, m.name, m.Args)
	})
	m.Finish(result, problem)
}

// After this many aliases a send goes on as a call, which can tell a cycle.
const mostHops = 100

// aliasFor returns the alias that an operation on the field would follow, or nil.
func (o *Object) aliasFor(name Name) *Alias {
	cell := o.cell(name)
	if cell == nil {
		if cell = o.cell(catchAll); cell == nil {
			return nil
		}
	}
	return cell.Load().AsAlias()
}

// A counter counts work in progress, for threads that wait until there is none.
type counter struct {
	mu   sync.Mutex
	n    int
	zero chan struct{}
}

func (c *counter) add() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.n++
}

func (c *counter) done() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.n--; c.n == 0 && c.zero != nil {
		close(c.zero)
		c.zero = nil
	}
}

func (c *counter) idle() <-chan struct{} {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.n == 0 {
		return closed
	}
	if c.zero == nil {
		c.zero = make(chan struct{})
	}
	return c.zero
}
