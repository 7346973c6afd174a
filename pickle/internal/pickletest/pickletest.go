// Package pickletest runs Obliq source for the tests of pickles and stores.
package pickletest

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// A Site is an interpreter with one top level.
type Site struct {
	*lang.Session
	Interp *lang.Interp
	tb     testing.TB
}

// New returns a site that closes when the test ends.
func New(tb testing.TB, config lang.Config) *Site {
	in := lang.New(config)
	tb.Cleanup(func() { _ = in.Close() })
	return &Site{in.NewSession(), in, tb}
}

// Within runs f as a new thread under limits, and returns the problem that ended it, or nil.
func (s *Site) Within(limits value.Limits, f func(*value.Thread)) (p *value.Problem) {
	errors.As(s.Interp.Do(context.Background(), limits, func(t *value.Thread) error {
		f(t)
		return nil
	}), &p)
	return p
}

// Try is Within without limits.
func (s *Site) Try(f func(*value.Thread)) *value.Problem { return s.Within(value.NoLimits(), f) }

// Must runs f, which must not fail.
func (s *Site) Must(f func(*value.Thread)) {
	s.tb.Helper()
	if p := s.Try(f); p != nil {
		s.tb.Fatal(s.Interp.Diagnose(p))
	}
}

func (s *Site) run(t *value.Thread, source string) value.Value {
	v, err := s.Run(t, &syntax.File{Name: "a.obl", Text: source})
	if err != nil {
		t.Fail(value.ErrSyntax, "%v", err)
	}
	return v
}

// Eval returns the value of a program, which must not fail.
func (s *Site) Eval(source string) (v value.Value) {
	s.tb.Helper()
	s.Must(func(t *value.Thread) { v = s.run(t, source) })
	return v
}

// Want checks how the value of a program prints.
func (s *Site) Want(source, want string) {
	s.tb.Helper()
	var got string
	s.Must(func(t *value.Thread) { got = t.Format(s.run(t, source), value.Style{Depth: 40, Await: true}) })
	if got != want {
		s.tb.Errorf("%s\n got %s\nwant %s", source, got, want)
	}
}

// Fails checks that a program ends with the problem of that name, whose message holds part.
func (s *Site) Fails(source, name, part string) {
	s.tb.Helper()
	Check(s.tb, s.Try(func(t *value.Thread) { s.run(t, source) }), name, part)
}

// Check checks that p has that name, and a message that holds part.
func Check(tb testing.TB, p *value.Problem, name, part string) {
	tb.Helper()
	if p == nil {
		tb.Errorf("no failure, want %s with %q", name, part)
	} else if p.Name != name || !strings.Contains(p.Message, part) {
		tb.Errorf("got %s: %s\nwant %s with %q", p.Name, p.Message, name, part)
	}
}

// Away returns a reference to a local value, as if the owner held it at another site. Nothing is encoded on the way.
func Away(v value.Value, owner *value.Origin) value.Value {
	return value.NewRef(v.Kind(), v.TypeName(), remote{v, owner}).Value()
}

type remote struct {
	target value.Value
	owner  *value.Origin
}

func (r remote) Do(t *value.Thread, req value.Request) value.Value { return t.Perform(r.target, req) }
func (r remote) Send(t *value.Thread, _ *value.Message) {
	t.Fail(value.ErrState, "this reference takes no sends")
}
func (r remote) Label() string        { return "away" }
func (r remote) Owner() *value.Origin { return r.owner }
