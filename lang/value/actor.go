package value

// Enable sets the enabled set of self to an array of texts, or lifts it when given ok.
func (t *Thread) Enable(self, names Value) {
	if self = t.NeedAnywhere(KindObject, self); self.is(KindRef) {
		t.Perform(self, Request{Op: OpEnable, Args: []Value{names}})
		return
	}
	o := t.selfOnly(self)
	if o.flags&flagSerialized == 0 {
		t.Fail(ErrType, "only a serialized object has an enabled set")
	}
	var enabled []Name
	if !names.IsOK() {
		enabled = t.names(names)
	}
	o.SetEnabled(enabled)
}

// Release lets the next caller and the next eventual send into self, while the current method goes on outside it.
func (t *Thread) Release(self Value) {
	if self = t.NeedAnywhere(KindObject, self); self.is(KindRef) {
		t.Perform(self, Request{Op: OpRelease})
		return
	}
	o := t.selfOnly(self)
	if o.flags&flagSerialized != 0 {
		o.mutex().unlock(t)
	}
	t.turn.end()
	t.turnAt(o).end()
}

// Status returns a record of whether an object is locked, and of the fields that callers wait for. It never blocks.
func (t *Thread) Status(v Value) Value {
	if v = t.NeedAnywhere(KindObject, v); v.is(KindRef) {
		return t.Perform(v, Request{Op: OpStatus})
	}
	var waiting []Name
	locked := false
	if o := v.AsObject(); o.flags&flagSerialized != 0 {
		locked = o.mutex().owner.Load() != 0
		for _, w := range o.mutex().waiters() {
			waiting = append(waiting, w.field)
		}
	}
	return Record(Field{"locked", Bool(locked)}, Field{"waiting", t.Texts(waiting).Freeze().Value()})
}

// WatchedMutex returns the mutex that watch gives up: that of the current method's self.
func (t *Thread) WatchedMutex() *Mutex {
	self, _ := t.Self()
	o := self.AsObject()
	switch {
	case self.is(KindNative):
		t.Fail(ErrType, "watch cannot be used while self is at another site")
	case o == nil || o.flags&flagSerialized == 0 || !t.top.IsSelf(o):
		t.Fail(ErrType, "watch can only be used in a method of a serialized object that holds its mutex")
	}
	return o.mutex()
}
