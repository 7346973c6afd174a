package compile

import (
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// A fieldSite is one operation on a field, with its inline cache.
type fieldSite struct {
	value.Selector
	pos syntax.Pos
}

func newFieldSite(pos syntax.Pos, name string) *fieldSite {
	return &fieldSite{value.Selector{Name: value.NameOf(name)}, pos}
}

// enter returns the frame for a method of that many parameters, with self in place, or nil to take the slow path.
func (s *fieldSite) enter(f *value.Frame, target value.Value, arity int) *value.Frame {
	o := target.AsObject()
	if o == nil || !o.IsUnserialized() && !f.IsSelf(o) {
		return nil
	}
	cell := s.Cached(o)
	if cell == nil {
		if cell = s.Search(o); cell == nil {
			return nil
		}
	}
	m := cell.Method()
	if m == nil || m.Code.Arity != arity || !f.Ready(m.Code) {
		return nil
	}
	g := f.PushMethod(m, o, s.pos)
	*g.Slot(0) = target
	return g
}

func (c *compiler) selection(n *syntax.Select, strict bool) expr {
	object, site := c.operand(n.Object), newFieldSite(n.Pos, n.Field)
	if n.Invoke {
		return c.invocation(object, site, n.Args, strict)
	}
	return func(f *value.Frame) value.Value {
		target := object.get(f)
		if o := target.AsObject(); o != nil && o.IsUnserialized() {
			if cell := site.Cached(o); cell != nil {
				if v := cell.Load(); v.IsData() {
					return v
				}
			}
		}
		return checked(f, site.selectSlowly(f, target), strict)
	}
}

func (s *fieldSite) selectSlowly(f *value.Frame, target value.Value) value.Value {
	if o := target.AsObject(); o != nil && f.Reads(o) {
		if cell := s.find(o); cell != nil {
			if v := cell.Load(); v.IsData() {
				return v
			}
		}
		if g := s.enter(f, target, 1); g != nil {
			return g.Closure.Code.Body(g)
		}
	}
	return f.At(s.pos).Select(target, s.Name)
}

func (s *fieldSite) find(o *value.Object) *value.Cell {
	if cell := s.Cached(o); cell != nil {
		return cell
	}
	return s.Search(o)
}

func (c *compiler) invocation(object operand, site *fieldSite, args []syntax.Term, strict bool) expr {
	switch len(args) {
	case 0:
		return func(f *value.Frame) value.Value {
			target := object.get(f)
			if g := site.enter(f, target, 1); g != nil {
				return checked(f, g.Closure.Code.Body(g), strict)
			}
			return f.At(site.pos).Invoke(target, site.Name)
		}
	case 1:
		x := c.operand(args[0])
		return func(f *value.Frame) value.Value {
			target, a := object.get(f), x.get(f)
			if g := site.enter(f, target, 2); g != nil {
				*g.Slot(1) = a
				return checked(f, g.Closure.Code.Body(g), strict)
			}
			return f.At(site.pos).Invoke(target, site.Name, a)
		}
	}
	list := c.arguments(args)
	return func(f *value.Frame) value.Value {
		target, values := object.get(f), list.get(f)
		if g := site.enter(f, target, 1+len(values)); g != nil {
			for i, v := range values {
				*g.Slot(1 + i) = v
			}
			return checked(f, g.Closure.Code.Body(g), strict)
		}
		return f.At(site.pos).Invoke(target, site.Name, values...)
	}
}

func (c *compiler) update(n *syntax.Update) expr {
	object, site := c.operand(n.Object), newFieldSite(n.Pos, n.Field)
	if alias, ok := n.Value.(*syntax.Alias); ok {
		other, field := c.operand(alias.Object), value.NameOf(alias.Field)
		return func(f *value.Frame) value.Value {
			target, to := object.get(f), other.get(f)
			f.At(site.pos).SetAlias(target, site.Name, field, to)
			return value.OK
		}
	}
	x := c.operand(n.Value)
	return func(f *value.Frame) value.Value {
		target, v := object.get(f), x.get(f)
		if o := target.AsObject(); o != nil && (o.IsPlain() || f.Writes(o)) {
			cell := site.Cached(o)
			if cell == nil {
				cell = site.Search(o)
			}
			if cell != nil && !cell.HoldsAlias() {
				if !cell.StoreWord(v) {
					cell.Store(v)
				}
				return value.OK
			}
		}
		f.At(site.pos).Update(target, site.Name, v)
		return value.OK
	}
}
