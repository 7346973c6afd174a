package lib

import "github.com/obliq/obliq/lang/value"

func mutexArg(t *value.Thread, v value.Value) *value.Mutex {
	return value.NativeOf[*value.Mutex](t, v, "mutex")
}

func conditionArg(t *value.Thread, v value.Value) *value.Condition {
	return value.NativeOf[*value.Condition](t, v, "condition")
}

func taskArg(t *value.Thread, v value.Value) *value.Task {
	return value.NativeOf[*value.Task](t, v, "thread")
}

// givingOK makes the function of an operation that has only an effect.
func givingOK(effect func(*value.Thread, []value.Value)) func(*value.Thread, []value.Value) value.Value {
	return func(t *value.Thread, args []value.Value) value.Value {
		effect(t, args)
		return value.OK
	}
}

func threadLibrary() value.Library {
	ops := []*value.Op{
		{Sig: "thread_fork(f: Proc, stackSize?: Int): Thread", Alias: "fork", Cost: value.Constant,
			Help: "Starts f() in a new thread, with no current method. Stacks grow as needed, so the size is ignored.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				f := t.Callable(args[0])
				if len(args) > 1 {
					t.Need(value.KindInt, args[1])
				}
				return t.Fork(f).Value()
			}},
		{Sig: "thread_self(): Thread", Cost: value.Constant, Help: "The current thread.",
			Fn: func(t *value.Thread, _ []value.Value) value.Value { return t.Task().Value() }},
		{Sig: "thread_mutex(): Mutex", Alias: "mutex", Cost: value.Constant, Help: "A new mutex.",
			Fn: func(t *value.Thread, _ []value.Value) value.Value { return value.NewNative(t.NewMutex()) }},
		{Sig: "thread_condition(): Condition", Alias: "condition", Cost: value.Constant, Help: "A new condition.",
			Fn: func(t *value.Thread, _ []value.Value) value.Value {
				t.Allocate(2 * value.ObjectBytes)
				return value.NewNative(new(value.Condition))
			}},
		{Sig: "thread_acquire(m: Mutex): Ok", Cost: value.Waits, Help: "Takes m until thread_release. The lock construct is safer.",
			Fn: givingOK(func(t *value.Thread, args []value.Value) { t.Acquire(mutexArg(t, args[0])) })},
		{Sig: "thread_release(m: Mutex): Ok", Cost: value.Constant, Help: "Gives back m, which the thread must hold.",
			Fn: givingOK(func(t *value.Thread, args []value.Value) { t.Unlock(mutexArg(t, args[0])) })},
		{Sig: "thread_lock(m: Mutex, f: Proc): Any", Cost: value.Waits | value.Calls, Help: "The result of f(), run while holding m.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				m, f := mutexArg(t, args[0]), t.Callable(args[1])
				return t.Lock(m, func() value.Value { return t.Call(f) })
			}},
		{Sig: "thread_signal(c: Condition): Ok", Alias: "signal", Cost: value.Constant, Help: "Wakes the thread that has waited longest on c.",
			Fn: givingOK(func(t *value.Thread, args []value.Value) { conditionArg(t, args[0]).Signal() })},
		{Sig: "thread_broadcast(c: Condition): Ok", Alias: "broadcast", Cost: value.Constant, Help: "Wakes every thread that waits on c.",
			Fn: givingOK(func(t *value.Thread, args []value.Value) { conditionArg(t, args[0]).Broadcast() })},
		value.ExceptionOp(value.ThreadAlerted, "Raised by an alertable wait when the thread has been alerted."),
		{Sig: "thread_alert(thread: Thread): Ok", Cost: value.Constant, Help: "Ends the thread's alertable wait, or its next one, with thread_alerted.",
			Fn: givingOK(func(t *value.Thread, args []value.Value) { taskArg(t, args[0]).Alert() })},
		{Sig: "thread_testAlert(): Bool", Cost: value.Constant, Help: "Whether the current thread has been alerted. It clears the alert.",
			Fn: func(t *value.Thread, _ []value.Value) value.Value { return value.Bool(t.TestAlert()) }},
	}
	ops = append(ops, waitOps("join", "Join", "(thread: Thread): Any", "Waits for the thread to end, and gives its result or raises its failure.",
		func(t *value.Thread, args []value.Value, alertable bool) value.Value {
			return t.Join(taskArg(t, args[0]), alertable)
		})...)
	ops = append(ops, waitOps("wait", "Wait", "(m: Mutex, c: Condition): Ok", "Gives up m until c is signalled, and takes it again.",
		func(t *value.Thread, args []value.Value, alertable bool) value.Value {
			t.WaitFor(mutexArg(t, args[0]), conditionArg(t, args[1]), alertable)
			return value.OK
		})...)
	ops = append(ops, waitOps("pause", "Pause", "(seconds: Real): Ok", "Waits for that many seconds.",
		func(t *value.Thread, args []value.Value, alertable bool) value.Value {
			t.Pause(value.Seconds(t.Real(args[0])), alertable)
			return value.OK
		})...)
	return value.Library{Name: "thread", Help: "Threads, mutexes and conditions. None of them can go to another site.", Ops: ops}
}

// waitOps declares a wait and its alertable twin.
func waitOps(name, twin, sig, help string, wait func(*value.Thread, []value.Value, bool) value.Value) []*value.Op {
	return []*value.Op{
		{Sig: "thread_" + name + sig, Alias: name, Help: help, Cost: value.Waits,
			Fn: func(t *value.Thread, args []value.Value) value.Value { return wait(t, args, false) }},
		{Sig: "thread_alert" + twin + sig, Help: "Like " + name + ", but an alert ends it with thread_alerted.", Cost: value.Waits,
			Fn: func(t *value.Thread, args []value.Value) value.Value { return wait(t, args, true) }},
	}
}
