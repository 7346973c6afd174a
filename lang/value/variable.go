package value

// A Variable is the location of a var that closures share.
type Variable struct {
	header
	Cell  Cell   // the value, or the slot object that serves the variable
	guard *Value // set for a guarded variable
}

// A VariableMode says what happens when a variable is used.
type VariableMode uint8

// The modes.
const (
	PlainVariable   VariableMode = 0
	GuardedVariable VariableMode = flagGuarded // every assignment passes the guard
	SlotVariable    VariableMode = flagSlot    // the contents are an object with getValue and setValue
)

// NewVariable returns a plain variable.
func NewVariable(v Value) *Variable {
	x := &Variable{header: header{kind: KindVariable}}
	if !x.Cell.StoreSimple(v) {
		x.Cell.Store(v)
	}
	return x
}

// SetMode sets the mode, and the guard if it needs one, of a variable that is not shared yet.
func (x *Variable) SetMode(mode VariableMode, guard Value) {
	x.flags = uint8(mode)
	if mode == GuardedVariable {
		x.guard = &guard
	}
}

// Mode returns what SetMode was given. Without a guard, that is ok.
func (x *Variable) Mode() (mode VariableMode, guard Value) {
	if x.guard == nil {
		return VariableMode(x.flags), OK
	}
	return VariableMode(x.flags), *x.guard
}

// Value returns x as a value, for a frame or the table of a closure.
func (x *Variable) Value() Value { return Value{p: &x.header} }

// AsVariable returns the local variable that v is, or nil.
func (v Value) AsVariable() *Variable { return as[Variable](v, KindVariable) }

// AsPlainVariable returns the cell of a local variable without guard or slot, or nil.
func (v Value) AsPlainVariable() *Cell {
	if v.p == nil || *v.p != (header{kind: KindVariable}) {
		return nil
	}
	return &cast[Variable](v.p).Cell
}

// NewGuardedVariable is var x :: guard = v.
func (t *Thread) NewGuardedVariable(guard, v Value) Value {
	t.Allocate(2 * VariableBytes)
	guard = t.Await(guard)
	if guard.TypeName() == KindObject.String() {
		x := NewVariable(t.Invoke(guard, NameOf("makeSlot"), v))
		x.SetMode(SlotVariable, OK)
		return x.Value()
	}
	x := NewVariable(t.Guard(guard, v))
	x.SetMode(GuardedVariable, guard)
	return x.Value()
}

// Guard returns what guard makes of v. A refusal is an error named match.
func (t *Thread) Guard(guard, v Value) Value {
	result, refusal := t.TryGuard(guard, v)
	if refusal != nil {
		t.Fail(ErrMatch, "the guard refuses %s: %s", Describe(v), refusal.Message)
	}
	return result
}

// TryGuard returns what guard makes of v, or its reason for refusing. Failures
// that say nothing about v, such as a denial or a broken promise, are raised.
func (t *Thread) TryGuard(guard, v Value) (result Value, refusal *Problem) {
	guard = t.Callable(guard)
	refusal = t.Try(func() { result = t.Call(guard, v) })
	if refusal != nil {
		if refusal.isMishap() {
			panic(refusal)
		}
		if p := v.AsPromise(); p != nil && p.State() == Broken {
			t.Await(v)
		}
	}
	return result, refusal
}

// isMishap reports whether p befell the thread, whatever value it was working on.
func (p *Problem) isMishap() bool {
	switch p.Kind {
	case Raised:
		return p.Name == SponsorDenied || p.Name == NetFailure || p.Name == ThreadAlerted
	case Faulted:
		return p.Name == ErrDepth || p.Name == ErrMemory || p.Name == ErrDeadlock
	}
	return true
}

// Load reads a local or remote variable.
func (t *Thread) Load(variable Value) Value {
	x := t.NeedAnywhere(KindVariable, variable).AsVariable()
	switch {
	case x == nil:
		return t.Perform(variable, Request{Op: OpLoad})
	case x.flags&flagSlot != 0:
		return t.Invoke(x.Cell.Load(), NameOf("getValue"))
	}
	return x.Cell.Load()
}

// Store assigns to a local or remote variable.
func (t *Thread) Store(variable, v Value) {
	switch x := t.NeedAnywhere(KindVariable, variable).AsVariable(); {
	case x == nil:
		t.Perform(variable, Request{Op: OpStore, Args: []Value{v}})
	case x.flags&flagSlot != 0:
		t.Invoke(x.Cell.Load(), NameOf("setValue"), v)
	case x.flags&flagGuarded != 0:
		x.Cell.Store(t.Guard(*x.guard, v))
	default:
		x.Cell.Store(v)
	}
}

// VariableState returns the mode, guard and raw contents of a local or remote variable, for copying it.
func (t *Thread) VariableState(variable Value) (mode VariableMode, guard, contents Value) {
	if x := t.NeedAnywhere(KindVariable, variable).AsVariable(); x != nil {
		mode, guard = x.Mode()
		return mode, guard, x.Cell.Load()
	}
	parts := t.Unpack(t.Perform(variable, Request{Op: OpVariableState}), 3)
	switch n := t.Int(parts[0]); n {
	case int64(GuardedVariable), int64(SlotVariable):
		mode = VariableMode(n)
	}
	return mode, parts[1], parts[2]
}
