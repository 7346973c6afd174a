package engine

import "github.com/obliq/obliq/lang/value"

const engineType = "engine"

// An engine runs procedures at its site, and gives each its argument.
type engine struct{ arg value.Value }

func (*engine) TypeName() string { return engineType }

// Call is a procedure call and no method call, so the caller's self stays current. That is what lets a protected object migrate.
func (e *engine) Call(t *value.Thread, args []value.Value) value.Value {
	needOneProcedure(t, args)
	return t.Call(args[0], e.arg)
}

func needOneProcedure(t *value.Thread, args []value.Value) {
	if len(args) != 1 {
		t.Fail(value.ErrArity, "an engine takes one procedure, not %d arguments", len(args))
	}
}

// applyRequest asks an engine for f(arg, element), so that a map needs no closure for each element.
const applyRequest = "apply"

func (e *engine) Serve(t *value.Thread, name string, args []value.Value) value.Value {
	if name != applyRequest || len(args) != 2 {
		t.Fail(value.ErrType, "an engine can only be called, with a procedure")
	}
	return t.Call(args[0], e.arg, args[1])
}
