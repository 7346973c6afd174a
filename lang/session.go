package lang

import (
	"context"
	"errors"

	"github.com/obliq/obliq/lang/internal/compile"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// ErrQuit is returned for the phrase quit.
var ErrQuit = errors.New("quit")

// A Session is a top level: its definitions and modules, and one thread identity.
// Threads may share it, but its phrases take effect in the order in which they end.
type Session struct {
	in     *Interp
	thread uint64
	scope  scope
	flags  flags

	checker *checker     // set if phrases are checked, and not run
	engine  *value.Value // set if terms run there
}

// NewSession returns a top level that holds only the enablers.
func (in *Interp) NewSession() *Session {
	s := &Session{in: in, thread: value.NewThreadID()}
	for _, enabler := range in.libs.Enablers() {
		s.Define(enabler.Name, enabler.Value)
	}
	return s
}

// Do is like [Interp.Do], but every call continues the session's one thread, so calls must not overlap.
func (s *Session) Do(ctx context.Context, limits value.Limits, f func(*value.Thread) error) error {
	return s.in.do(ctx, value.Start{ID: s.thread}, limits, f)
}

// Define binds a constant.
func (s *Session) Define(name string, v value.Value) {
	s.scope.define(nil, compile.Global{Name: name, Value: v})
}

// Lookup returns the present value of a top-level name, or of an entry M_x of a user's module.
func (s *Session) Lookup(t *value.Thread, name string) (value.Value, bool) {
	g, ok := s.scope.Lookup(name)
	if g.Variable || isKept(g.Value) {
		return t.Load(g.Value), true
	}
	return g.Value, ok
}

// Names returns every name in scope, the built-in ones included, in no order.
func (s *Session) Names() []string { return compile.Env(s.in.rt, &s.scope).Names() }

// A Result is what a phrase gives.
type Result struct {
	Value    value.Value
	HasValue bool        // the phrase is a term, and not a definition
	Style    value.Style // how the top level prints Value; its depth is 0 if the phrase is not a term
	Defined  []Definition
}

// A Definition is a name that a phrase has bound.
type Definition struct {
	Name     string
	Variable bool
	Value    value.Value // of a variable, its contents; of one that a slot serves, the slot
}

// Run runs a whole file and returns the value of its last phrase, or ok if that is not
// a term. It returns a [*syntax.Error] or ErrQuit, and raises run-time failures.
func (s *Session) Run(t *value.Thread, file *syntax.File) (value.Value, error) {
	return s.run(t, &loading{file: file})
}

// Phrase runs one phrase of a file. It fails as Run does.
func (s *Session) Phrase(t *value.Thread, file *syntax.File, phrase syntax.Phrase) (Result, error) {
	s.in.sources.add(file)
	return s.phrase(t, &loading{file: file, module: s.scope.typed(), typed: true}, phrase)
}

func (s *Session) run(t *value.Thread, l *loading) (value.Value, error) {
	if s.checker != nil {
		s.checker.file(s, l)
		return value.OK, nil
	}
	s.in.sources.add(l.file)
	phrases, err := syntax.Parse(l.file)
	result := Result{Value: value.OK}
	for i := 0; i < len(phrases) && err == nil; i++ {
		result, err = s.phrase(t, l, phrases[i])
	}
	return result.Value, err
}

func (s *Session) phrase(t *value.Thread, l *loading, phrase syntax.Phrase) (Result, error) {
	var err error
	switch p := phrase.(type) {
	case *syntax.Eval:
		return s.term(t, l, p)
	case *syntax.Load:
		err = s.load(t, l, p.Pos, p.Path)
	case *syntax.Import:
		err = s.importModule(t, l, p)
	case *syntax.Module:
		err = s.beginModule(t, l, p)
	case *syntax.EndModule:
		err = s.endModule(l, p)
	case *syntax.Command:
		err = s.command(l, p)
	}
	return Result{Value: value.OK}, err
}

func (s *Session) term(t *value.Thread, l *loading, p *syntax.Eval) (Result, error) {
	v, globals, err := s.eval(t, l.file, p.Term)
	result := Result{Value: v, HasValue: len(globals) == 0, Style: s.flags.style(p.Depth)}
	for _, g := range globals {
		s.scope.define(l.module, g)
		d := Definition{g.Name, g.Variable, g.Value}
		if x := g.Value.AsVariable(); x != nil {
			d.Value = x.Cell.Load()
		}
		result.Defined, result.Style.Depth = append(result.Defined, d), 0
	}
	return result, err
}

func (s *Session) eval(t *value.Thread, file *syntax.File, term syntax.Term) (value.Value, []compile.Global, error) {
	if s.engine != nil {
		return s.evalAtEngine(t, file, term, &syntax.Wildcard{Pos: term.Position()})
	}
	return compile.Run(t, file, term, &s.scope, s.in.rt.Host())
}
