package value

import (
	"runtime"
	"time"
)

// Block is the one way to wait. It runs work, which blocks and does not use the
// thread. If the thread is denied meanwhile, it calls interrupt from another
// goroutine, perhaps more than once; that must not block, and must make work
// return soon. It returns the thread's denial, if there is one by then, and does
// not start work if there is one already. what completes "waiting for".
func (t *Thread) Block(what string, work, interrupt func()) *Problem {
	t.settle()
	t.leaveSeat()
	t.fueled = false
	t.yield()
	t.Sweep()
	t.mu.Lock()
	t.waiting, t.interrupt = what, interrupt
	t.mu.Unlock()
	t.scope.watch(t)
	var alarm *time.Timer
	if deadline := t.scope.deadline(); !deadline.IsZero() {
		alarm = time.AfterFunc(time.Until(deadline), t.poke)
	}
	func() {
		defer t.unblock(alarm)
		if t.denier() == nil {
			work()
		}
	}()
	return t.Denial()
}

func (t *Thread) unblock(alarm *time.Timer) {
	if alarm != nil {
		alarm.Stop()
	}
	t.scope.unwatch(t)
	t.mu.Lock()
	t.waiting, t.interrupt = "", nil
	t.mu.Unlock()
}

// poke interrupts a wait after a denial.
func (t *Thread) poke() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.interrupt != nil {
		t.interrupt()
	}
	t.nudgeLocked()
}

// nudge makes a wait look again at its alert and its denial.
func (t *Thread) nudge() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.nudgeLocked()
}

func (t *Thread) nudgeLocked() {
	select {
	case t.wake <- struct{}{}:
	default:
	}
}

func (t *Thread) yield() {
	if f := t.OnBlock; f != nil {
		t.OnBlock = nil
		f()
	}
}

// wait returns nil once ready or timeout delivers, or the denial or alert that came first.
func (t *Thread) wait(what string, ready <-chan struct{}, timeout <-chan time.Time, alertable bool) *Problem {
	_, p := t.waitEither(what, ready, timeout, alertable)
	return p
}

// waitQuietly reports whether ready delivered. It leaves a denial for the next charge to raise.
func (t *Thread) waitQuietly(what string, ready <-chan struct{}, timeout <-chan time.Time) bool {
	warned := t.warned
	delivered, _ := t.waitEither(what, ready, timeout, false)
	t.warned = warned
	return delivered
}

func (t *Thread) waitEither(what string, ready <-chan struct{}, timeout <-chan time.Time, alertable bool) (delivered bool, p *Problem) {
	select {
	case <-ready:
		return true, nil
	default:
	}
	if t.wake == nil {
		t.mu.Lock()
		t.wake = make(chan struct{}, 1)
		t.mu.Unlock()
	}
	for timedOut := false; p == nil; {
		if alertable && t.TestAlert() {
			return false, t.alert()
		}
		p = t.Block(what, func() {
			select {
			case <-ready:
				delivered = true
			case <-timeout:
				timedOut = true
			case <-t.wake:
			}
		}, nil)
		if delivered || timedOut {
			return delivered, nil
		}
	}
	return false, p
}

// TryWait returns nil once ready delivers or is closed, or the denial that came first.
func (t *Thread) TryWait(what string, ready <-chan struct{}) *Problem {
	return t.wait(what, ready, nil, t.alertable)
}

// Alertably runs f, in which an alert also ends TryWait and Wait. It raises an alert that has come already. f must run no script.
func (t *Thread) Alertably(f func()) {
	if t.TestAlert() {
		panic(t.alert())
	}
	defer func(was bool) { t.alertable = was }(t.alertable)
	t.alertable = true
	f()
}

func (t *Thread) alert() *Problem { return t.Problem(Raised, ThreadAlerted, ThreadAlerted, OK) }

// Wait is TryWait, but raises the denial.
func (t *Thread) Wait(what string, ready <-chan struct{}) { raise(t.TryWait(what, ready)) }

// WaitAlertably is Wait, but an alert ends it too.
func (t *Thread) WaitAlertably(what string, ready <-chan struct{}) {
	raise(t.wait(what, ready, nil, true))
}

// Pause waits for a time.
func (t *Thread) Pause(d time.Duration, alertable bool) {
	if d <= 0 && !alertable {
		runtime.Gosched()
		return
	}
	timer := time.NewTimer(d)
	defer timer.Stop()
	raise(t.wait("a pause to end", nil, timer.C, alertable))
}

// Seconds converts a script's number of seconds, however large, to a duration that is not negative.
func Seconds(s float64) time.Duration {
	if !(s > 0) {
		return 0
	}
	return time.Duration(min(s*float64(time.Second), Unlimited))
}

func raise(p *Problem) {
	if p != nil {
		panic(p)
	}
}
