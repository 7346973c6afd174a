package compile

import (
	"github.com/obliq/obliq/lang/internal/resolve"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// A maker makes the closures of one procedure.
type maker struct {
	code     *value.Code
	captures []*operand // where the maker's frame has each stored entry
	bytes    int64
	pos      syntax.Pos
}

// maker compiles a nested procedure.
func (c *compiler) maker(source *syntax.Proc) *maker {
	inner := c.newCompiler(source)
	m := &maker{code: inner.code, pos: source.Pos}
	for _, b := range inner.fn.Free {
		entry := value.FreeName{Name: b.Name, Variable: b.Variable, Fixed: c.isFixed(b), Index: len(m.captures)}
		if place := c.place(b); entry.Fixed {
			entry.Value = place.value
		} else {
			inner.stored[b] = entry.Index
			m.captures = append(m.captures, place)
		}
		m.code.Free = append(m.code.Free, entry)
	}
	m.code.Stored = len(m.captures)
	m.bytes = value.ClosureBytes + value.CellBytes*int64(len(m.captures))
	inner.finish(inner.body(source))
	return m
}

func (m *maker) capture(f *value.Frame, closure *value.Closure) {
	for i, place := range m.captures {
		*closure.Stored(i) = place.get(f)
	}
}

func (c *compiler) closure(source *syntax.Proc) expr {
	m := c.maker(source)
	return func(f *value.Frame) value.Value {
		if !f.Room(m.bytes) {
			f.Refuel(m.pos)
		}
		closure := value.NewClosure(m.code)
		m.capture(f, closure)
		return closure.Value()
	}
}

// recursive compiles let rec or var rec: it binds every closure before it fills any.
func (c *compiler) recursive(def *syntax.Def) step {
	makers, slots := make([]*maker, len(def.Bindings)), make([]int, len(def.Bindings))
	for i, binding := range def.Bindings {
		slots[i] = c.info.Bindings[binding.Pattern.(*syntax.Ident)].Slot
		makers[i] = c.maker(resolve.Unwrap(binding.Value).(*syntax.Proc))
	}
	return effect(func(f *value.Frame) value.Value {
		closures := make([]*value.Closure, 0, 4)
		for i, m := range makers {
			f.At(m.pos).Allocate(m.bytes)
			closures = append(closures, value.NewClosure(m.code))
			v := closures[i].Value()
			if def.Var {
				f.At(def.Pos).Allocate(value.VariableBytes)
				v = value.NewVariable(v).Value()
			}
			*f.Slot(slots[i]) = v
		}
		for i, m := range makers {
			m.capture(f, closures[i])
		}
		return value.OK
	})
}

// body compiles the body of a procedure, after the matching of those parameters that are patterns.
func (c *compiler) body(source *syntax.Proc) expr {
	var steps []step
	for i, param := range source.Params {
		switch param.(type) {
		case *syntax.Ident, *syntax.Wildcard:
			continue
		}
		bind := c.binder(param)
		steps = append(steps, effect(func(f *value.Frame) value.Value {
			bind(f, *f.Slot(i))
			return value.OK
		}))
	}
	return chainSteps(steps, c.result(source.Body, false))
}
