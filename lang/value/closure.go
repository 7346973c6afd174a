package value

import (
	"sync"

	"github.com/obliq/obliq/lang/syntax"
)

// Code is a compiled procedure, method or phrase, or a library operation, linked for one origin.
type Code struct {
	// Body runs the code in a frame whose first slots hold the arguments. It may return an abrupt value.
	Body   func(*Frame) Value
	Arity  int // the number of arguments, self included; -1 for an operation that takes several numbers
	Slots  int // the size of its frames: at least 1, and at least Arity
	Weight int // what a call adds to the depth

	Source *syntax.Proc // nil for an operation
	Op     *Op          // nil unless it is an operation
	Origin *Origin
	Free   []FreeName // what travels with a closure: its table
	Stored int        // how many entries of the table each closure holds itself

	// Encoding is where a codec can remember the encoded form of Source and Free.
	Encoding struct {
		sync.Once
		Form any
	}
	least, most int // the arguments that an operation takes
	general     struct {
		sync.Once
		code *Code
		err  error
	}
}

// A FreeName is an entry in the table of a closure.
type FreeName struct {
	Name     string // x, or M_x for an entry of a user's module
	Variable bool   // the entry is a local or remote variable, not a constant

	// An entry that was defined at the top level has one value for all closures
	// of the code, and is compiled into it. Any other is at Index in the closure.
	Fixed bool
	Value Value
	Index int
}

// A Closure is a procedure or a method.
type Closure struct {
	header
	Code  *Code
	first *Value
}

type closureWith[Values any] struct {
	Closure
	values Values
}

// NewClosure returns a closure whose stored entries hold 0, without charging for it.
func NewClosure(code *Code) *Closure {
	var c *Closure
	switch n := code.Stored; {
	case n == 0:
		c = new(Closure)
	case n == 1:
		b := new(closureWith[[1]Value])
		c, b.first = &b.Closure, &b.values[0]
	case n == 2:
		b := new(closureWith[[2]Value])
		c, b.first = &b.Closure, &b.values[0]
	case n <= 4:
		b := new(closureWith[[4]Value])
		c, b.first = &b.Closure, &b.values[0]
	default:
		c = &Closure{first: &make([]Value, n)[0]}
	}
	c.kind, c.Code = KindProc, code
	if code.Source != nil && code.Source.Method {
		c.kind = KindMethod
	}
	return c
}

// Stored returns the place of an entry, for i below the Stored of c's code. It must not change once c is shared.
func (c *Closure) Stored(i int) *Value { return valueAt(c.first, i) }

// Captured returns the value of the i-th entry of c.Code.Free.
func (c *Closure) Captured(i int) Value {
	if free := &c.Code.Free[i]; !free.Fixed {
		return *c.Stored(free.Index)
	}
	return c.Code.Free[i].Value
}

// SetCaptured fills the i-th entry of a new closure, whose code came from [Runtime.Link] or [Runtime.General].
func (c *Closure) SetCaptured(i int, v Value) { *c.Stored(c.Code.Free[i].Index) = v }

// Value returns c as a value.
func (c *Closure) Value() Value { return Value{p: &c.header} }

// AsProc returns the procedure that v is, or nil.
func (v Value) AsProc() *Closure { return as[Closure](v, KindProc) }

// AsMethod returns the method that v is, or nil.
func (v Value) AsMethod() *Closure { return as[Closure](v, KindMethod) }

// AsClosure returns the procedure or method that v is, or nil.
func (v Value) AsClosure() *Closure {
	if c := v.AsProc(); c != nil {
		return c
	}
	return v.AsMethod()
}

// Link checks and compiles a tree from a pickle or a peer. Only Name and Variable
// are read from the table; the Free of the result has the same entries in the same order.
func (rt *Runtime) Link(source *syntax.Proc, table []FreeName, origin *Origin) (*Code, error) {
	return rt.config.Link(rt, source, table, origin)
}

// General returns the same code with no entry fixed, so that a copy of a closure can have a table of its own.
func (rt *Runtime) General(code *Code) (*Code, error) {
	if code.Stored == len(code.Free) {
		return code, nil
	}
	g := &code.general
	g.Do(func() { g.code, g.err = rt.Link(code.Source, code.Free, code.Origin) })
	return g.code, g.err
}

func (code *Code) accepts(args int) bool {
	return args == code.Arity || code.Arity < 0 && args >= code.least && (args <= code.most || code.most < 0)
}

func (code *Code) name() string {
	switch {
	case code.Op != nil:
		return code.Op.Name()
	case code.Source.Name != "":
		return code.Source.Name
	case code.Source.Method:
		return "a method"
	}
	return "a procedure"
}
