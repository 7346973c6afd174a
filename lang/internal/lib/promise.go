package lib

import (
	"sync/atomic"

	"github.com/obliq/obliq/lang/value"
)

func promiseLibrary() value.Library {
	return value.Library{Name: "promise", Help: "Promises: values that are still being computed.", Ops: []*value.Op{
		{Sig: "promise_await(v: Any): Any", Alias: "await", Cost: value.Waits,
			Help: "Waits for a promise, and gives its value or raises its problem. Any other value is given back.",
			Fn:   func(t *value.Thread, args []value.Value) value.Value { return t.Await(args[0]) }},
		{Sig: "promise_new(): [Any]", Cost: value.Constant,
			Help: "[p, r]: a promise and its resolver. The first of r.resolve(v) and r.smash(e) decides p and gives true; later ones give false.",
			Fn: func(t *value.Thread, _ []value.Value) value.Value {
				p := t.NewPromise()
				return t.ArrayOf([]value.Value{p.Value(), resolver(t, p)}).Value()
			}},
		{Sig: "promise_state(p: Any): Text", Cost: value.Constant, Help: `"pending", "kept" or "broken", without waiting. Any other value is "kept".`,
			Fn: func(_ *value.Thread, args []value.Value) value.Value {
				state := value.Kept
				if p := args[0].AsPromise(); p != nil {
					state = p.State()
				}
				return value.String(state.String())
			}},
		{Sig: "promise_when(p: Any, onValue: Proc, onProblem?: Proc): Promise", Cost: value.Constant, Fn: promiseWhen,
			Help: "A promise for onValue(v) once p is kept, or for onProblem(problem) if it is broken. Without onProblem it breaks with p."},
		{Sig: "promise_all(promises: [Any]): Promise", Cost: value.Sized, Fn: promiseAll,
			Help: "A promise for the array of their values. It breaks as soon as one of them does."},
		{Sig: "promise_future(f: Proc): Promise", Cost: value.Constant, Help: "Starts f() in a new thread, and gives a promise for its result.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				f := t.Callable(args[0])
				return t.Future(func(t *value.Thread) value.Value { return t.Call(f) }).Value()
			}},
		{Sig: "promise_delay(f: Proc): Promise", Cost: value.Constant,
			Help: "A promise for f(), which runs once, when the value is first needed. A failure is remembered, but a denial is not.",
			Fn:   func(t *value.Thread, args []value.Value) value.Value { return t.Delay(t.Callable(args[0])).Value() }},
	}}
}

var resolverShape, _ = value.NewShape([]value.Name{value.NameOf("resolve"), value.NameOf("smash")})

// resolver returns the object that decides p. It is protected, so that its methods stay at this site.
func resolver(t *value.Thread, p *value.Promise) value.Value {
	t.Allocate(16 * value.ObjectBytes)
	return t.Build(value.ObjectState{Attributes: value.Attributes{Protected: true}, Shape: resolverShape, Fields: []value.Value{
		t.NewMethod("resolve", 1, func(_ *value.Thread, args []value.Value) value.Value {
			return value.Bool(p.Settle(args[0], nil))
		}),
		t.NewMethod("smash", 1, func(t *value.Thread, args []value.Value) value.Value {
			return value.Bool(p.Settle(value.OK, t.ProblemOf(args[0], value.OK)))
		}),
	}}).Value()
}

func promiseWhen(t *value.Thread, args []value.Value) value.Value {
	onValue, onProblem := t.Callable(args[1]), value.OK
	if len(args) > 2 {
		onProblem = t.Callable(args[2])
	}
	return t.Then(args[0], func(t *value.Thread, v value.Value, problem *value.Problem) value.Value {
		switch {
		case problem == nil:
			return t.Call(onValue, v)
		case onProblem.IsOK():
			panic(problem)
		}
		return t.Call(onProblem, t.Reify(problem))
	}).Value()
}

func promiseAll(t *value.Thread, args []value.Value) value.Value {
	elems := t.Elements(args[0])
	t.Allocate(4 * value.CellBytes * int64(len(elems)))
	t.Charge(int64(len(elems)))
	all, values := t.NewPromise(), t.ArrayOf(elems)
	// Settling from a new goroutine keeps a tower of promise_all off the Go stack.
	var left atomic.Int64
	left.Store(1)
	for i, elem := range elems {
		if p := elem.AsPromise(); p != nil {
			left.Add(1)
			p.When(t.Scope(), func(v value.Value, problem *value.Problem) {
				if values.Cells[i].Store(v); problem != nil && left.Swap(-1) > 0 || problem == nil && left.Add(-1) == 0 {
					go all.Settle(values.Value(), problem)
				}
			})
		}
	}
	if left.Add(-1) == 0 {
		all.Settle(values.Value(), nil)
	}
	return all.Value()
}
