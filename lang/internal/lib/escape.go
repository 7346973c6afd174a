package lib

import (
	"crypto/rand"
	"sync/atomic"

	"github.com/obliq/obliq/lang/value"
)

// An escape is the procedure that leaves one call of escape. It is known on its
// way up by a secret name, so it can pass through other sites.
type escape struct {
	thread uint64
	name   atomic.Pointer[string] // made when it is first called
	spent  atomic.Bool
}

func (*escape) TypeName() string { return value.KindProc.String() }

func (e *escape) Call(t *value.Thread, args []value.Value) value.Value {
	result := value.OK
	switch {
	case len(args) > 1:
		t.Fail(value.ErrArity, "an escape takes one argument or none, but was given %d", len(args))
	case e.spent.Load():
		t.Fail(value.ErrState, "this escape has already returned")
	case e.thread != t.ID():
		t.Fail(value.ErrState, "this escape belongs to another thread")
	case len(args) == 1:
		result = args[0]
	}
	e.name.CompareAndSwap(nil, new(rand.Text()))
	panic(&value.Problem{Kind: value.Escape, Name: *e.name.Load(), Payload: result})
}

func escapeLibrary() value.Library {
	return value.Library{Name: "sys", Ops: []*value.Op{{
		Sig: "sys_escape(body: Proc): Any", Alias: "escape", Cost: value.Calls,
		Help: "The result of body(k), or v as soon as k(v) is called in the same thread, at any site. It runs finally clauses, and else does not catch it.",
		Fn: func(t *value.Thread, args []value.Value) (result value.Value) {
			t.Allocate(2 * value.ObjectBytes)
			e := &escape{thread: t.ID()}
			p := t.Try(func() { result = t.Call(args[0], value.NewNative(e)) })
			e.spent.Store(true)
			if p == nil {
				return result
			}
			if name := e.name.Load(); p.Kind != value.Escape || name == nil || p.Name != *name {
				panic(p)
			}
			return p.Payload
		},
	}}}
}
