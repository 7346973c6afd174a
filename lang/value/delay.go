package value

// A delay is the procedure of a promise that is computed on first need.
type delay struct {
	proc   Value
	runner uint64 // the thread that is running it, or 0; under the promise's mutex
}

// Delay returns a promise for the result of proc, which runs once, when the value is first needed.
func (t *Thread) Delay(proc Value) *Promise {
	p := t.NewPromise()
	p.delay = &delay{proc: proc}
	return p
}

// runDelay runs the procedure on the thread that needs it, which is thereby also who pays.
// It returns a denial or an escape, which is the thread's misfortune and not the outcome.
func (t *Thread) runDelay(p *Promise, d *delay) *Problem {
	const weight = 3 // for the Go frames in between
	frame, result := t.top, OK
	frame.depth += weight
	problem := t.Try(func() { result = t.Apart(d.proc) })
	frame.depth -= weight
	if problem != nil && (problem.Kind == Escape || problem.IsException(SponsorDenied)) {
		return problem
	}
	p.Settle(result, problem)
	return nil
}

// restart follows a run of the delay that gave no outcome. Whoever still needs the value runs it again.
func (p *Promise) restart(d *delay) {
	p.mu.Lock()
	d.runner = 0
	var denied []reaction
	for _, r := range p.release() {
		if r.scope.denier() != nil {
			denied = append(denied, r)
			continue
		}
		p.reacts = append(p.reacts, r)
		p.force(r.heritage)
	}
	for _, k := range p.queue { // a denial breaks a parked message by itself
		if m := k.message.Load(); m != nil && m.scope.denier() == nil {
			p.force(m.heritage)
		}
	}
	p.mu.Unlock()
	for _, r := range denied {
		r.f(OK, r.scope.Denial())
	}
}

// abandon is like restart after a problem that another run would meet again: the handlers and sends that wait get it.
func (p *Promise) abandon(d *delay, problem *Problem) {
	p.mu.Lock()
	d.runner = 0
	reacts, queue := p.release(), p.queue
	p.queue = nil
	p.mu.Unlock()
	for _, r := range reacts {
		r.f(OK, problem)
	}
	for _, m := range unpark(queue) {
		m.Finish(OK, problem)
	}
}

// force starts the delay of p, if it has one that is not running, for somebody who will not wait. The caller holds p.mu.
func (p *Promise) force(h heritage) {
	d := p.delay
	if d == nil || d.runner != 0 {
		return
	}
	d.runner = NewThreadID()
	// One thread past the limit is allowed, since a handler or a send that waits is counted already.
	crowded := h.scope.left(threads) < 0
	h.scope.spend(threads, 1)
	h.scope.use(1)
	p.rt.spawn(h, func(t *Thread) Value {
		p.mu.Lock()
		d.runner = t.id
		p.mu.Unlock()
		problem := denial(threads.String())
		if !crowded {
			problem = t.runDelay(p, d)
		}
		switch {
		case problem == nil:
		case h.scope.denier() != nil:
			p.restart(d)
		default:
			p.abandon(d, problem)
		}
		return OK
	}, func(Value, *Problem) {})
}
