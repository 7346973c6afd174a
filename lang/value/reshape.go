package value

// Redirect is redirect from to target end.
func (t *Thread) Redirect(from, target Value) {
	if from = t.NeedAnywhere(KindObject, from); from.is(KindRef) {
		t.Perform(from, Request{Op: OpRedirect, Args: []Value{target}})
		return
	}
	o, target := from.AsObject(), t.Await(target)
	t.checkChange(o, "redirect")
	available := t.Shape(target)
	t.exclusively(o, Name{}, func() {
		shape, first := o.fields()
		t.Allocate(OptionBytes * int64(len(shape.names)))
		t.Charge(int64(len(shape.names)))
		for _, name := range shape.names {
			if !available.Has(name) {
				panic(t.noField(available, name))
			}
		}
		for i, name := range shape.names {
			cellAt(first, i).Store(NewAlias(name, target).Value())
		}
	})
}

// Become replaces the fields of v by a copy of proto's. It keeps v's identity, attributes and waiters.
func (t *Thread) Become(v, proto Value) {
	if v = t.NeedAnywhere(KindObject, v); v.is(KindRef) {
		t.Perform(v, Request{Op: OpBecome, Args: []Value{proto}})
		return
	}
	o := v.AsObject()
	t.checkChange(o, "replace the fields of")
	s := t.CloneState(proto)
	t.Allocate(extraBytes)
	body := t.Build(ObjectState{Shape: s.Shape, Fields: s.Fields})
	t.exclusively(o, Name{}, func() {
		o.extras().body.Store(body)
		o.shape.Store(reshaped)
	})
}

// Super runs proto's method on self, which must be the self of the current method.
func (t *Thread) Super(proto, self Value, name Name, args []Value) Value {
	if self = t.NeedAnywhere(KindObject, self); self.is(KindRef) {
		return t.Perform(self, Request{Op: OpSuper, Name: name.String(), Args: append([]Value{proto}, args...)})
	}
	o, s := t.selfOnly(self), t.CloneState(proto)
	i := s.Shape.find(name)
	if i < 0 {
		panic(t.noField(s.Shape, name))
	}
	switch v := s.Fields[i]; {
	case v.is(KindMethod):
		return t.CallMethod(cast[Closure](v.p), o, args)
	case v.IsData() && len(args) == 0:
		return v
	default:
		panic(t.Errorf(ErrType, "the field %s of the prototype holds %s, not a method", name, Describe(v)))
	}
}

func (t *Thread) selfOnly(v Value) *Object {
	o := v.AsObject()
	if !t.top.IsSelf(o) {
		t.Fail(ErrProtected, "only a method of the object itself can do this")
	}
	return o
}
