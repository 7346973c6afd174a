package value

import "sync/atomic"

// A snapshot is the fields that an object had. It stays at the object's site, since
// fields that travelled would come back as copies, and their methods as visiting code.
type snapshot struct {
	of    *Object
	saved atomic.Pointer[Object] // nil once restored
}

// TypeName implements Native.
func (*snapshot) TypeName() string { return "snapshot" }

// Serve answers nothing. Having it lets the snapshot travel, as a reference.
func (*snapshot) Serve(t *Thread, _ string, _ []Value) Value {
	panic(t.Errorf(ErrType, "a snapshot answers no request"))
}

// Atomically calls f, and restores the fields of v if it fails.
func (t *Thread) Atomically(v, f Value) (result Value) {
	v = t.NeedAnywhere(KindObject, v)
	before := t.Perform(v, Request{Op: OpSnapshot})
	failure := t.Try(func() { result = t.Call(f) })
	if failure != nil && failure.Kind != Escape {
		// A denied thread can neither wait for the mutex nor call another site, and
		// then must leave the fields alone. The first failure is the one to report.
		_ = t.Try(func() {
			if o := v.AsObject(); o != nil {
				t.restore(o, before)
			} else {
				t.Perform(v, Request{Op: OpRestore, Args: []Value{before}})
			}
		})
	}
	raise(failure)
	return result
}

// changeable returns the local object that v is, if the thread may update it.
func (t *Thread) changeable(v Value) *Object {
	o := t.Need(KindObject, v).AsObject()
	t.checkChange(o, "update")
	return o
}

func (t *Thread) snapshot(o *Object) Value {
	t.Allocate(2 * ObjectBytes)
	before := &snapshot{of: o}
	t.exclusively(o, Name{}, func() {
		t.Charge(int64(len(t.Shape(o.Value()).names)))
		s := o.State()
		before.saved.Store(t.Build(ObjectState{Shape: s.Shape, Fields: s.Fields}))
	})
	return NewNative(before)
}

// restore gives o the fields of a snapshot. It charges nothing, so that it works after a denial; the snapshot has paid for one use.
func (t *Thread) restore(o *Object, before Value) {
	var saved *Object
	if s := NativeOf[*snapshot](t, before, "snapshot"); s.of == o {
		saved = s.saved.Swap(nil)
	}
	if saved == nil {
		t.Fail(ErrState, "the snapshot is of another object, or has been used")
	}
	t.exclusively(o, Name{}, func() {
		shape, first := o.fields()
		if shape != saved.shape.Load() {
			o.extras().body.Store(saved)
			o.shape.Store(reshaped)
			return
		}
		for i := range shape.names {
			cellAt(first, i).Store(saved.Field(i).Load())
		}
	})
}
