// Package vet finds code that is valid but probably not what its author meant.
//
// It looks at one file's trees, and knows only what their definitions make
// plain. Where it would have to guess, it says nothing.
package vet

import (
	"fmt"

	"github.com/obliq/obliq/lang/syntax"
)

// A Warning is one finding.
type Warning struct {
	Pos syntax.Pos
	Msg string
}

// A Use says how much is known about the uses of a file's names.
type Use uint8

// The uses.
const (
	Program Use = iota // no other file is known to load it
	Loaded             // another file may use its top-level names
	Faulty             // some of its phrases did not parse, and may use any name
)

// File returns the warnings for the phrases of a file, in no particular order.
func File(phrases []syntax.Phrase, use Use) []Warning {
	v := &vetter{
		visible: map[string]*binding{}, closures: map[*syntax.Proc]*closure{},
		updated: map[string]bool{}, reported: map[syntax.Pos]bool{},
	}
	acts, inModule := false, false
	for _, phrase := range phrases {
		switch phrase := phrase.(type) {
		case *syntax.Eval:
			term := phrase.Term
			if def, ok := bare(term).(*syntax.Def); ok {
				term = def
			} else {
				acts = true
			}
			before := len(v.declared)
			if v.term(term); inModule {
				markRead(v.declared[before:])
			}
		case *syntax.Module:
			inModule = true
			v.share()
		case *syntax.EndModule:
			inModule = false
		case *syntax.Load, *syntax.Import:
			v.share()
		}
	}
	// A file that only defines things must be meant for loading.
	if use != Program || !acts {
		v.share()
	}
	v.leave(0)
	v.reportInvocations()
	if use == Faulty {
		return v.warnings
	}
	return append(v.warnings, v.unused...)
}

type vetter struct {
	visible  map[string]*binding
	declared []*binding // the bindings in scope, hidden ones too, oldest first
	shared   int        // how many of them another file may read
	procs    []*closure // the enclosing procedures, outermost first
	loops    int        // how many loops enclose the current term

	closures    map[*syntax.Proc]*closure
	invocations []*syntax.Select // of fields that were made holding procedures
	updated     map[string]bool  // the names of the fields that the file updates
	reported    map[syntax.Pos]bool
	warnings    []Warning
	unused      []Warning
}

func (v *vetter) warn(pos syntax.Pos, format string, args ...any) {
	if !v.reported[pos] {
		v.reported[pos] = true
		v.warnings = append(v.warnings, Warning{pos, fmt.Sprintf(format, args...)})
	}
}

// bare returns t without the parentheses around it.
func bare(t syntax.Term) syntax.Term {
	for {
		seq, ok := t.(*syntax.Seq)
		if !ok || len(seq.Terms) != 1 {
			return t
		}
		t = seq.Terms[0]
	}
}

// term checks n in the current scope, to which a definition adds.
func (v *vetter) term(n syntax.Node) {
	if def, ok := n.(*syntax.Def); ok {
		v.define(def)
	} else {
		syntax.Walk(n, v.visit)
	}
}

// visit checks one node, and reports whether Walk should go on to its children.
func (v *vetter) visit(n syntax.Node) bool {
	switch n := n.(type) {
	case *syntax.Ident:
		v.read(n)
	case *syntax.Assign:
		syntax.Walk(n.Value, v.visit)
		return false
	case *syntax.Chain:
		v.grouping(n)
	case *syntax.Neg:
		v.negation(n)
	case *syntax.Update:
		v.updated[n.Field] = true
	case *syntax.Select:
		v.invocation(n)
	case *syntax.Call:
		v.call(n.Callee, n.Args)
		return false
	case *syntax.Send:
		if n.Field == "" {
			v.call(n.Target, n.Args)
			return false
		}
	default:
		return !v.scoped(n)
	}
	return true
}

// scoped checks n whole if it has a scope of its own.
func (v *vetter) scoped(n syntax.Node) bool {
	defer v.leave(len(v.declared))
	switch n := n.(type) {
	case *syntax.Seq:
		for _, t := range n.Terms {
			v.term(t)
		}
	case *syntax.Def:
		v.define(n)
	case *syntax.Proc:
		v.procedure(n, fact{})
	case *syntax.Object:
		v.object(n)
	case *syntax.Loop:
		v.repeated(n.Body)
	case *syntax.For:
		v.walk(n.From, n.To)
		v.declare(n.Name, fact{})
		v.repeated(n.Body)
	case *syntax.Foreach:
		v.walk(n.Array)
		v.match(n.Pattern, v.know(n.Array).element())
		v.repeated(n.Body)
	case *syntax.Case:
		v.walk(n.Subject)
		for _, arm := range n.Arms {
			v.arm(arm.Pattern, arm.Body)
		}
		v.arm(nil, n.Else)
	case *syntax.Try:
		v.walk(n.Body)
		for _, h := range n.Handlers {
			if v.walk(h.Exception); h.As != nil {
				v.arm(h.As, h.Body)
			} else {
				v.walk(h.Body)
			}
		}
	default:
		return false
	}
	return true
}

func (v *vetter) walk(terms ...syntax.Term) {
	for _, t := range terms {
		syntax.Walk(t, v.visit)
	}
}

func (v *vetter) repeated(body *syntax.Seq) {
	v.loops++
	v.walk(body)
	v.loops--
}

func (v *vetter) arm(pattern syntax.Pattern, body *syntax.Seq) {
	if body != nil {
		defer v.leave(len(v.declared))
		v.match(pattern, fact{})
		v.walk(body)
	}
}
