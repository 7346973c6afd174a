package value

import "sync/atomic"

// An Object is a set of named fields.
type Object struct {
	header
	shape atomic.Pointer[Shape] // reshaped once the object has become another
	first *Cell                 // the fields, as many as the original shape has names
	extra atomic.Pointer[objectExtra]
}

// objectExtra is what most objects never need.
type objectExtra struct {
	mutex   Mutex                  // used if the object is serialized
	body    atomic.Pointer[Object] // holds the fields after a become
	mailbox mailbox
	problem *Problem // what a problem object stands for
}

// reshaped has no fields, so every fast path misses on it.
var reshaped = new(Shape)

// Attributes are fixed when an object is made.
type Attributes struct{ Protected, Serialized, Frozen bool }

func (a Attributes) flags() (flags uint8) {
	if a.Protected {
		flags |= flagProtected
	}
	if a.Serialized {
		flags |= flagSerialized
	}
	if a.Frozen {
		flags |= flagFrozen
	}
	return flags
}

// objectWith lets a small object and its cells be one allocation.
type objectWith[Cells any] struct {
	Object
	cells Cells
}

// NewObject returns an object whose fields hold 0, without charging for it.
func NewObject(shape *Shape, attributes Attributes) *Object {
	var o *Object
	switch n := len(shape.names); {
	case n <= 1:
		b := new(objectWith[[1]Cell])
		o, b.first = &b.Object, &b.cells[0]
	case n <= 2:
		b := new(objectWith[[2]Cell])
		o, b.first = &b.Object, &b.cells[0]
	case n <= 3:
		b := new(objectWith[[3]Cell])
		o, b.first = &b.Object, &b.cells[0]
	case n <= 4:
		b := new(objectWith[[4]Cell])
		o, b.first = &b.Object, &b.cells[0]
	case n <= 6:
		b := new(objectWith[[6]Cell])
		o, b.first = &b.Object, &b.cells[0]
	case n <= 8:
		b := new(objectWith[[8]Cell])
		o, b.first = &b.Object, &b.cells[0]
	default:
		o = &Object{first: &make([]Cell, n)[0]}
	}
	o.header = header{KindObject, attributes.flags()}
	initPointer(&o.shape, shape)
	if attributes.Serialized {
		o.extras().mutex.object = o
	}
	return o
}

// NewObject charges for an object whose fields hold 0, and returns it.
func (t *Thread) NewObject(shape *Shape, attributes Attributes) *Object {
	t.Allocate(ObjectBytes + CellBytes*int64(len(shape.names)))
	o := NewObject(shape, attributes)
	if attributes.Serialized {
		t.Allocate(extraBytes)
		o.mutex().maker = t.scope.innermost()
	}
	return o
}

// A Field is a name with its value.
type Field struct {
	Name  string
	Value Value
}

// Record returns a frozen object with the given fields, whose names are distinct.
func Record(fields ...Field) Value {
	names := make([]Name, len(fields))
	for i, f := range fields {
		names[i] = NameOf(f.Name)
	}
	shape, _ := NewShape(names)
	o := NewObject(shape, Attributes{Frozen: true})
	for i, f := range fields {
		o.Field(i).Store(f.Value)
	}
	return o.Value()
}

// Value returns o as a value.
func (o *Object) Value() Value { return Value{p: &o.header} }

// AsObject returns the local object that v is, or nil.
func (v Value) AsObject() *Object { return as[Object](v, KindObject) }

// AsUnserialized returns the local object that v is, or nil if it is none or has a mutex.
func (v Value) AsUnserialized() *Object {
	if v.p == nil || v.p.kind != KindObject || v.p.flags&flagSerialized != 0 {
		return nil
	}
	return cast[Object](v.p)
}

// Attributes returns the attributes of o.
func (o *Object) Attributes() Attributes {
	return Attributes{o.flags&flagProtected != 0, o.flags&flagSerialized != 0, o.flags&flagFrozen != 0}
}

// Field returns the cell of the i-th name of the shape that o was made with. It is for filling a new object.
func (o *Object) Field(i int) *Cell { return cellAt(o.first, i) }

// fields returns the present shape of o and its first cell.
func (o *Object) fields() (*Shape, *Cell) {
	shape := o.shape.Load()
	if shape == reshaped {
		o = o.extra.Load().body.Load()
		shape = o.shape.Load()
	}
	return shape, o.first
}

// cell returns the cell of a field, or nil.
func (o *Object) cell(name Name) *Cell {
	shape, first := o.fields()
	if i := shape.find(name); i >= 0 {
		return cellAt(first, i)
	}
	return nil
}

func (o *Object) extras() *objectExtra {
	if o.extra.Load() == nil {
		o.extra.CompareAndSwap(nil, new(objectExtra))
	}
	return o.extra.Load()
}

func (o *Object) mutex() *Mutex { return &o.extra.Load().mutex }

// An Alias is the contents of a field that stands for a field of another object.
// It must not change once it is shared.
type Alias struct {
	header
	Field  Name
	Object Value
}

// NewAlias returns an alias, without checking it.
func NewAlias(field Name, object Value) *Alias { return &Alias{header{kind: KindAlias}, field, object} }

// Value returns a as the contents of a field.
func (a *Alias) Value() Value { return Value{p: &a.header} }

// AsAlias returns the alias that v is, or nil.
func (v Value) AsAlias() *Alias { return as[Alias](v, KindAlias) }

// IsData reports whether the contents of a field are neither a method nor an alias.
func (v Value) IsData() bool { return v.p == nil || v.p.kind < KindMethod }

// IsSelf reports whether the frame's operations on o are self-inflicted. A method
// that has given up the mutex of its serialized object is outside it from then on.
func (f *Frame) IsSelf(o *Object) bool {
	return f.self == &o.header && (o.flags&flagSerialized == 0 || o.mutex().owner.Load() == f.Thread.id)
}

// IsPlain reports whether o has no attribute at all.
func (o *Object) IsPlain() bool { return o.flags == 0 }

// IsUnserialized reports whether o has no mutex.
func (o *Object) IsUnserialized() bool { return o.flags&flagSerialized == 0 }

// Reads reports whether the frame may select from o without taking a mutex.
func (f *Frame) Reads(o *Object) bool { return o.flags&flagSerialized == 0 || f.IsSelf(o) }

// Writes reports whether the frame may update o with no more ado.
func (f *Frame) Writes(o *Object) bool { return o.flags == 0 || o.flags&flagFrozen == 0 && f.IsSelf(o) }
