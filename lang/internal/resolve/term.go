package resolve

import "github.com/obliq/obliq/lang/syntax"

func (r *resolver) terms(terms ...syntax.Term) {
	for _, term := range terms {
		r.term(term)
	}
}

func (r *resolver) term(term syntax.Term) {
	switch n := term.(type) {
	case nil, *syntax.Literal:
	case *syntax.Ident:
		r.use(n).Reads++
	case *syntax.Seq:
		if n != nil {
			r.block(func() {
				for _, term := range n.Terms {
					r.statement(term)
				}
			})
		}
	case *syntax.Def:
		r.block(func() { r.def(n) })
	case *syntax.Assign:
		r.assignable(n.Name)
		r.term(n.Value)
	case *syntax.SlotOf:
		r.slotOf(n)
	case *syntax.Chain:
		for i, op := range n.Ops {
			if r.term(n.Operands[i]); !IsConnective(op) {
				r.term(op)
			}
		}
		r.term(n.Operands[len(n.Ops)])
	case *syntax.Proc:
		r.proc(n)
	case *syntax.Object:
		r.object(n)
	case *syntax.Select:
		r.term(n.Object)
		r.terms(n.Args...)
		if id, ok := n.Object.(*syntax.Ident); ok && n.Field != "stack" && r.info.Bindings[id].Func == r.fn {
			r.info.Bindings[id].Glances++
		}
	case *syntax.Case:
		r.term(n.Subject)
		for _, arm := range n.Arms {
			r.block(func() {
				r.pattern(arm.Pattern)
				r.term(arm.Body)
			})
		}
		r.term(n.Else)
	case *syntax.Try:
		r.try(n)
	case *syntax.Loop:
		r.loop(nil, n.Body)
	case *syntax.For:
		r.terms(n.From, n.To)
		r.loop(n.Name, n.Body)
	case *syntax.Foreach:
		r.term(n.Array)
		r.loop(n.Pattern, n.Body)
	case *syntax.Exit:
		if r.fn.loops == 0 {
			r.errorf(n, "exit is not inside a loop of the same procedure; escape can leave a procedure")
		}
	default:
		// The rest bind nothing.
		syntax.Walk(term, func(child syntax.Node) bool {
			if child != term {
				r.term(child.(syntax.Term))
			}
			return child == term
		})
	}
}

// IsConnective reports whether the operator of a chain is andif or orif.
func IsConnective(op *syntax.Ident) bool {
	return op.Lib == "" && (op.Name == syntax.AndIf || op.Name == syntax.OrIf)
}

func (r *resolver) assignable(id *syntax.Ident) bool {
	b := r.use(id)
	if b.Class != Unbound && !b.Variable {
		r.errorf(id, "%s is a constant; define it with var to assign to it", id)
	}
	return b.Variable
}

// slotOf reads &x as {getValue => meth(s) x end, setValue => meth(s, v) x := v end}.
func (r *resolver) slotOf(n *syntax.SlotOf) {
	if !r.assignable(n.Name) {
		return
	}
	name := func(s string) *syntax.Ident {
		if s == n.Name.String() {
			s += "1"
		}
		return &syntax.Ident{Pos: n.Pos, Name: s}
	}
	x := func() *syntax.Ident { return &syntax.Ident{Pos: n.Name.Pos, Lib: n.Name.Lib, Name: n.Name.Name} }
	method := func(field string, body syntax.Term, params ...syntax.Pattern) syntax.Field {
		return syntax.Field{Pos: n.Pos, Name: field, Value: &syntax.Proc{
			Pos: n.Pos, File: r.file, Name: field, Method: true, Params: params, Body: &syntax.Seq{Pos: n.Pos, Terms: []syntax.Term{body}},
		}}
	}
	object := &syntax.Object{Pos: n.Pos, Fields: []syntax.Field{
		method("getValue", x(), name("s")),
		method("setValue", &syntax.Assign{Pos: n.Pos, Name: x(), Value: name("v")}, name("s"), name("v")),
	}}
	r.info.Slots[n] = object
	r.term(object)
}

func (r *resolver) object(n *syntax.Object) {
	seen := make(map[string]bool, len(n.Fields))
	for _, field := range n.Fields {
		if seen[field.Name] {
			r.errorf(field, "the field %s is already in this object", field.Name)
		}
		seen[field.Name] = true
		r.term(field.Value)
	}
}

func (r *resolver) try(n *syntax.Try) {
	r.term(n.Body)
	for _, handler := range n.Handlers {
		r.term(handler.Exception)
		r.block(func() {
			if handler.As != nil {
				r.pattern(handler.As)
			}
			r.term(handler.Body)
		})
	}
}

func (r *resolver) loop(binder syntax.Pattern, body *syntax.Seq) {
	r.block(func() {
		r.pattern(binder)
		r.fn.loops++
		r.term(body)
		r.fn.loops--
	})
}
