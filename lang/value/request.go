package value

// A Request is one operation on a value, as data. It is all that a site can ask of another.
type Request struct {
	Op   RequestOp
	Name string // of the field, or of a native value's service
	Args []Value
	Hops int // the aliases that an eventual send has followed, at any site
}

// A RequestOp names an operation. The numbers are part of the wire format.
type RequestOp uint8

// The operations.
const (
	OpSelect RequestOp = iota
	OpInvoke
	OpUpdate
	OpCall
	OpServe
	OpLoad
	OpStore
	OpVariableState
	OpSize
	OpIndex
	OpSetIndex
	OpSubarray
	OpSetSubarray
	OpElements
	OpSetAlias
	OpRedirect
	OpCloneState
	OpCopyState
	OpFields
	OpPeek
	OpBecome
	OpSuper
	OpEnable
	OpRelease
	OpStatus
	OpSnapshot
	OpRestore
)

// requestForms has the name of each operation and its number of arguments; -n is n-1 or more.
var requestForms = [...]struct {
	name string
	args int
}{
	OpSelect: {"select", 0}, OpInvoke: {"invoke", -1}, OpUpdate: {"update", 1}, OpCall: {"call", -1}, OpServe: {"serve", -1},
	OpLoad: {"read variable", 0}, OpStore: {"assign variable", 1}, OpVariableState: {"copy variable", 0},
	OpSize: {"size", 0}, OpIndex: {"index", 1}, OpSetIndex: {"update element", 2}, OpSubarray: {"subarray", 2},
	OpSetSubarray: {"update subarray", 3}, OpElements: {"fetch array", 0},
	OpSetAlias: {"alias", 2}, OpRedirect: {"redirect", 1}, OpCloneState: {"clone", 0}, OpCopyState: {"copy", 0},
	OpFields: {"fields", 0}, OpPeek: {"match", 0}, OpBecome: {"become", 1}, OpSuper: {"super", -2},
	OpEnable: {"enable", 1}, OpRelease: {"release", 0}, OpStatus: {"status", 0},
	OpSnapshot: {"snapshot", 0}, OpRestore: {"restore", 1},
}

func (op RequestOp) String() string {
	if int(op) >= len(requestForms) {
		return "unknown"
	}
	return requestForms[op].name
}

func (req Request) wellFormed() bool {
	if int(req.Op) >= len(requestForms) {
		return false
	}
	want := requestForms[req.Op].args
	return len(req.Args) == want || want < 0 && len(req.Args) >= -want-1
}

// Perform does a request on a value, here or at its owner. The request may come from anybody.
func (t *Thread) Perform(target Value, req Request) Value {
	if r := target.AsRef(); r != nil {
		t.NeedDepth(RemoteCallDepth)
		t.Charge(1)
		t.scope.Spend(Stats{RemoteCalls: 1})
		return r.Remote.Do(t, req)
	}
	if !req.wellFormed() {
		t.Fail(ErrArity, "a malformed request: %s with %d arguments", req.Op, len(req.Args))
	}
	switch {
	case req.Op <= OpUpdate:
		return t.access(target, req.Op, t.rt.names.of(req.Name), req.Args)
	case req.Op == OpCall:
		return t.Call(target, req.Args...)
	case req.Op == OpServe:
		return t.Ask(target, req.Name, req.Args...)
	case req.Op < OpSetAlias:
		return t.performOnCells(target, req.Op, req.Args)
	}
	return t.performOnObject(target, req.Op, NameOf(req.Name), req.Args)
}

func (t *Thread) performOnCells(target Value, op RequestOp, args []Value) Value {
	switch op {
	case OpLoad:
		return t.Load(target)
	case OpStore:
		t.Store(target, args[0])
	case OpVariableState:
		mode, guard, contents := t.VariableState(target)
		return Tuple(Int(int64(mode)), guard, contents)
	case OpSize:
		return Int(t.Size(target))
	case OpIndex:
		return t.Index(target, args[0])
	case OpSetIndex:
		t.SetIndex(target, args[0], args[1])
	case OpSubarray:
		return t.Subarray(target, args[0], args[1]).Freeze().Value()
	case OpSetSubarray:
		t.SetSubarray(target, args[0], args[1], args[2])
	case OpElements:
		return t.concat(t.Fetch(target).Cells, nil).Freeze().Value()
	}
	return OK
}

func (t *Thread) performOnObject(target Value, op RequestOp, name Name, args []Value) Value {
	switch op {
	case OpSetAlias:
		t.SetAlias(target, name, t.Name(args[0]), args[1])
	case OpRedirect:
		t.Redirect(target, args[0])
	case OpCloneState, OpCopyState:
		return t.packState(t.state(target, op))
	case OpFields:
		return t.Texts(t.Shape(target).names).Freeze().Value()
	case OpPeek:
		return t.access(target, op, name, nil)
	case OpBecome:
		t.Become(target, args[0])
	case OpSuper:
		return t.Super(args[0], target, name, args[1:])
	case OpEnable:
		t.Enable(target, args[0])
	case OpRelease:
		t.Release(target)
	case OpStatus:
		return t.Status(target)
	case OpSnapshot:
		return t.snapshot(t.changeable(target))
	case OpRestore:
		t.restore(t.changeable(target), args[0])
	}
	return OK
}

// Ask makes a request of a local or remote [Server].
func (t *Thread) Ask(target Value, name string, args ...Value) Value {
	target = t.Await(target)
	if target.is(KindRef) {
		return t.Perform(target, Request{Op: OpServe, Name: name, Args: args})
	}
	if target.is(KindDict) {
		return t.serveDict(target, name, args)
	}
	server, ok := target.AsNative().(Server)
	if !ok {
		panic(t.Mismatch("a value that answers "+name, target))
	}
	return server.Serve(t, name, args)
}

// Unpack returns the elements of a tuple from another site, which must have n of them.
func (t *Thread) Unpack(tuple Value, n int) []Value {
	elems := t.Elements(tuple)
	if len(elems) != n {
		t.Fail(ErrTransmit, "another site answered with %d values instead of %d", len(elems), n)
	}
	return elems
}
