package compile

import (
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

func (c *compiler) object(n *syntax.Object) expr {
	names, fields := make([]value.Name, len(n.Fields)), make([]*operand, len(n.Fields))
	for i, field := range n.Fields {
		names[i], fields[i] = value.NameOf(field.Name), c.operand(field.Value)
	}
	shape, _ := value.NewShape(names)
	attributes, pos := value.Attributes{Protected: n.Protected, Serialized: n.Serialized}, n.Pos
	return func(f *value.Frame) value.Value {
		o := f.At(pos).NewObject(shape, attributes)
		for i, field := range fields {
			if v := field.get(f); !o.Field(i).StoreSimple(v) {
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
