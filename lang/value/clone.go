package value

// An ObjectState is everything that a copy of an object needs.
type ObjectState struct {
	Attributes
	Shape   *Shape
	Fields  []Value // values, methods and aliases, in the order of the shape
	Enabled []Name  // nil unless the object has an enabled set
}

// State reads o without its mutex and regardless of protection: for frozen and private objects, and for printing.
func (o *Object) State() ObjectState {
	shape, first := o.fields()
	s := ObjectState{Attributes: o.Attributes(), Shape: shape, Fields: make([]Value, len(shape.names))}
	for i := range s.Fields {
		s.Fields[i] = cellAt(first, i).Load()
	}
	if s.Serialized {
		s.Enabled = o.mutex().enabledNames()
	}
	return s
}

// CloneState reads a local or remote object as clone does: atomically if it is
// serialized, and only from inside if it is protected.
func (t *Thread) CloneState(o Value) ObjectState { return t.state(o, OpCloneState) }

// CopyState is like CloneState, but refuses a protected object to its own methods too.
func (t *Thread) CopyState(o Value) ObjectState { return t.state(o, OpCopyState) }

func (t *Thread) state(v Value, op RequestOp) (s ObjectState) {
	if v = t.NeedAnywhere(KindObject, v); v.is(KindRef) {
		return t.unpackState(t.Perform(v, Request{Op: op}))
	}
	o := v.AsObject()
	if op == OpCopyState && o.flags&flagProtected != 0 {
		t.Fail(ErrProtected, "a protected object cannot be copied or pickled")
	}
	t.checkOpen(o, "clone")
	t.Charge(int64(len(t.Shape(v).names)) / cellsPerTick)
	t.exclusively(o, Name{}, func() { s = o.State() })
	return s
}

// packState makes a state fit to travel. An alias goes as its object, with its field name beside it.
func (t *Thread) packState(s ObjectState) Value {
	aliases := make([]Value, len(s.Fields))
	for i, v := range s.Fields {
		aliases[i] = OK
		if a := v.AsAlias(); a != nil {
			s.Fields[i], aliases[i] = a.Object, String(a.Field.String())
		}
	}
	enabled := OK
	if s.Enabled != nil {
		enabled = t.Texts(s.Enabled).Freeze().Value()
	}
	return Tuple(Bool(s.Protected), Bool(s.Serialized), t.Texts(s.Shape.names).Freeze().Value(),
		Tuple(s.Fields...), Tuple(aliases...), enabled)
}

func (t *Thread) unpackState(packed Value) ObjectState {
	parts := t.Unpack(packed, 6)
	s := ObjectState{
		Attributes: Attributes{Protected: t.Bool(parts[0]), Serialized: t.Bool(parts[1])},
		Shape:      t.shapeOf(t.names(parts[2])),
	}
	s.Fields = t.Unpack(parts[3], len(s.Shape.names))
	for i, field := range t.Unpack(parts[4], len(s.Fields)) {
		if !field.IsOK() {
			s.Fields[i] = NewAlias(t.Name(field), s.Fields[i]).Value()
		}
	}
	if !parts[5].IsOK() {
		s.Enabled = t.names(parts[5])
	}
	return s
}

// Build returns a new object in the given state.
func (t *Thread) Build(s ObjectState) *Object {
	o := t.NewObject(s.Shape, s.Attributes)
	for i, v := range s.Fields {
		o.Field(i).Store(v)
	}
	o.SetEnabled(s.Enabled)
	return o
}

// SetEnabled sets the enabled set of o, if it is serialized. Nil enables every field.
func (o *Object) SetEnabled(names []Name) {
	if o.flags&flagSerialized != 0 {
		o.mutex().enable(names)
	}
}

// Clone is clone(objects).
func (t *Thread) Clone(objects ...Value) Value {
	if len(objects) == 1 {
		if o := objects[0].AsObject(); o != nil && o.flags&^flagFrozen == 0 {
			shape, first := o.fields()
			t.Charge(int64(len(shape.names)) / cellsPerTick)
			twin := t.NewObject(shape, Attributes{})
			for i := range shape.names {
				twin.Field(i).Store(cellAt(first, i).Load())
			}
			return twin.Value()
		}
	}
	return t.join(objects, false)
}

// Mix is a clone in which the leftmost definition of a field wins.
func (t *Thread) Mix(objects []Value) Value { return t.join(objects, true) }

func (t *Thread) join(objects []Value, shadow bool) Value {
	var joined ObjectState
	var names []Name
	var seen map[Name]bool
	if shadow {
		seen = map[Name]bool{}
	}
	for i, o := range objects {
		s := t.CloneState(o)
		t.Allocate(CellBytes * int64(1+len(s.Fields)))
		t.Charge(1)
		if i == 0 {
			joined.Protected, joined.Serialized, joined.Enabled = s.Protected, s.Serialized, s.Enabled
		}
		for j, name := range s.Shape.names {
			if seen[name] {
				continue
			}
			if shadow {
				seen[name] = true
			}
			names, joined.Fields = append(names, name), append(joined.Fields, s.Fields[j])
		}
	}
	joined.Shape = t.shapeOf(names)
	return t.Build(joined).Value()
}
