// Package resolve decides what every name in a tree refers to, and reports the
// errors that need no running: unknown names, assignments to constants, repeated
// fields, and an exit outside a loop.
//
// It walks the tree once, with a stack of the bindings in scope for each name. A
// local gets the next free slot of its procedure's frame, and gives it back when
// its scope ends. A name that is used outside the procedure that binds it joins
// the free names of every procedure in between, so closures are flat.
package resolve

import (
	"fmt"

	"github.com/obliq/obliq/lang/syntax"
)

// A Class says where a name is bound.
type Class uint8

// The classes.
const (
	Unbound Class = iota
	Local         // in the tree
	Global        // at the top level, in a user's module, or in the table of a closure
	Builtin       // predeclared, or in a built-in library
)

// An Env is the names that are bound outside a tree. Qualified ones are written lib_x.
type Env interface {
	Lookup(name string) (class Class, variable bool)
	Names() []string // for suggestions
}

// A Binding is what a name refers to.
type Binding struct {
	Name     string
	Class    Class
	Variable bool
	Reads    int // how often its value is used
	Glances  int // how many of those, in its own procedure, only select a field other than stack

	// These are for locals.
	Decl  *syntax.Ident
	Func  *Func
	Slot  int
	Boxed bool // a variable that closures share or that has a guard: its slot holds its location
}

// A Func is a procedure or a method.
type Func struct {
	Parent *Func
	Free   []*Binding // the locals of enclosing procedures and the globals that it uses, in order of first use
	Slots  int

	free  map[*Binding]bool
	used  int // slots in use at this point
	loops int
}

// Info is what resolving a tree finds.
type Info struct {
	Bindings map[*syntax.Ident]*Binding // of uses and of declarations
	Funcs    map[*syntax.Proc]*Func
	Slots    map[*syntax.SlotOf]*syntax.Object // the literal that each &x stands for
	Defined  []*Binding                        // by a phrase that is a definition
	Captures int                               // the free names of all procedures together
}

// Proc resolves a procedure whose free names are in env, and returns the first error.
func Proc(proc *syntax.Proc, env Env) (*Info, error) {
	r := newResolver(proc.File, env, 1)
	if r.proc(proc); len(r.errors) > 0 {
		return nil, r.errors[0]
	}
	return r.info, nil
}

// Phrase resolves a top-level term as the body of proc, which has no parameters and that one term.
// It stops reporting after mostErrors, since a suggestion is costly.
func Phrase(proc *syntax.Proc, env Env, mostErrors int) (*Info, []*syntax.Error) {
	r := newResolver(proc.File, env, mostErrors)
	r.fn = new(Func)
	r.info.Funcs[proc] = r.fn
	r.statement(proc.Body.Terms[0])
	r.info.Defined = r.visible
	for _, b := range r.visible {
		b.Boxed = b.Variable
	}
	return r.info, r.errors
}

// Definition returns the definition that a term of a sequence is, alone in any number of parentheses, or nil.
func Definition(term syntax.Term) *syntax.Def {
	def, _ := Unwrap(term).(*syntax.Def)
	return def
}

// Unwrap strips the parentheses from a single term.
func Unwrap(term syntax.Term) syntax.Term {
	for {
		seq, ok := term.(*syntax.Seq)
		if !ok || len(seq.Terms) != 1 {
			return term
		}
		term = seq.Terms[0]
	}
}

// Nested procedures multiply free names, so without a bound a small tree could cost much.
const mostCaptures = 1 << 18

type resolver struct {
	file       *syntax.File
	env        Env
	info       *Info
	errors     []*syntax.Error
	fn         *Func
	scope      map[string][]*Binding
	visible    []*Binding // the locals in scope, in order of declaration
	outside    map[string]*Binding
	mostErrors int
}

func newResolver(file *syntax.File, env Env, mostErrors int) *resolver {
	return &resolver{
		file: file, env: env, mostErrors: mostErrors, scope: map[string][]*Binding{}, outside: map[string]*Binding{},
		info: &Info{Bindings: map[*syntax.Ident]*Binding{}, Funcs: map[*syntax.Proc]*Func{}, Slots: map[*syntax.SlotOf]*syntax.Object{}},
	}
}

func (r *resolver) errorf(at syntax.Node, format string, args ...any) {
	if len(r.errors) < r.mostErrors {
		r.errors = append(r.errors, &syntax.Error{File: r.file, Pos: at.Position(), Msg: fmt.Sprintf(format, args...)})
	}
}

// block runs f in a scope of its own.
func (r *resolver) block(f func()) {
	visible, used := len(r.visible), r.fn.used
	f()
	r.hide(visible)
	r.fn.used = used
}

// hide takes the locals after the first n out of scope, and returns them.
func (r *resolver) hide(n int) []*Binding {
	hidden := append([]*Binding(nil), r.visible[n:]...)
	for _, b := range hidden {
		r.scope[b.Name] = r.scope[b.Name][:len(r.scope[b.Name])-1]
	}
	r.visible = r.visible[:n]
	return hidden
}

func (r *resolver) show(b *Binding) {
	r.scope[b.Name] = append(r.scope[b.Name], b)
	r.visible = append(r.visible, b)
}

func (r *resolver) newSlot() int {
	r.fn.used++
	r.fn.Slots = max(r.fn.Slots, r.fn.used)
	return r.fn.used - 1
}

func (r *resolver) declare(id *syntax.Ident, slot int) *Binding {
	if id.Lib != "" {
		r.errorf(id, "%s cannot be defined: _ joins a library's name to one of its entries", id)
	}
	b := &Binding{Name: id.String(), Class: Local, Decl: id, Func: r.fn, Slot: slot}
	r.info.Bindings[id] = b
	r.show(b)
	return b
}

// use looks a name up, and captures it if it is bound outside the present procedure.
func (r *resolver) use(id *syntax.Ident) *Binding {
	name := id.String()
	b := r.outside[name]
	if stack := r.scope[name]; len(stack) > 0 {
		b = stack[len(stack)-1]
	} else if b == nil {
		b = &Binding{Name: name}
		b.Class, b.Variable = r.env.Lookup(name)
		r.outside[name] = b
	}
	r.info.Bindings[id] = b
	switch b.Class {
	case Unbound:
		r.unbound(id)
	case Local, Global:
		r.capture(id, b)
	}
	return b
}

func (r *resolver) capture(id *syntax.Ident, b *Binding) {
	for fn := r.fn; fn != b.Func && !fn.free[b]; fn = fn.Parent {
		if r.info.Captures++; r.info.Captures > mostCaptures {
			r.errorf(id, "the procedures here use more than %d outer names in all", mostCaptures)
			return
		}
		if fn.free == nil {
			fn.free = map[*Binding]bool{}
		}
		fn.free[b], fn.Free, b.Boxed = true, append(fn.Free, b), b.Variable
	}
}

func (r *resolver) proc(p *syntax.Proc) {
	r.fn = &Func{Parent: r.fn, Slots: len(p.Params), used: len(p.Params)}
	r.info.Funcs[p] = r.fn
	r.block(func() {
		for i, param := range p.Params {
			if id, ok := param.(*syntax.Ident); ok {
				r.declare(id, i)
			} else {
				r.pattern(param)
			}
		}
		r.term(p.Body)
	})
	r.fn = r.fn.Parent
}

// statement resolves a term of a sequence, where a definition's names stay in scope.
func (r *resolver) statement(term syntax.Term) {
	if def := Definition(term); def != nil {
		r.def(def)
	} else {
		r.term(term)
	}
}

func (r *resolver) def(def *syntax.Def) {
	if def.Rec {
		r.recursive(def)
		return
	}
	var defined []*Binding
	for _, binding := range def.Bindings {
		r.term(binding.Value)
		visible := len(r.visible)
		if def.Var {
			r.variable(binding.Pattern)
		} else {
			r.pattern(binding.Pattern)
		}
		defined = append(defined, r.hide(visible)...) // the bindings of one definition do not see each other
	}
	for _, b := range defined {
		r.show(b)
	}
}

func (r *resolver) variable(p syntax.Pattern) {
	guard, guarded := p.(*syntax.GuardPattern)
	if guarded {
		r.term(guard.Guard)
		p = guard.Pattern
	}
	id, ok := p.(*syntax.Ident)
	if !ok {
		r.errorf(p, "var defines a name, with one guard at most; use let to take a value apart")
		return
	}
	b := r.declare(id, r.newSlot())
	b.Variable, b.Boxed = true, guarded
}

func (r *resolver) recursive(def *syntax.Def) {
	for _, binding := range def.Bindings {
		if id, ok := binding.Pattern.(*syntax.Ident); ok {
			b := r.declare(id, r.newSlot())
			b.Variable, b.Boxed = def.Var, def.Var
		} else {
			r.errorf(binding.Pattern, "rec defines names, not patterns")
		}
	}
	for _, binding := range def.Bindings {
		if _, ok := Unwrap(binding.Value).(*syntax.Proc); !ok {
			r.errorf(binding.Value, "rec can only define procedures that are written out, as proc(...) ... end")
		}
		r.term(binding.Value)
	}
}

func (r *resolver) pattern(p syntax.Pattern) {
	switch p := p.(type) {
	case *syntax.Ident:
		r.declare(p, r.newSlot())
	case *syntax.ArrayPattern:
		for _, elem := range p.Elems {
			r.pattern(elem)
		}
		r.pattern(p.Rest)
	case *syntax.ObjectPattern:
		for _, field := range p.Fields {
			r.pattern(field.Pattern)
		}
	case *syntax.TagPattern:
		r.pattern(p.Value)
	case *syntax.GuardPattern:
		r.term(p.Guard)
		r.pattern(p.Pattern)
	case *syntax.TestPattern:
		r.pattern(p.Pattern)
		r.term(p.Test)
	}
}
