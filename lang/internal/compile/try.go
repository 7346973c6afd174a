package compile

import (
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// attempt runs e, and returns the problem that it raised in either way. An exit stays an abrupt value.
func attempt(f *value.Frame, e expr) (v value.Value, p *value.Problem) {
	returned := false
	defer func() {
		if !returned {
			p = f.Caught(recover())
		}
	}()
	v = e(f)
	returned = true
	if v.IsAbrupt() && !v.IsExit() {
		p = f.Thread.TakeRaised()
	}
	return v, p
}

// resume sends a problem on its way again.
func resume(f *value.Frame, p *value.Problem) value.Value {
	if p == exitProblem {
		return value.Exit()
	}
	return f.Thread.Abrupt(p)
}

func (c *compiler) exception(n *syntax.Exception) expr {
	x := c.operand(n.Name)
	return func(f *value.Frame) value.Value {
		name := x.get(f)
		t := f.At(n.Pos)
		t.Allocate(value.TextBytes)
		return value.Exception(t.String(name))
	}
}

func (c *compiler) raise(n *syntax.Raise) expr {
	x, y := c.operand(n.Exception), constant(value.OK)
	if n.Payload != nil {
		y = c.operand(n.Payload)
	}
	return func(f *value.Frame) value.Value {
		exception, payload := x.get(f), y.get(f)
		t := f.At(n.Pos)
		return t.Abrupt(t.ProblemOf(exception, payload))
	}
}

type handler struct {
	exception *operand // nil for else
	pos       syntax.Pos
	slot      int  // for the problem; negative without as
	whole     bool // the body may read the stack of the problem, or pass it on
	body      *operand
}

func (c *compiler) try(n *syntax.Try) expr {
	body, handlers := c.term(n.Body, false), make([]handler, len(n.Handlers))
	for i, h := range n.Handlers {
		handlers[i] = handler{pos: n.Pos, slot: -1, body: c.result(h.Body, false)}
		if h.Exception != nil {
			handlers[i].exception, handlers[i].pos = c.operand(h.Exception), h.Exception.Position()
		}
		if h.As != nil {
			b := c.info.Bindings[h.As]
			handlers[i].slot, handlers[i].whole = b.Slot, b.Reads > b.Glances
		}
	}
	return func(f *value.Frame) value.Value {
		v, p := attempt(f, body)
		if p == nil {
			return v
		}
		for i := range handlers {
			if h := &handlers[i]; h.catches(f, p) {
				if h.whole {
					*f.Slot(h.slot) = f.At(h.pos).Reify(p)
				} else if h.slot >= 0 {
					*f.Slot(h.slot) = f.At(h.pos).Summary(p)
				}
				return h.body.get(f)
			}
		}
		return resume(f, p)
	}
}

func (h *handler) catches(f *value.Frame, p *value.Problem) bool {
	if h.exception == nil || p.Kind != value.Raised {
		return h.exception == nil && p.Kind != value.Escape
	}
	v := h.exception.get(f)
	name, _ := f.At(h.pos).Need(value.KindException, v).AsException()
	f.Thread.Scan(len(name))
	return name == p.Name
}

func (c *compiler) finally(n *syntax.Finally) expr {
	body, cleanup := c.term(n.Body, false), c.term(n.Cleanup, false)
	return func(f *value.Frame) value.Value {
		v, p := attempt(f, body)
		if late := cleanup(f); late.IsAbrupt() {
			return late
		}
		if p != nil {
			return resume(f, p)
		}
		return v
	}
}
