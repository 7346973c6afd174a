package lang_test

import (
	"bytes"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/value"
)

func TestDiagnose(t *testing.T) {
	for source, want := range map[string]string{
		"1 +\n  nope": "test.obl:2:3: nope is not defined\n  nope\n  ^\n",
		"[1][2]":      "test.obl:1:4: index 2 is outside an array of size 1\n[1][2]\n   ^\n",
		"let rec f = proc(n)\n  if n is 0 then text_length(n) else f(n - 1) end end;\nf(3)": `test.obl:2:18: text_length: expected a text, not 0
  if n is 0 then text_length(n) else f(n - 1) end end;
                 ^
    test.obl:2:18 in f
    test.obl:2:38 in f (3 times)
    test.obl:3:1
`,
		`raise(exception("a\033[2J\nb"), 5)`: "test.obl:1:1: exception a\\x1b[2J\\nb: 5\nraise(exception(\"a\\033[2J\\nb\"), 5)\n^\n",
	} {
		in, session := newSession(t)
		if _, err := try(t.Context(), session, source); err == nil {
			t.Errorf("%s did not fail", source)
		} else if got := in.Diagnose(err); got != want {
			t.Errorf("got\n%swant\n%s", got, want)
		}
	}
}

func TestPrinting(t *testing.T) {
	for source, want := range map[string]string{
		`let a = [1, 2]; a[0] := a; a[1] := a; a`:               `[..., ...]`,
		`let k = 1; proc(n) n + k end`:                          `global(k) proc(n) n + k end`,
		`{x => alias shown of {shown => 1, secret => 2} end}`:   `{x => alias shown of ... end}`,
		`[exception("E"), mutex(), fork, promise_new()[0]]`:     `[<the exception 'E'>, <mutex>, <the operation thread_fork>, <promise>]`,
		`let d = dict_new(); dict_set(d, "k", [d]); d`:          `dict("k" => [...])`,
		`let [p, r] = promise_new(); r.resolve([p, 1]); [p, 2]`: `[[..., 1], 2]`,
	} {
		in, session := newSession(t)
		if got := run(t, in, session, source); got != want {
			t.Errorf("%s\n got %s\nwant %s", source, got, want)
		}
	}
}

func TestLoading(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"app/Main.obl":  "module Main import Near, Far; let sum = Near_n + far; end module;",
		"app/Near.obl":  "module Near; let n = 1; end module;",
		"lib/Near.obl":  "module Near; let n = 100; end module;",
		"lib/Far.obl":   "\ufeffmodule Far;\r\nlet far = 2;\r\n",
		"lib/Ping.obl":  "module Ping import Pong;",
		"lib/Pong.obl":  "module Pong import Ping;",
		"lib/Again.obl": "load Again;",
		"lib/Half.obl":  "let first = 1; 1 / 0; let second = 2;",
	} {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	session := lang.New(lang.Config{SearchPath: filepath.Join(dir, "lib") + string(filepath.ListSeparator) + dir}).NewSession()
	for _, step := range [][2]string{
		{`load "app/Main.obl"; [Main_sum, far]`, "[3, 2]"},
		{`import Ping`, "the module Ping imports itself"},
		{`load Again`, "files load one another without end"},
		{`load Absent`, "cannot load Absent.obl: it is not in . or " + dir},
		{`load Half`, "division by zero"},
		{`first`, "1"},
		{`second`, "second is not defined"},
		{`module math; let pi = 3; end module; math_e`, "the library math has no entry e"},
	} {
		got, err := try(t.Context(), session, step[0])
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, step[1]) {
			t.Errorf("%s: got %s, want %s", step[0], got, step[1])
		}
	}
}

func TestOnlyUnheededFailuresAreLogged(t *testing.T) {
	var log bytes.Buffer
	in := lang.New(lang.Config{Log: slog.New(slog.NewTextHandler(&log, nil))})
	run(t, in, in.NewSession(), `let failing = proc(name) proc() raise(exception(name)) end end;
		let broken = proc(name) let [p, r] = promise_new(); r.smash(exception(name)); p end;
		test_fails(proc() join(fork(failing("joined"))) end);
		test_fails(proc() await(broken("awaited") <- next) end);
		let ignored = broken("ignored");`)
	in.Runtime().LogUnheeded()
	if got := log.String(); strings.Count(got, "\n") != 1 || !strings.Contains(got, "exception ignored") {
		t.Errorf("the log is:\n%s", got)
	}
}

func TestInspectShowsWhoWaitsForWhom(t *testing.T) {
	in, session := newSession(t)
	run(t, in, session, `let o = {serialized, spin => meth(s) loop end end, n => 1};
		let holder = fork(proc() o.spin end);
		loop if actor_status(o).locked then exit end; pause(0.001) end;
		let waiter = fork(proc() o.n end);`)
	var threads []value.ThreadInfo
	var locks []value.LockInfo
	for len(threads) < 2 || len(threads[0].Stack) == 0 || threads[1].Waiting == "" {
		threads, locks = in.Runtime().Inspect()
	}
	if got := threads[0].Stack[0].Proc + ", " + threads[1].Waiting; got != "spin, a serialized object" {
		t.Errorf("the threads show %q", got)
	}
	if len(locks) != 1 || locks[0].Label != "{spin, n}" || locks[0].Holder != threads[0].ID ||
		!slices.Equal(locks[0].Queue, []value.WaiterInfo{{Thread: threads[1].ID, Field: "n"}}) {
		t.Errorf("the locks show %+v", locks)
	}
	in.Runtime().CancelThread(threads[0].ID)
	if got := run(t, in, session, "join(waiter)"); got != "1" {
		t.Errorf("after the holder is cancelled, the waiter gets %s", got)
	}
}
