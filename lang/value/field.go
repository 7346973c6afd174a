package value

import (
	"strings"

	"github.com/obliq/obliq/lang/syntax"
)

// Select is o.name.
func (t *Thread) Select(o Value, name Name) Value { return t.access(o, OpSelect, name, nil) }

// Invoke is o.name(args).
func (t *Thread) Invoke(o Value, name Name, args ...Value) Value {
	return t.access(o, OpInvoke, name, args)
}

// Update is o.name := v.
func (t *Thread) Update(o Value, name Name, v Value) { t.access(o, OpUpdate, name, []Value{v}) }

// Peek returns the value in a field of o, and false if there is no such field or it holds a method.
func (t *Thread) Peek(o Value, name Name) (Value, bool) {
	if local := o.AsObject(); local != nil && t.top.Reads(local) {
		if cell := local.cell(name); cell != nil {
			if v := cell.Load(); v.IsData() {
				return v, true
			}
		}
	}
	if found := t.Fetch(t.access(o, OpPeek, name, nil)).Cells; len(found) > 0 {
		return found[0].Load(), true
	}
	return OK, false
}

// access performs an operation on one field, following aliases to wherever they lead.
func (t *Thread) access(target Value, op RequestOp, name Name, args []Value) Value {
	for hops := t.top.depth; ; hops++ {
		o := target.AsObject()
		if o == nil {
			target = t.Await(target)
			if r := target.AsRef(); r != nil && r.Kind == KindObject {
				return t.Perform(target, Request{Op: op, Name: name.String(), Args: append([]Value(nil), args...)})
			}
			if o = target.AsObject(); o == nil {
				panic(t.Mismatch("an object with the field "+name.String(), target))
			}
		}
		result := t.accessLocal(o, op, name, args)
		alias := result.AsAlias()
		if alias == nil {
			return result
		}
		if hops >= t.rt.maxDepth {
			t.Fail(ErrDepth, "the aliases of the field %s form a cycle", name)
		}
		t.Charge(1)
		if target = alias.Object; alias.Field != catchAll {
			name = alias.Field
		}
	}
}

// accessLocal performs the operation under o's mutex, or returns the alias that it has to follow.
func (t *Thread) accessLocal(o *Object, op RequestOp, name Name, args []Value) Value {
	if op == OpUpdate {
		t.checkChange(o, "update")
	}
	if !t.top.Reads(o) {
		t.enter(o.mutex(), name)
		defer t.leave(o.mutex())
	}
	cell := o.cell(name)
	if cell == nil {
		return t.missing(o, op, name, args)
	}
	switch v := cell.Load(); {
	case v.is(KindAlias):
		return v
	case op == OpUpdate:
		cell.Store(args[0])
		return OK
	case op == OpPeek && v.is(KindMethod):
		return Tuple()
	case op == OpPeek:
		return Tuple(v)
	case v.is(KindMethod):
		return t.CallMethod(cast[Closure](v.p), o, args)
	case op == OpInvoke && v.is(KindProc):
		panic(t.Errorf(ErrType, "the field %s holds a procedure, not a method; call it as (o.%s)(...)", name, name))
	case op == OpInvoke:
		panic(t.Errorf(ErrType, "the field %s holds %s, not a method", name, Describe(v)))
	default:
		return v
	}
}

// missing hands an operation on a field that o lacks to its catch-all field.
func (t *Thread) missing(o *Object, op RequestOp, name Name, args []Value) Value {
	if op == OpPeek {
		return Tuple()
	}
	if cell := o.cell(catchAll); cell != nil && op != OpUpdate {
		switch v := cell.Load(); {
		case v.is(KindAlias):
			return v
		case v.is(KindMethod):
			return t.CallMethod(cast[Closure](v.p), o, []Value{String(name.String()), t.ArrayOf(args).Value()})
		}
	}
	shape, _ := o.fields()
	panic(t.noField(shape, name))
}

func (t *Thread) noField(shape *Shape, name Name) *Problem {
	const most = 12
	var names []string
	for _, n := range shape.names[:min(most, len(shape.names))] {
		names = append(names, n.String())
	}
	if len(shape.names) > most {
		names = append(names, "...")
	}
	if len(names) == 0 {
		names = []string{"none"}
	}
	quoted := syntax.Quote(name.String())
	return t.Errorf(ErrField, "the object has no field %s; it has %s", quoted[1:len(quoted)-1], strings.Join(names, ", "))
}

// checkOpen refuses an external operation on a protected object.
func (t *Thread) checkOpen(o *Object, verb string) {
	if o.flags&flagProtected != 0 && !t.top.IsSelf(o) {
		t.Fail(ErrProtected, "only the methods of a protected object can %s it", verb)
	}
}

func (t *Thread) checkChange(o *Object, verb string) {
	t.mutable(KindObject, o.Value())
	t.checkOpen(o, verb)
}

// Shape returns the field names of a local or remote object. It never takes the object's mutex.
func (t *Thread) Shape(o Value) *Shape {
	if o = t.NeedAnywhere(KindObject, o); o.is(KindRef) {
		return t.shapeOf(t.names(t.Perform(o, Request{Op: OpFields})))
	}
	shape, _ := o.AsObject().fields()
	return shape
}

// Has reports whether the shape has the field.
func (s *Shape) Has(name Name) bool { return s.find(name) >= 0 }

// NewAlias is alias field of o end.
func (t *Thread) NewAlias(field Name, o Value) Value {
	o = t.Await(o)
	if shape := t.Shape(o); !shape.Has(field) {
		panic(t.noField(shape, field))
	}
	t.Allocate(OptionBytes)
	return NewAlias(field, o).Value()
}

// SetAlias is o.name := alias field of target end.
func (t *Thread) SetAlias(o Value, name, field Name, target Value) {
	if o = t.NeedAnywhere(KindObject, o); o.is(KindRef) {
		t.Perform(o, Request{Op: OpSetAlias, Name: name.String(), Args: []Value{String(field.String()), target}})
		return
	}
	alias, local := t.NewAlias(field, target), o.AsObject()
	t.checkChange(local, "redirect")
	t.exclusively(local, name, func() {
		cell := local.cell(name)
		if cell == nil {
			panic(t.noField(t.Shape(o), name))
		}
		cell.Store(alias)
	})
}

// exclusively runs f under o's mutex, if the thread needs that.
func (t *Thread) exclusively(o *Object, field Name, f func()) {
	if !t.top.Reads(o) {
		t.enter(o.mutex(), field)
		defer t.leave(o.mutex())
	}
	f()
}

// names reads an array of texts as names.
func (t *Thread) names(texts Value) []Name {
	elems := t.Elements(texts)
	names := make([]Name, len(elems))
	for i, v := range elems {
		names[i] = t.Name(v)
	}
	return names
}

// Name returns the name that a text spells.
func (t *Thread) Name(text Value) Name {
	s := t.String(text)
	t.Allocate(TextBytes + int64(len(s)))
	t.Charge(1 + int64(len(s))/bytesPerTick)
	return NameOf(s)
}

// Texts returns a new array that spells the names.
func (t *Thread) Texts(names []Name) *Array {
	a := t.NewArray(int64(len(names)))
	t.Allocate(TextBytes * int64(len(names)))
	for i, name := range names {
		a.Cells[i].Store(String(name.String()))
	}
	return a
}

func (t *Thread) shapeOf(names []Name) *Shape {
	t.Allocate(CellBytes * int64(len(names)))
	t.Charge(int64(len(names)))
	shape, repeated := NewShape(names)
	if shape == nil {
		t.Fail(ErrField, "the field %s occurs twice", repeated)
	}
	return shape
}
