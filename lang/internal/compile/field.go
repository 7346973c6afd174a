package compile

import (
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// An access is one operation on a field, with its inline cache.
type access struct {
	value.Selector
	object operand
	args   [2]operand // of an invocation, or the value of an update
	pos    syntax.Pos
	strict bool
}

func (c *compiler) access(pos syntax.Pos, object syntax.Term, field string, strict bool) *access {
	return &access{Selector: value.Selector{Name: value.NameOf(field)}, object: *c.operand(object), pos: pos, strict: strict}
}

// find returns the cell of the field if the frame can read it at once, and otherwise nil.
func (n *access) find(f *value.Frame, target value.Value) *value.Cell {
	o := target.AsObject()
	if o == nil || !o.IsUnserialized() && !f.IsSelf(o) {
		return nil
	}
	if cell := n.Cached(o); cell != nil {
		return cell
	}
	return n.Search(o)
}

func (c *compiler) selection(term *syntax.Select, strict bool) expr {
	n := c.access(term.Pos, term.Object, term.Field, strict)
	switch {
	case !term.Invoke:
		return [...]func(*access) expr{selecting[local], selecting[known], selecting[captured], selecting[computed]}[n.object.form](n)
	case len(term.Args) > len(n.args):
		list := c.arguments(term.Args)
		return func(f *value.Frame) value.Value {
			target := n.object.get(f)
			return n.invoke(f, target, list.get(f))
		}
	}
	for i, arg := range term.Args {
		n.args[i] = *c.operand(arg)
	}
	return [...]func(*access) expr{withArguments[[0]bool], withArguments[[1]bool], withArguments[[2]bool]}[len(term.Args)](n)
}

//go:noinline
func selecting[X form](n *access) expr {
	return func(f *value.Frame) value.Value {
		target := read[X](f, &n.object, n.object.eval)
		if o := target.AsUnserialized(); o != nil {
			if cell := n.Cached(o); cell != nil {
				if v := cell.Load(); v.IsData() {
					return v
				}
			}
		}
		return n.selectSlowly(f, target)
	}
}

func (n *access) selectSlowly(f *value.Frame, target value.Value) value.Value {
	if cell := n.find(f, target); cell != nil {
		switch v := cell.Load(); {
		case v.IsData():
			return v
		case v.AsMethod() != nil:
			return n.run(f, v.AsMethod(), target.AsObject(), nil)
		}
	}
	return f.At(n.pos).Select(target, n.Name)
}

func withArguments[N count](n *access) expr {
	return [...]func(*access) expr{invoking[N, local], invoking[N, known], invoking[N, captured], invoking[N, computed]}[n.object.form](n)
}

//go:noinline
func invoking[N count, X form](n *access) expr {
	return func(f *value.Frame) value.Value {
		var args N
		var a, b value.Value
		target := read[X](f, &n.object, n.object.eval)
		if len(args) > 0 {
			a = n.args[0].get(f)
		}
		if len(args) > 1 {
			b = n.args[1].get(f)
		}
		if o := target.AsUnserialized(); o != nil {
			cell := n.Cached(o)
			if cell == nil {
				cell = n.Search(o)
			}
			if m := cell.Method(); m != nil && m.Code.Arity == 1+len(args) && f.Ready(m.Code) {
				g := f.PushMethod(m, o, n.pos)
				*g.Slot(0) = target
				if len(args) > 0 {
					*g.Slot(1) = a
				}
				if len(args) > 1 {
					*g.Slot(2) = b
				}
				v := m.Code.Body(g)
				if v.IsAbrupt() && n.strict {
					unwind(f, v)
				}
				return v
			}
		}
		return n.invokeSlowly(f, len(args), target, a, b)
	}
}

//go:noinline
func (n *access) invokeSlowly(f *value.Frame, count int, target, a, b value.Value) value.Value {
	return n.invoke(f, target, []value.Value{a, b}[:count])
}

func (n *access) invoke(f *value.Frame, target value.Value, args []value.Value) value.Value {
	if m := n.find(f, target).Method(); m != nil {
		return n.run(f, m, target.AsObject(), args)
	}
	return f.At(n.pos).Invoke(target, n.Name, args...)
}

// run calls a method of an object that needs no locking.
func (n *access) run(f *value.Frame, m *value.Closure, o *value.Object, args []value.Value) value.Value {
	if m.Code.Arity != 1+len(args) || !f.Ready(m.Code) {
		return f.At(n.pos).CallMethod(m, o, args)
	}
	g := f.PushMethod(m, o, n.pos)
	*g.Slot(0) = o.Value()
	for i, v := range args {
		*g.Slot(1 + i) = v
	}
	return checked(f, m.Code.Body(g), n.strict)
}

func (c *compiler) update(term *syntax.Update) expr {
	n := c.access(term.Pos, term.Object, term.Field, true)
	if alias, ok := term.Value.(*syntax.Alias); ok {
		other, field := c.operand(alias.Object), value.NameOf(alias.Field)
		return func(f *value.Frame) value.Value {
			target, to := n.object.get(f), other.get(f)
			f.At(n.pos).SetAlias(target, n.Name, field, to)
			return value.OK
		}
	}
	n.args[0] = *c.operand(term.Value)
	return [...]func(*access) expr{updating[local], updating[known], updating[captured], updating[computed]}[n.object.form](n)
}

//go:noinline
func updating[X form](n *access) expr {
	return func(f *value.Frame) value.Value {
		target := read[X](f, &n.object, n.object.eval)
		v := n.args[0].get(f)
		if o := target.AsObject(); o != nil && (o.IsPlain() || f.Writes(o)) {
			cell := n.Cached(o)
			if cell == nil {
				cell = n.Search(o)
			}
			if cell != nil && !cell.HoldsAlias() {
				if !cell.StoreNumber(v) {
					cell.Store(v)
				}
				return value.OK
			}
		}
		f.At(n.pos).Update(target, n.Name, v)
		return value.OK
	}
}
