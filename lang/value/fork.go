package value

import "sync/atomic"

// A Task is a thread as scripts see it.
type Task struct {
	value   Value
	done    chan struct{}
	result  Value
	problem *Problem
	notice  *notice
	alerted atomic.Bool
	thread  atomic.Pointer[Thread]
}

// TypeName implements Native.
func (*Task) TypeName() string { return "thread" }

// Value returns the task as a value, the same one each time.
func (k *Task) Value() Value { return k.value }

func newTask() *Task {
	k := &Task{done: make(chan struct{})}
	k.value = NewNative(k)
	return k
}

func (k *Task) finish(result Value, p *Problem) {
	k.result, k.problem = result, p
	k.thread.Store(nil)
	close(k.done)
}

// hire counts one more thread or queued send under the thread's sponsors, until dismiss.
func (t *Thread) hire() heritage {
	const spare = 16 // a section that forks a few threads is not cut short either
	if short := t.scope.take(threads, 1); short != nil {
		if !t.shielded(short) || short.left(threads) <= -spare {
			panic(t.denial(threads.String()))
		}
		t.scope.spend(threads, 1)
	}
	t.scope.use(1)
	return t.heritage()
}

func (h heritage) dismiss() {
	h.scope.spend(threads, -1)
	h.scope.use(-1)
}

// Go runs f in a new thread under the sponsors of t, with no current method. Then
// it calls done, without a thread and when the sponsors have been paid.
func (t *Thread) Go(f func(*Thread) Value, done func(Value, *Problem)) {
	t.Allocate(threadBytes)
	t.Charge(10)
	t.rt.spawn(t.hire(), f, done)
}

func (rt *Runtime) spawn(h heritage, f func(*Thread) Value, done func(Value, *Problem)) {
	t := rt.newThread(0, 0)
	t.begin(h)
	go func() {
		result := OK
		p := t.complete(func() { result = f(t) })
		t.close()
		h.dismiss()
		done(result, p)
	}()
}

// Fork calls a procedure of no arguments in a new thread.
func (t *Thread) Fork(proc Value) *Task {
	k, rt := newTask(), t.rt
	t.Go(func(child *Thread) Value {
		child.task = k
		k.thread.Store(child)
		return child.Call(proc)
	}, func(result Value, p *Problem) {
		if p != nil {
			k.notice = rt.unheeded("a thread failed, and nobody joined it", p)
		}
		k.finish(result, p)
	})
	return k
}

// Task returns the thread as scripts see it.
func (t *Thread) Task() *Task {
	if t.task == nil {
		k := newTask()
		k.thread.Store(t)
		t.task = k
		t.AtEnd(func() { k.finish(OK, nil) })
	}
	return t.task
}

// Join waits for the task, and gives its result or raises its failure.
func (t *Thread) Join(k *Task, alertable bool) Value {
	if k == t.task {
		t.Fail(ErrDeadlock, "deadlock: a thread cannot join itself")
	}
	raise(t.wait("a thread to end", k.done, nil, alertable))
	if k.problem != nil {
		k.notice.heed()
		panic(t.Continue(k.problem))
	}
	return k.result
}

// Alert ends the task's alertable wait, or its next one.
func (k *Task) Alert() {
	k.alerted.Store(true)
	if t := k.thread.Load(); t != nil {
		t.nudge()
	}
}

// TestAlert reports whether the thread has been alerted, and clears that.
func (t *Thread) TestAlert() bool { return t.task != nil && t.task.alerted.Swap(false) }
