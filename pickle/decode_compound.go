package pickle

import (
	"bytes"
	"time"

	"github.com/obliq/obliq/lang/value"
)

// compound reads the rest of a head that has the given number of items after its tag.
func (d *decoder) compound(tag tag, items int) (v value.Value, parts int) {
	switch tag {
	case tagRef, tagText:
		d.count(items, 1)
		return d.external(tag), 0
	case tagOperation:
		d.count(items, 2)
		return d.operation(), 0
	case tagClosure:
		return d.closure(items)
	case tagObject:
		v, parts = d.object(items)
	case tagAlias:
		d.count(items, 2)
		d.owe(1)
		d.t.Allocate(value.OptionBytes)
		return value.NewAlias(d.name(), value.OK).Value(), 1
	case tagArray, tagFrozenArray:
		d.owe(items)
		a := d.t.NewArray(int64(items))
		if tag == tagFrozenArray {
			a.Freeze()
		}
		v, parts = a.Value(), items
	case tagDict, tagFrozenDict:
		d.count(items, items&^1)
		d.owe(items)
		d.t.Allocate(value.DictEntryBytes * int64(1+items/2))
		dict := value.NewDict()
		if tag == tagFrozenDict {
			dict.Freeze()
		}
		v, parts = dict.Value(), items
	default:
		v, parts = d.variable(tag, items), items
	}
	if d.packet != nil && !v.IsFrozen() {
		d.r.Failf("%s that can change came by copy", article(v.TypeName()))
	}
	return v, parts
}

func (d *decoder) external(tag tag) value.Value {
	p := d.packet
	if p == nil {
		d.r.Failf("a pickle refers to something outside itself")
	}
	if tag == tagRef {
		return p.Refs[d.r.Index("reference", len(p.Refs))]
	}
	s := p.Texts[d.r.Index("detached text", len(p.Texts))]
	d.t.Allocate(value.TextBytes + int64(len(s)))
	return value.String(s)
}

func (d *decoder) object(items int) (value.Value, int) {
	bits := d.r.Index("set of attributes", attributeBound)
	shape := entry(d, "shape", &d.shapes, func() *value.Shape {
		names := d.nameList()
		d.t.Allocate(entryBytes * int64(len(names)))
		shape, repeated := value.NewShape(names)
		if shape == nil {
			d.r.Failf("an object has the field %.40q twice", repeated)
		}
		return shape
	})
	var enabled []value.Name
	if !d.r.Nil() {
		enabled = d.nameList()
		d.t.Allocate(entryBytes * int64(len(enabled)))
	}
	n := len(shape.Names())
	d.count(items, 3+n)
	d.owe(n)
	o := d.t.NewObject(shape, value.Attributes{Protected: bits&bitProtected != 0, Serialized: bits&bitSerialized != 0, Frozen: bits&bitFrozen != 0})
	o.SetEnabled(enabled)
	return o.Value(), n
}

// variable leaves a guarded variable plain until its guard arrives.
func (d *decoder) variable(tag tag, items int) value.Value {
	parts := 1
	if tag == tagGuardedVariable {
		parts = 2
	}
	d.count(items, parts)
	d.owe(parts)
	d.t.Allocate(value.VariableBytes * int64(parts))
	x := value.NewVariable(value.OK)
	if tag == tagSlotVariable {
		x.SetMode(value.SlotVariable, value.OK)
	}
	return x.Value()
}

func (d *decoder) operation() value.Value {
	origin, name := d.origin(), d.string()
	op := d.t.Runtime().Op(name)
	if op == nil || op.IsConstant() {
		d.r.Failf("this site has no library operation %.40q", name)
	}
	return origin.Builtin(op)
}

func (d *decoder) closure(items int) (value.Value, int) {
	origin := d.origin()
	var code *Code
	if p := d.packet; p != nil {
		code = p.Codes[d.r.Index("code", len(p.Codes))]
	} else {
		code = entry(d, "code", &d.codes, func() *Code { return newCode(bytes.Clone(d.bytes())) })
	}
	linked := d.link(code, origin)
	n := len(linked.Free)
	d.count(items, 2+n)
	d.owe(n)
	d.t.Allocate(value.ClosureBytes + value.CellBytes*int64(n))
	return value.NewClosure(linked).Value(), n
}

// origin reads what a closure claims to be, and returns what it is taken for.
func (d *decoder) origin() *value.Origin {
	return entry(d, "origin", &d.origins, func() *value.Origin {
		const longestName = 256
		items := d.r.Array()
		trust, name := value.Trust(d.r.Index("level of trust", int(value.Guest)+1)), d.string()
		if len(name) > longestName {
			d.r.Failf("a guest's name has %d bytes", len(name))
		}
		origin := d.t.Runtime().Adopt(d.source, trust, name)
		if items == 2 || d.packet != nil || trust == value.Host {
			d.count(items, 2)
			return origin
		}
		d.count(items, 7)
		limit := func() int64 { return max(d.r.Int(), 0) }
		limits := value.Limits{Ticks: limit(), Bytes: limit(), Threads: limit(), Depth: limit(), Time: time.Duration(limit())}
		d.t.Allocate(4 * entryBytes)
		return origin.With(origin.Limits.Narrow(limits))
	})
}
