package compile

import (
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

func (c *compiler) object(n *syntax.Object) expr {
	names, fields := make([]value.Name, len(n.Fields)), make([]operand, len(n.Fields))
	for i, field := range n.Fields {
		names[i], fields[i] = value.NameOf(field.Name), c.operand(field.Value)
	}
	shape, _ := value.NewShape(names)
	attributes, pos := value.Attributes{Protected: n.Protected, Serialized: n.Serialized}, n.Pos
	return func(f *value.Frame) value.Value {
		o := f.At(pos).NewObject(shape, attributes)
		for i := range fields {
			if v := fields[i].get(f); !o.Field(i).StoreWord(v) {
				o.Field(i).Store(v)
			}
		}
		return o.Value()
	}
}

func (c *compiler) alias(n *syntax.Alias) expr {
	object, field := c.operand(n.Object), value.NameOf(n.Field)
	return func(f *value.Frame) value.Value {
		o := object.get(f)
		return f.At(n.Pos).NewAlias(field, o)
	}
}

func (c *compiler) clone(n *syntax.Clone) expr {
	list := c.arguments(n.Objects)
	return func(f *value.Frame) value.Value {
		objects := list.get(f)
		return f.At(n.Pos).Clone(objects...)
	}
}

func (c *compiler) redirect(n *syntax.Redirect) expr {
	x, y := c.operand(n.From), c.operand(n.To)
	return func(f *value.Frame) value.Value {
		from, to := x.get(f), y.get(f)
		f.At(n.Pos).Redirect(from, to)
		return value.OK
	}
}

func (c *compiler) option(n *syntax.Option) expr {
	tag, x, pos := value.NameOf(n.Tag), c.operand(n.Value), n.Pos
	return func(f *value.Frame) value.Value {
		v := x.get(f)
		if !f.Room(value.OptionBytes) {
			f.Refuel(pos)
		}
		return value.NewOption(tag, v).Value()
	}
}

func (c *compiler) array(n *syntax.Array) expr {
	elems, pos := c.operandList(n.Elems), n.Pos
	return func(f *value.Frame) value.Value {
		a := f.At(pos).NewArray(int64(len(elems)))
		for i := range elems {
			if v := elems[i].get(f); !a.Cells[i].StoreWord(v) {
				a.Cells[i].Store(v)
			}
		}
		return a.Value()
	}
}

func (c *compiler) index(n *syntax.Index) expr {
	array, at, pos := c.operand(n.Array), c.operand(n.At), n.Pos
	if n.Count != nil {
		return c.subarray(n, array, at)
	}
	if n.Value == nil {
		return func(f *value.Frame) value.Value {
			v, i := array.get(f), at.get(f)
			if a := v.AsArray(); a != nil && i.IsWord() && uint64(i.Word()) < uint64(len(a.Cells)) {
				return a.Cells[i.Word()].Load()
			}
			return f.At(pos).Index(v, i)
		}
	}
	x := c.operand(n.Value)
	return func(f *value.Frame) value.Value {
		v, i, elem := array.get(f), at.get(f), x.get(f)
		if a := v.AsMutableArray(); a == nil || !i.IsWord() || uint64(i.Word()) >= uint64(len(a.Cells)) {
			f.At(pos).SetIndex(v, i, elem)
		} else if cell := &a.Cells[i.Word()]; !cell.StoreWord(elem) {
			cell.Store(elem)
		}
		return value.OK
	}
}

func (c *compiler) subarray(n *syntax.Index, array, at operand) expr {
	count := c.operand(n.Count)
	if n.Value == nil {
		return func(f *value.Frame) value.Value {
			a, i, size := array.get(f), at.get(f), count.get(f)
			return f.At(n.Pos).Subarray(a, i, size).Value()
		}
	}
	x := c.operand(n.Value)
	return func(f *value.Frame) value.Value {
		a, i, size, source := array.get(f), at.get(f), count.get(f), x.get(f)
		f.At(n.Pos).SetSubarray(a, i, size, source)
		return value.OK
	}
}
