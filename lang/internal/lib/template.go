package lib

import (
	"sync"

	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// template returns a maker of closures of an Obliq procedure, with the given
// values for its free names. They have the origin of the code that asks for them.
func template(name, source string, free ...string) func(t *value.Thread, values ...value.Value) value.Value {
	var mu sync.Mutex
	var last *value.Code
	link := func(t *value.Thread) (*value.Code, error) {
		mu.Lock()
		defer mu.Unlock()
		if last != nil && last.Origin == t.Origin() {
			return last, nil
		}
		phrases, err := syntax.Parse(&syntax.File{Name: name, Text: source})
		if err != nil {
			return nil, err
		}
		table := make([]value.FreeName, len(free))
		for i := range free {
			table[i].Name = free[i]
		}
		last, err = t.Runtime().Link(phrases[0].(*syntax.Eval).Term.(*syntax.Proc), table, t.Origin())
		return last, err
	}
	return func(t *value.Thread, values ...value.Value) value.Value {
		t.Allocate(value.ClosureBytes + value.CellBytes*int64(len(values)))
		code, err := link(t)
		if err != nil {
			t.Fail(value.ErrInternal, "%v", err)
		}
		closure := value.NewClosure(code)
		for i, v := range values {
			closure.SetCaptured(i, v)
		}
		return closure.Value()
	}
}
