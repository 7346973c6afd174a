package lang_test

import (
	"context"
	"strings"
	"testing"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// arrive links a procedure as if it had come from the origin.
func arrive(t *testing.T, in *lang.Interp, origin *value.Origin, source string) value.Value {
	t.Helper()
	phrases, err := syntax.Parse(&syntax.File{Name: "visitor.obl", Text: source})
	if err != nil {
		t.Fatal(err)
	}
	code, err := in.Runtime().Link(phrases[0].(*syntax.Eval).Term.(*syntax.Proc), nil, origin)
	if err != nil {
		t.Fatal(err)
	}
	return value.NewClosure(code).Value()
}

func TestVisitingCodeKeepsItsOrigin(t *testing.T) {
	const host = `let outcome = proc(f) try f() else as p => [p.name, p.payload] end end;
		let vault = {protected, n => 0, call => meth(s, f) f(s, "n", 1); s.n end};`
	for _, c := range []struct{ name, visitor, use, want string }{
		{"stored code keeps its limits", `proc() loop end end`, `v()`, `["sponsor_denied", "ticks"]`},
		{"so does a copy", `proc() loop end end`, `copy(v)()`, `["sponsor_denied", "ticks"]`},
		{"so do its methods", `proc() {m => meth(s) loop end end} end`, `clone(v()).m`, `["sponsor_denied", "ticks"]`},
		{"so do its forks", `proc() [fork(proc() loop end end)] end`, `join(v()[0])`, `["sponsor_denied", "ticks"]`},
		{"so do its delays", `proc() promise_delay(proc() loop end end) end`, `await(v())`, `["sponsor_denied", "ticks"]`},
		{"so does what it evaluates", `proc() reflect_eval("proc() loop end end", {}) end`, `v()()`, `["sponsor_denied", "ticks"]`},
		{"so do its operations", `proc() array_new end`, `v()(10000000, 0)`, `["sponsor_denied", "ticks"]`},
		{"each call has a budget of its own", `proc() for i = 1 to 900 do end end`, `for i = 1 to 100 do v() end`, `ok`},
		{"it has no ambient authority", `proc() sys_getEnvVar("HOME") end`, `v()`, `["denied", ok]`},
		{"nor has what it evaluates", `proc() reflect_eval("print(1)", {}) end`, `v()`, `["denied", ok]`},
		{"a callback cannot pass for self", `proc(o, name, n) o.n := n end`, `vault.call(v)`, `["protected", ok]`},
		{"nor can an operation", `proc() reflect_set end`, `vault.call(v())`, `["protected", ok]`},
		{"its own methods are inside their object", `proc() {protected, n => 0, m => meth(s) reflect_set(s, "n", 2); s.n end} end`, `v().m`, `2`},
	} {
		t.Run(c.name, func(t *testing.T) {
			in, session := newSession(t)
			limits := value.GuestLimits()
			limits.Ticks = 1000
			session.Define("v", arrive(t, in, in.Runtime().Visitor(value.Guest, "tenant").With(limits), c.visitor))
			if got := run(t, in, session, host+"outcome(proc() "+c.use+" end)"); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestMemoryLimit(t *testing.T) {
	const hog = `proc() var l = ok; loop l := [l, array_new(100000, 0)] end end`
	in := lang.New(lang.Config{MaxMemory: 400 << 20})
	session := in.NewSession()
	session.Define("visitor", arrive(t, in, in.Runtime().Visitor(value.Member, ""), hog))
	got := run(t, in, session, `foreach f in [visitor, `+hog+`, proc() #(array_new(1000000, 0)) end] map try f() else as p => [p.name, p.payload] end end`)
	if want := `[["sponsor_denied", "bytes"], ["memory", ok], 1000000]`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestEndingTheContextStiflesThePhraseOnly(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	in := lang.New(lang.Config{Calls: map[string]func(*value.Thread, []value.Value) value.Value{
		"interrupt": func(*value.Thread, []value.Value) value.Value { cancel(); return value.OK },
	}})
	session := in.NewSession()
	run(t, in, session, `let [gate, r] = promise_new(); let earlier = fork(proc() await(gate) end); var later = ok`)
	_, err := try(ctx, session, `(later := fork(proc() loop end end); sys_call("interrupt", []); loop end)`)
	if err == nil || !strings.Contains(err.Error(), "stifled") {
		t.Errorf("got %v, want a denial", err)
	}
	if got := run(t, in, session, `r.resolve(1); [join(earlier), try join(later) else as p => p.payload end]`); got != `[1, "stifled"]` {
		t.Errorf("got %s", got)
	}
}
