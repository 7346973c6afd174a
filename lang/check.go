package lang

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/obliq/obliq/lang/internal/compile"
	"github.com/obliq/obliq/lang/internal/resolve"
	"github.com/obliq/obliq/lang/internal/vet"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// A Finding is an error or a warning that needs no running to find.
type Finding struct {
	File    *syntax.File
	Pos     syntax.Pos
	Msg     string
	Warning bool
}

// Check returns the syntax errors, scope errors and warnings of each file as a
// program of its own, and of the files that it loads or imports. It runs nothing.
// Each finding comes once, in the order of the files and then of their lines.
func (in *Interp) Check(files ...*syntax.File) []Finding {
	c := &checker{sources: map[string]*checked{}}
	for _, file := range files {
		s := in.NewSession()
		s.checker, c.missing = c, map[string]bool{}
		c.file(s, &loading{file: file})
	}
	var findings []Finding
	for _, source := range c.order {
		if len(source.faults) > 0 {
			source.use = vet.Faulty
		}
		for _, w := range vet.File(source.phrases, source.use) {
			source.findings = append(source.findings, Finding{source.file, w.Pos, w.Msg, true})
		}
		slices.SortFunc(source.findings, func(a, b Finding) int {
			return cmp.Or(cmp.Compare(a.Pos.Line, b.Pos.Line), cmp.Compare(a.Pos.Col, b.Pos.Col), cmp.Compare(a.Msg, b.Msg))
		})
		findings = append(findings, slices.Compact(source.findings)...)
	}
	return findings
}

// A checker stands in for running in a session, which still does the loading and keeps the scope.
type checker struct {
	sources map[string]*checked // by absolute path
	order   []*checked
	missing map[string]bool // the modules that the present program failed to load
}

// checked is what is known of one file, however often it is loaded.
type checked struct {
	file     *syntax.File
	phrases  []syntax.Phrase
	faults   []*syntax.Error
	use      vet.Use
	findings []Finding
}

func absolute(name string) string {
	if path, err := filepath.Abs(name); err == nil {
		return path
	}
	return name
}

func (c *checker) source(file *syntax.File) *checked {
	path := absolute(file.Name)
	if c.sources[path] == nil {
		c.sources[path] = &checked{file: file}
		c.order = append(c.order, c.sources[path])
	}
	return c.sources[path]
}

func (c *checker) report(err error) {
	if wrong, ok := errors.AsType[*syntax.Error](err); ok {
		source := c.source(wrong.File)
		source.findings = append(source.findings, Finding{File: source.file, Pos: wrong.Pos, Msg: wrong.Msg})
	} else if problem, ok := errors.AsType[*value.Problem](err); ok { // from loading.fail
		at := problem.Inner[0]
		c.report(&syntax.Error{File: &syntax.File{Name: at.File}, Pos: syntax.Pos{Line: at.Line, Col: at.Col}, Msg: problem.Message})
	}
}

// tolerates reports a failure to load a module, and whether loading should go on, as it does in a check.
func (c *checker) tolerates(err error, module string) bool {
	if c != nil && err != nil {
		c.report(err)
		c.missing[module] = true
	}
	return c != nil
}

// isLoading reports whether, in a check, l's file has come to load itself.
func (c *checker) isLoading(l *loading) bool {
	for outer := l.loader; c != nil && outer != nil; outer = outer.loader {
		if c.source(outer.file) == c.source(l.file) {
			return true
		}
	}
	return false
}

func (c *checker) file(s *Session, l *loading) {
	source := c.source(l.file)
	if source.phrases == nil {
		source.phrases, source.faults = syntax.ParseAll(l.file)
	}
	for _, fault := range source.faults {
		c.report(fault)
	}
	if l.loader != nil {
		source.use = vet.Loaded
	}
	for _, phrase := range source.phrases {
		switch p := phrase.(type) {
		case *syntax.Eval:
			c.term(s, l, p.Term)
		case *syntax.Load:
			c.tolerates(s.load(nil, l, p.Pos, p.Path), strings.TrimSuffix(filepath.Base(p.Path), ".obl"))
		case *syntax.Import:
			c.tolerates(s.importModule(nil, l, p), p.Name)
		case *syntax.Module:
			c.report(s.beginModule(nil, l, p))
		case *syntax.EndModule:
			// A header that did not parse has been reported already.
			if err := s.endModule(l, p); len(source.faults) == 0 {
				c.report(err)
			}
		case *syntax.Command:
			if _, complaint := s.answer(p); complaint != "" {
				c.report(&syntax.Error{File: l.file, Pos: p.Pos, Msg: complaint})
			}
		}
	}
}

func (c *checker) term(s *Session, l *loading, term syntax.Term) {
	info, errs := resolve.Phrase(compile.PhraseProc(l.file, term), lenientEnv{compile.Env(s.in.rt, &s.scope), c.missing}, mostErrors)
	for _, err := range errs {
		c.report(err)
	}
	for _, b := range info.Defined {
		s.scope.define(l.module, compile.Global{Name: b.Name, Variable: b.Variable, Value: value.OK})
	}
}

// A lenientEnv has every entry of the modules that are missing, so that each is one error.
type lenientEnv struct {
	resolve.Env
	missing map[string]bool
}

func (e lenientEnv) Lookup(name string) (resolve.Class, bool) {
	if library, _, qualified := strings.Cut(name, "_"); qualified && e.missing[library] {
		return resolve.Global, true
	}
	return e.Env.Lookup(name)
}

// mostErrors is how many scope errors of one phrase are reported.
const mostErrors = 100
