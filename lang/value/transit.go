package value

// This file holds what a network layer needs to carry threads, sponsors and promises between sites.

// Forward marks the thread as one that passes on the sends of others, and so must never be slowed.
func (t *Thread) Forward() { t.forwarder = true }

// Forwards reports whether the thread passes on the sends of others.
func (t *Thread) Forwards() bool { return t.forwarder }

// SetLateRoute is SetRoute for a promise that has been settled meanwhile, and has no message on its way.
func (p *Promise) SetLateRoute(route Remote) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.forwards && !p.draining && p.route == nil {
		p.route = route
	}
}

// ClearRoute has later messages to p go to its value. Those on the route must have started.
func (p *Promise) ClearRoute() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.route = nil
}

// Dormant reports whether p is, or follows, a delay that nobody has needed yet.
func (p *Promise) Dormant() bool {
	root := p.lockRoot()
	defer root.mu.Unlock()
	return root.delay != nil && root.delay.runner == 0
}

// Awaited reports whether a thread has needed the value of p.
func (p *Promise) Awaited() bool {
	root := p.lockRoot()
	defer root.mu.Unlock()
	return root.awaited
}

// NewDelay is [Thread.Delay], without charging for it.
func (rt *Runtime) NewDelay(proc Value) *Promise {
	p := rt.NewPromise()
	p.delay = &delay{proc: proc}
	return p
}

// ThreadLimit returns the lowest limit on threads in the scope.
func (sc Scope) ThreadLimit() int64 {
	limit := int64(Unlimited)
	for _, s := range sc {
		limit = min(limit, s.limit[threads].Load())
	}
	return limit
}

// HasMore reports whether a sponsor of the scope can be asked for further ticks.
func (sc Scope) HasMore() bool {
	for _, s := range sc {
		if s.more != nil {
			return true
		}
	}
	return false
}

// Replenish returns the ticks that the scope has left, after asking for more if it has none. It may wait.
func (rt *Runtime) Replenish(sc Scope) int64 {
	t := rt.newThread(0, 0)
	defer t.close()
	t.begin(heritage{scope: sc})
	if t.complete(func() { t.Charge(1) }) != nil {
		return 0
	}
	return max(1, sc.left(ticks))
}
