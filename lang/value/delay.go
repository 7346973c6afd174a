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
func (t *Thread) runDelay(p *Promise, d *delay) {
	const weight = 3 // for the Go frames in between
	frame, result := t.top, OK
	frame.depth += weight
	problem := t.Try(func() { result = t.Apart(d.proc) })
	frame.depth -= weight
	if problem == nil || problem.Kind != Escape && !problem.IsException(SponsorDenied) {
		p.Settle(result, problem)
		return
	}
	// That was this thread's misfortune, not the outcome: the next to need the value tries again.
	p.mu.Lock()
	d.runner = 0
	reacts, queue := p.release(), p.queue
	p.queue = nil
	p.mu.Unlock()
	told := problem
	if told.Kind == Escape {
		told = NewProblem(Faulted, ErrState, "a delay was left by an escape")
	}
	for _, r := range reacts {
		r.f(OK, told)
	}
	for _, m := range unpark(queue) {
		m.Finish(OK, told)
	}
	panic(problem)
}

// force starts the delay of p, if it has one that is not running, for somebody who will not wait. The caller holds p.mu.
func (p *Promise) force(h heritage) {
	d := p.delay
	if d == nil || d.runner != 0 {
		return
	}
	d.runner = NewThreadID()
	h.scope.spend(threads, 1)
	h.scope.use(1)
	p.rt.spawn(h, func(t *Thread) Value {
		p.mu.Lock()
		d.runner = t.id
		p.mu.Unlock()
		t.runDelay(p, d)
		return OK
	}, func(Value, *Problem) {})
}
