package lang

import (
	"strings"

	"github.com/obliq/obliq/lang/internal/compile"
	"github.com/obliq/obliq/lang/internal/resolve"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// An attached session sends each term to its engine as an ordinary closure, so
// the other site needs no support for it, and grants it nothing more than any
// visitor. What a term gives or defines is kept there in a variable, of which the
// session holds a reference: so a thread or a mutex can be defined too, and a
// var is local to the code that uses it.

// Attach makes the session's terms run at an engine, and binds the engine's
// argument to arg. It must come before any phrase. The values in later results
// are then references, which only Echo can show.
func (s *Session) Attach(t *value.Thread, engine value.Value) error {
	s.engine = &engine
	s.Define("arg", value.OK) // only so that the name resolves: the parameter hides it
	arg := func() *syntax.Ident { return &syntax.Ident{Pos: nowhere(), Name: "arg"} }
	_, globals, err := s.evalAtEngine(t, &syntax.File{Name: "attach"}, bind(false, arg(), arg()), arg())
	for _, g := range globals {
		s.scope.define(nil, g)
	}
	return err
}

// nowhere is the position of code that the user did not write.
func nowhere() syntax.Pos { return syntax.Pos{Line: 1, Col: 1} }

// isKept reports whether v is a variable at another site, which no term can have as its value.
func isKept(v value.Value) bool { return v.AsRef() != nil && v.AsRef().Kind == value.KindVariable }

func bind(variable bool, name *syntax.Ident, term syntax.Term) *syntax.Def {
	return &syntax.Def{Pos: name.Pos, Var: variable, Bindings: []syntax.Binding{{Pattern: name, Value: term}}}
}

func (s *Session) evalAtEngine(t *value.Thread, file *syntax.File, term syntax.Term, param syntax.Pattern) (value.Value, []compile.Global, error) {
	pos := term.Position()
	ident := func(name string) *syntax.Ident { return &syntax.Ident{Pos: pos, Name: name} }
	proc := compile.PhraseProc(file, term)
	info, errs := resolve.Phrase(proc, compile.Env(s.in.rt, &s.scope), 1)
	if len(errs) > 0 {
		return value.OK, nil, errs[0]
	}

	var uses []compile.Global
	var body []syntax.Term
	for _, b := range info.Funcs[proc].Free {
		g, _ := s.scope.Lookup(b.Name)
		if isKept(g.Value) && !g.Variable && !strings.Contains(g.Name, "_") {
			body = append(body, bind(false, ident(g.Name), ident(g.Name))) // so that closures capture a constant as one
		}
		g.Variable = g.Variable || isKept(g.Value)
		uses = append(uses, g)
	}
	kept := info.Defined
	if resolve.Definition(term) == nil {
		term, kept = bind(true, ident("it"), term), []*resolve.Binding{{Name: "it", Variable: true}}
	}
	// A closure is the one thing that carries a variable away.
	holders := &syntax.Array{Pos: pos}
	for _, b := range kept {
		holder := &syntax.Seq{Pos: pos, Terms: []syntax.Term{compile.PhraseProc(file, ident(b.Name))}}
		if !b.Variable {
			holder.Terms = []syntax.Term{bind(true, ident(b.Name), ident(b.Name)), holder.Terms[0]}
		}
		holders.Elems = append(holders.Elems, holder)
	}
	proc.Params, proc.Body.Terms = []syntax.Pattern{param}, append(body, term, holders)

	answer, err := s.callEngine(t, proc, uses)
	if err != nil {
		return value.OK, nil, err
	}
	var globals []compile.Global
	for i, holder := range t.Unpack(answer, len(kept)) {
		c := holder.AsProc()
		if c == nil || len(c.Code.Free) != 1 || !isKept(c.Captured(0)) {
			t.Fail(value.ErrTransmit, "the engine did not run the phrase at another site")
		}
		globals = append(globals, compile.Global{Name: kept[i].Name, Variable: kept[i].Variable, Value: c.Captured(0)})
	}
	if len(info.Defined) < len(kept) {
		return globals[0].Value, nil, nil
	}
	return value.OK, globals, nil
}

func (s *Session) callEngine(t *value.Thread, proc *syntax.Proc, uses []compile.Global) (value.Value, error) {
	table := make([]value.FreeName, len(uses))
	for i, g := range uses {
		table[i] = value.FreeName{Name: g.Name, Variable: g.Variable}
	}
	code, err := s.in.rt.Link(proc, table, s.in.rt.Host())
	if err != nil {
		return value.OK, err
	}
	closure := value.NewClosure(code)
	for i, g := range uses {
		closure.SetCaptured(i, g.Value)
	}
	return t.Call(*s.engine, closure.Value()), nil
}

// showAtEngine returns fmt_show of a kept value, with the depth if one is given.
func (s *Session) showAtEngine(t *value.Thread, kept value.Value, depth ...syntax.Term) string {
	call := &syntax.Call{
		Pos: nowhere(), Callee: &syntax.Ident{Pos: nowhere(), Lib: "fmt", Name: "show"},
		Args: append([]syntax.Term{&syntax.Ident{Pos: nowhere(), Name: "it"}}, depth...),
	}
	proc := compile.PhraseProc(&syntax.File{Name: "attach"}, call)
	proc.Params = []syntax.Pattern{&syntax.Wildcard{Pos: nowhere()}}
	text, err := s.callEngine(t, proc, []compile.Global{{Name: "it", Variable: true, Value: kept}})
	if err != nil {
		t.Fail(value.ErrInternal, "cannot show a value: %v", err)
	}
	return t.String(text)
}
