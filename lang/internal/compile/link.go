// Package compile turns a syntax tree into Go closures.
//
// Each term becomes an expr, which finds its locals in the slots of a frame. It
// handles the common case itself, and leaves everything else, errors included,
// to a method of the thread. Operands that are locals or constants are read in
// place, without a call, and each operation on a field has an inline cache.
//
// An exit, and a raise where that is possible, is an abrupt value that sequences,
// branches and calls hand upwards. A term whose parent needs a real value is
// compiled as strict, and turns an abrupt value into a panic.
package compile

import (
	"maps"
	"slices"
	"strings"

	"github.com/obliq/obliq/lang/internal/resolve"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// A Global is a name that is bound outside a phrase.
type Global struct {
	Name     string // x, or M_x for an entry of a user's module
	Variable bool   // Value is the variable, not its contents
	Value    value.Value
}

// Globals is the top-level scope of a phrase.
type Globals interface {
	Lookup(name string) (Global, bool)
	Hides(library string) bool // whether a user's module hides the built-in library
	Names() []string
}

// A Table is a scope without modules.
type Table map[string]Global

// Lookup implements Globals.
func (t Table) Lookup(name string) (Global, bool) {
	g, ok := t[name]
	return g, ok
}

// Hides implements Globals.
func (Table) Hides(string) bool { return false }

// Names implements Globals.
func (t Table) Names() []string { return slices.Collect(maps.Keys(t)) }

// Env returns the names that a phrase sees: the globals, and behind them the built-in ones.
func Env(rt *value.Runtime, globals Globals) resolve.Env { return env{rt, globals} }

type env struct {
	rt      *value.Runtime
	globals Globals
}

func (e env) Lookup(name string) (resolve.Class, bool) {
	if g, ok := e.globals.Lookup(name); ok {
		return resolve.Global, g.Variable
	}
	if library, _, qualified := strings.Cut(name, "_"); e.rt.Op(name) == nil || qualified && e.globals.Hides(library) {
		return resolve.Unbound, false
	}
	return resolve.Builtin, false
}

func (e env) Names() []string {
	names := e.globals.Names()
	for _, library := range e.rt.Libraries() {
		for _, op := range library.Ops {
			for _, name := range []string{op.Name(), op.Alias} {
				if class, _ := e.Lookup(name); class == resolve.Builtin {
					names = append(names, name)
				}
			}
		}
	}
	return names
}

// Link checks and compiles a procedure that arrived as data. The code's table has the given entries, in order.
func Link(rt *value.Runtime, source *syntax.Proc, table []value.FreeName, origin *value.Origin) (*value.Code, error) {
	globals := make(Table, len(table))
	free := make([]value.FreeName, len(table))
	stored := make(map[string]int, len(table))
	for i, entry := range table {
		globals[entry.Name] = Global{Name: entry.Name, Variable: entry.Variable}
		free[i] = value.FreeName{Name: entry.Name, Variable: entry.Variable, Index: i}
		stored[entry.Name] = i
	}
	info, err := resolve.Proc(source, Env(rt, globals))
	if err != nil {
		return nil, err
	}
	u := &unit{rt: rt, info: info, origin: origin}
	c := u.newCompiler(source)
	c.code.Free, c.code.Stored = free, len(free)
	for _, b := range c.fn.Free {
		c.stored[b] = stored[b.Name]
	}
	return c.finish(c.body(source)), nil
}

// PhraseProc returns the procedure that a top-level term is resolved and compiled as.
func PhraseProc(file *syntax.File, term syntax.Term) *syntax.Proc {
	pos := term.Position()
	return &syntax.Proc{Pos: pos, File: file, Name: value.PhraseName, Body: &syntax.Seq{Pos: pos, Terms: []syntax.Term{term}}}
}

// Run checks, compiles and runs a top-level term. It returns the term's value and
// what it defines, or the scope error that kept it from running.
func Run(t *value.Thread, file *syntax.File, term syntax.Term, globals Globals, origin *value.Origin) (value.Value, []Global, error) {
	source := PhraseProc(file, term)
	info, errs := resolve.Phrase(source, Env(t.Runtime(), globals), 1)
	const captureBytes = 256
	t.Allocate(captureBytes * int64(info.Captures))
	t.Charge(int64(info.Captures))
	if len(errs) > 0 {
		return value.OK, nil, errs[0]
	}
	u := &unit{rt: t.Runtime(), info: info, origin: origin, globals: globals}
	c := u.newCompiler(source)
	body := c.term(source.Body, true)
	var defined []Global
	code := c.finish(func(f *value.Frame) value.Value {
		v := body(f)
		for _, b := range info.Defined {
			defined = append(defined, Global{b.Name, b.Variable, *f.Slot(b.Slot)})
		}
		return v
	})
	result := t.Call(value.NewClosure(code).Value())
	t.Sweep()
	return result, defined, nil
}
