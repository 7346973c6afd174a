package value

import "sync"

// A Condition is a queue of threads that wait for a signal.
type Condition struct {
	mu    sync.Mutex
	queue []chan struct{}
}

// TypeName implements Native.
func (*Condition) TypeName() string { return "condition" }

// Signal wakes the thread that has waited longest.
func (c *Condition) Signal() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.queue) > 0 {
		close(c.queue[0])
		c.queue = c.queue[1:]
	}
}

// Broadcast wakes every waiting thread.
func (c *Condition) Broadcast() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, ready := range c.queue {
		close(ready)
	}
	c.queue = nil
}

// withdraw takes a waiter out of the queue, and passes on a signal that it will not use.
func (c *Condition) withdraw(ready chan struct{}) {
	c.mu.Lock()
	c.queue = remove(c.queue, ready)
	c.mu.Unlock()
	select {
	case <-ready:
		c.Signal()
	default:
	}
}

// WaitFor gives up m until c is signalled, and takes it again. An alerted thread
// takes it again too before it fails. A denied one does not.
func (t *Thread) WaitFor(m *Mutex, c *Condition, alertable bool) {
	ready := make(chan struct{})
	c.mu.Lock()
	c.queue = append(c.queue, ready)
	c.mu.Unlock()
	if !m.unlock(t) {
		c.withdraw(ready)
		t.Fail(ErrState, "a thread must hold the mutex to wait on a condition")
	}
	if m.object != nil {
		t.turn.end()
	}
	p := t.wait("a condition", ready, nil, alertable)
	if p != nil {
		c.withdraw(ready)
		if p.IsException(SponsorDenied) {
			panic(p)
		}
	}
	if denial := m.lock(t, Name{}); denial != nil {
		c.Signal()
		panic(denial)
	}
	if p != nil {
		panic(p)
	}
}
