package vet

import (
	"fmt"

	"github.com/obliq/obliq/lang/syntax"
)

type binding struct {
	name     *syntax.Ident
	hides    *binding
	fact     fact
	variable bool
	procs    int  // how many procedures enclose it
	defined  bool // by let or var, and so of no use unless it is read
	read     bool
}

func (v *vetter) declare(name *syntax.Ident, known fact) {
	b := &binding{name: name, hides: v.visible[name.Name], fact: known, procs: len(v.procs)}
	v.visible[name.Name] = b
	v.declared = append(v.declared, b)
}

func (v *vetter) lookup(name *syntax.Ident) *binding {
	if name.Lib != "" {
		return nil
	}
	return v.visible[name.Name]
}

// leave ends the scope of all but the first n bindings.
func (v *vetter) leave(n int) {
	for i := len(v.declared) - 1; i >= n; i-- {
		b := v.declared[i]
		v.visible[b.name.Name] = b.hides
		if b.read || !b.defined {
			continue
		}
		format := "%s is never used: remove it, or write _ in its place"
		if b.variable {
			format = "the variable %s is never read"
		}
		v.unused = append(v.unused, Warning{b.name.Pos, fmt.Sprintf(format, b.name)})
	}
	v.declared = v.declared[:n]
}

// share notes that another file may read the top-level names defined so far.
func (v *vetter) share() {
	markRead(v.declared[v.shared:])
	v.shared = len(v.declared)
}

func markRead(bindings []*binding) {
	for _, b := range bindings {
		b.read = true
	}
}

func (v *vetter) read(name *syntax.Ident) {
	if b := v.lookup(name); b != nil {
		if b.read = true; b.variable {
			v.noteLoopRead(b, name.Pos)
		}
	}
}

func (v *vetter) define(def *syntax.Def) {
	facts := make([]fact, len(def.Bindings))
	for i, b := range def.Bindings {
		if !def.Rec {
			v.walk(b.Value)
		}
		if !def.Var {
			facts[i] = v.know(b.Value)
		}
	}
	for i, b := range def.Bindings {
		first := len(v.declared)
		v.match(b.Pattern, facts[i])
		_, guarded := b.Pattern.(*syntax.GuardPattern)
		for _, bound := range v.declared[first:] {
			// A slot's guard sees assignments, so such a variable has a use without being read.
			bound.variable, bound.defined = def.Var, !def.Var || !guarded
		}
	}
	if def.Rec {
		for _, b := range def.Bindings {
			v.walk(b.Value)
		}
	}
}

// match declares the names of a pattern that is matched against a value of which this is known.
func (v *vetter) match(pattern syntax.Pattern, known fact) {
	switch p := pattern.(type) {
	case *syntax.Ident:
		v.declare(p, known)
	case *syntax.ArrayPattern:
		for _, elem := range p.Elems {
			v.match(elem, known.element())
		}
		v.match(p.Rest, fact{})
	case *syntax.ObjectPattern:
		for _, field := range p.Fields {
			v.match(field.Pattern, fact{})
		}
	case *syntax.TagPattern:
		v.match(p.Value, fact{})
	case *syntax.GuardPattern:
		v.walk(p.Guard)
		v.match(p.Pattern, fact{})
	case *syntax.TestPattern:
		v.match(p.Pattern, known)
		v.walk(p.Test)
	}
}
