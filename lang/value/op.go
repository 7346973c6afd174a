package value

import (
	"strings"
)

// A Library is a named group of operations. Several may share a name, and are then merged.
type Library struct {
	Name string
	Help string
	Ops  []*Op
}

// An Op is the one declaration of a library operation or constant. The scope
// checker, help, completion and the library reference all come from it.
type Op struct {
	// Sig gives the name, the parameters and the result, as in
	//
	//	dict_get(d: Dict, key: Any, default?: Any): Any
	//	sys_printAll(values...: Any): Ok
	//	math_pi: Real
	//
	// Without a parameter list it is a constant, whose Fn runs at each use. A
	// name without a library, such as print, is predeclared.
	Sig   string
	Alias string // a predeclared name for the same operation
	Help  string
	Needs Authority
	Cost  Cost
	// Fn does the work. It gets as many arguments as Sig allows, which may be promises,
	// in a slice that it must not keep. Its call has been charged one tick.
	Fn func(t *Thread, args []Value) Value
}

// A Cost says how an operation is kept within its sponsor's limits.
type Cost uint8

// The costs. The zero Cost is a mistake in the declaration.
const (
	Constant Cost = 1 << iota // it takes a short time and little memory, whatever it is given
	Sized                     // it charges by the size of its input or result, before the work
	Calls                     // it calls procedures, which pay for themselves
	Waits                     // it may wait, and a denial ends the wait
)

// Name returns the name of the operation, with its library.
func (op *Op) Name() string {
	// The name may be an operator, but it never holds a parenthesis or a colon.
	return op.Sig[:strings.IndexAny(op.Sig, "(:")]
}

// IsConstant reports whether the operation is used without a call.
func (op *Op) IsConstant() bool { return op.Sig[len(op.Name())] == ':' }

// A Param is one parameter of an operation.
type Param struct {
	Name, Type     string
	Optional, Rest bool
}

// Params returns the parameters that Sig declares.
func (op *Op) Params() (params []Param) {
	if op.IsConstant() {
		return nil
	}
	list := op.Sig[len(op.Name())+1:]
	for i, start, nesting := 0, 0, 0; nesting >= 0; i++ {
		switch list[i] {
		case '(', '[', '{':
			nesting++
		case ')', ']', '}':
			nesting--
		}
		if i > start && (nesting < 0 || nesting == 0 && list[i] == ',') {
			name, typ, _ := strings.Cut(strings.TrimSpace(list[start:i]), ": ")
			params = append(params, Param{strings.TrimRight(name, "?."), typ, strings.HasSuffix(name, "?"), strings.HasSuffix(name, "...")})
			start = i + 1
		}
	}
	return params
}

// Arity returns the least and the most arguments that the operation takes. With no upper bound, most is -1.
func (op *Op) Arity() (least, most int) {
	for _, p := range op.Params() {
		switch {
		case p.Rest:
			return least, -1
		case !p.Optional:
			least++
		}
		most++
	}
	return least, most
}

// ExceptionOp declares an exception as a constant of a library.
func ExceptionOp(name, help string) *Op {
	v := Exception(name)
	return &Op{Sig: name + ": Exception", Help: help, Cost: Constant, Fn: func(*Thread, []Value) Value { return v }}
}

// Op returns the operation that has this qualified or predeclared name, or nil.
func (rt *Runtime) Op(name string) *Op { return rt.ops[name] }

// Libraries returns the site's built-in libraries, sorted by name.
func (rt *Runtime) Libraries() []Library { return rt.libraries }

// Builtin returns the operation as a procedure for code of this origin. If the
// origin lacks the authority, calling it is an error that says how to grant it.
func (o *Origin) Builtin(op *Op) Value { return o.BuiltinFor(op, -1) }

type builtinKey struct {
	op   *Op
	args int
}

// BuiltinFor is Builtin for a call with that many arguments, which then takes the fast path even if others are allowed.
func (o *Origin) BuiltinFor(op *Op, args int) Value {
	key := builtinKey{op, min(args, 8)}
	if v, ok := o.builtins.Load(key); ok {
		return v.(Value)
	}
	fn := op.Fn
	if !o.Allows(op) {
		fn = func(t *Thread, _ []Value) Value { panic(t.Withheld(op.Needs)) }
	}
	code := &Code{Op: op, Origin: o, Arity: -1, Weight: 1}
	if code.least, code.most = op.Arity(); code.least == code.most {
		code.Arity = code.least
	} else if args >= 0 && args < 8 && code.accepts(args) {
		code.Arity = args
	}
	if code.Slots = max(code.Arity, 1); op.Cost&Calls != 0 {
		code.Weight = 3 // the Go frames between it and its callback
	}
	code.Body = o.Gate(code, func(f *Frame) Value {
		t, n := f.Thread, code.Arity
		if t.top = f; n < 0 {
			n = t.argc
		}
		return fn(t, f.slots[:n])
	})
	v, _ := o.builtins.LoadOrStore(key, NewClosure(code).Value())
	return v.(Value)
}

// Withheld returns the error for visiting code that lacks an authority.
func (t *Thread) Withheld(a Authority) *Problem {
	if origin := t.Origin(); origin.Trust == Guest {
		return t.Errorf(ErrDenied, "withheld from the code of the guest %s; the site can grant it with %q under allow in that guest's settings", origin.Name, a)
	}
	return t.Errorf(ErrDenied, "withheld from visiting code; the site can grant it with --allow %s", a)
}

// NewMethod returns a method that is written in Go, and takes that many arguments
// besides self. It belongs to its site: keep it in a protected object.
func (t *Thread) NewMethod(name string, arity int, fn func(t *Thread, args []Value) Value) Value {
	c := NewClosure(&Code{Op: &Op{Sig: name + "()"}, Origin: t.Origin(), Arity: arity + 1, Slots: arity + 1, Weight: 1, least: arity, most: arity,
		Body: func(f *Frame) Value {
			f.Thread.top = f
			return fn(f.Thread, f.slots[1:][:arity])
		}})
	c.kind = KindMethod
	return c.Value()
}
