package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/obliq/obliq/internal/clitest"
)

// expect checks the status, and that each output matches a regular expression as a whole.
func expect(t *testing.T, r clitest.Result, status int, stdout, stderr string) {
	t.Helper()
	whole := func(pattern, text string) bool {
		return regexp.MustCompile(`(?s)^(?:` + pattern + `)$`).MatchString(text)
	}
	if r.Status != status || !whole(stdout, r.Stdout) || !whole(stderr, r.Stderr) {
		t.Errorf("want status %d, output %q and errors %q; got %s", status, stdout, stderr, r)
	}
}

func TestRunPassesParameters(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	const program = "#!/usr/bin/env obliq\nfor i = 0 to sys_paramCount - 1 do print(sys_getParam(i)) end; 42;"
	u.Write("params.obl", program)
	u.Write("params", program)
	expect(t, u.Run("run", "params.obl", "a b", "--sites", "-h"), 0, "params.obl\na b\n--sites\n-h\n", "")
	expect(t, u.Run("params.obl", "run"), 0, "params.obl\nrun\n", "")
	expect(t, u.Run("--lease", "1s", "params", "--help"), 0, "params\n--help\n", "")
	expect(t, u.Run("eval", "sys_getParam(1)", "x"), 0, "\"x\"\n", "")
	expect(t, u.Pipe("print(1); 2", "run", "-"), 0, "1\n", "")
}

func TestExitStatuses(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	u.Write("fails.obl", "let f = proc(n)\n  1 / n end;\nprint(\"before\");\nf(0);")
	expect(t, u.Run("fails.obl"), 1, "before\n", `fails.obl:2:5: .*\n  1 / n end;\n    \^\n    fails.obl:2:5 in f\n    fails.obl:4:\d+\n`)
	expect(t, u.Run("eval", "1 +* ("), 3, "", `<eval>:1:\d+: .*\n1 \+\* \(\n *\^\n`)
	expect(t, u.Run("eval", "nope"), 3, "", `<eval>:1:1: .*nope.*`)
	expect(t, u.Run("eval", `sys_printText("x"); sys_exit(7); print("y")`), 7, "x", "")
	expect(t, u.Run("eval", `fork(proc() sys_exit(0) end); pause(600)`), 0, "", "")
	expect(t, u.Run("eval", `print(1); quit; print(2)`), 0, "1\n", "")
	for message, args := range map[string][]string{
		`unknown command "evl": did you mean "eval"\?`: {"evl", "1"},
		`cannot read none.obl: `:                       {"none.obl"},
		`unknown flag: --site\n`:                       {"run", "--site", "1", "fails.obl"},
		`invalid argument "-1" for "--sites"`:          {"run", "--sites=-1", "fails.obl"},
		`too few arguments for obliq run`:              {"run"},
		`obliq key needs one of: issue, new`:           {"key"},
		`unknown command "ksh"`:                        {"completion", "ksh"},
		`--heartbeat: "5" is not a duration`:           {"eval", "--heartbeat", "5", "1"},
		`allow: "everything" is neither`:               {"eval", "--allow", "everything", "1"},
		`key-file: .*none.key`:                         {"nameserver", "--listen", "127.0.0.1:0", "--key-file", "none.key"},
		`argument 2 is not JSON`:                       {"call", "o", "m", "1", "tea"},
	} {
		expect(t, u.Run(args...), 2, "", "obliq: "+message+".*")
	}
}

func TestALocalProgramTouchesNothing(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	expect(t, u.Run("eval", "1"), 0, "1\n", "")
	if entries, _ := os.ReadDir(u.Dir); len(entries) > 0 {
		t.Errorf("it has left %v in the home folder", entries)
	}
}

func TestHelpVersionAndCompletion(t *testing.T) {
	t.Parallel()
	root := rootCommand()
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s has no example", cmd.CommandPath())
		}
		for name := range strings.FieldsSeq(cmd.Annotations["settings"]) {
			if root.PersistentFlags().Lookup(name) == nil {
				t.Errorf("%s lists %s, which is no setting", cmd.CommandPath(), name)
			}
		}
		for _, sub := range cmd.Commands() {
			visit(sub)
		}
	}
	visit(root)
	u := clitest.New(t)
	expect(t, u.Run("nameserver", "--help"), 0, ".*Examples:.*--etcd URLS.*", "")
	if r := u.Run("names", "--help"); strings.Contains(r.Stdout, "--etcd") {
		t.Errorf("names lists a name server's settings: %s", r)
	}
	expect(t, u.Run("call", "o", "m", "--help"), 0, ".*Examples:.*", "")
	expect(t, u.Run("version"), 0, `obliq \S+ go\S+ \w+/\w+\n`, "")
	expect(t, u.Run("completion", "bash"), 0, ".*__start_obliq.*", "")
	expect(t, u.Run("__complete", "site", "--adv"), 0, "--advertise\t.*", ".*")
}

func TestRunWithSites(t *testing.T) {
	t.Parallel()
	u := clitest.New(t).With("SECRET=s")
	u.Write("obliq.yaml", "engine: other\nadmin: 127.0.0.1:0\nadvertise: 127.0.0.9")
	r := u.Run("eval", "--sites", "2", "--allow", "env", "--trace", `var n = 0;
		foreach name in net_names("", "") map
		  (net_importEngine(name, ""))(proc(arg)
		    for i = 1 to 1000 do n end;
		    print("at", arg.name); arg.name & sys_getEnvVar("SECRET") end)
		end`)
	for _, want := range []string{"at site1\n", "at site2\n", `["site1s", "site2s"]` + "\n"} {
		if !strings.Contains(r.Stdout, want) {
			t.Errorf("no %q in %s", want, r)
		}
	}
	expect(t, r, 0, ".*", "trace: .*1,000 round trips at line 4 .*")
	expect(t, u.Run("eval", "--sites", "1", `let e = net_importEngine("site1", "");
		for i = 1 to 50 do print("here"); e(proc(arg) print("there") end) end`), 0, `(here\nthere\n){50}ok\n`, "")
	expect(t, u.Run("eval", "--sites", "0", `net_export("o", "", {}); net_names("", "")`), 0, `\["o"\]`+"\n", "")
}

func TestLimitsInTheSettingsBind(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	for flag, c := range map[string]struct{ program, failure string }{
		"--max-depth=2000":   {`let rec f = proc(n) if n > 0 then 1 + f(n - 1) else 0 end end; f(3000)`, "depth|deep"},
		"--max-memory=32MiB": {`#(array_gen(50, proc(i) array_new(100000, 0) end))`, "--max-memory"},
		"--max-value=4KiB":   {`let big = text_new(5000, 'x'); net_importEngine("site1", "")(proc(arg) text_length(big) end)`, "big"},
	} {
		expect(t, u.Run("eval", "--sites=1", c.program), 0, `\d+\n`, "")
		expect(t, u.Run("eval", "--sites=1", flag, c.program), 1, "", "<eval>:[^\n]*("+c.failure+").*")
	}
}

func TestTestCommand(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	expect(t, u.Run("test"), 1, "", `obliq: no test under \.: .*`)
	u.Write("lib/Sum.obl", "module Sum; let add = proc(a, b) a + b end; end module;")
	u.Write("lib/sum_test.obl", `import Sum; print("quiet"); test_equal(Sum_add(1, 2), 3); net_export("mine", "", {});`)
	u.Write("names_test.obl", `test_equal(net_names("", ""), []);`)
	u.Write(".hidden/skipped_test.obl", "1/0;")
	expect(t, u.Run("test"), 0, `ok   lib.sum_test.obl \S+\nok   names_test.obl \S+\n2 passed, 0 failed\n`, "")
	expect(t, u.Run("test", "-v", "lib"), 0, `.*\n    quiet\n1 passed, 0 failed\n`, "")
	expect(t, u.Run("test", "--sites=1", "names_test.obl"), 1, `FAIL .*got \["site1"\], want \[\].*`, "")

	if _, err := os.Stat(filepath.Join(u.Dir, ".config")); err == nil {
		t.Error("testing has made a key in the user's home")
	}

	u.Write("bad/a_test.obl", "print(\"said\");\ntest_equal(1 + 1, 3);")
	u.Write("bad/b_test.obl", "let = 1;")
	u.Write("bad/c_test.obl", "sys_exit(4);")
	expect(t, u.Run("test", "bad", "lib"), 1,
		`FAIL bad.a_test.obl \S+\n    said\n    bad.a_test.obl:2:\d+: .*got 2, want 3\n    test_equal\(1 \+ 1, 3\);\n.*`+
			`FAIL bad.b_test.obl .*FAIL bad.c_test.obl .*exit status 4\nok .*1 passed, 3 failed\n`, "")
	u.Write("hang.obl", "\nloop end;")
	expect(t, u.Run("test", "--timeout=1s", "hang.obl"), 1, `FAIL .*time limit of 1s.*hang.obl:2:.*`, "")
	expect(t, u.Run("test", "nowhere"), 2, "", "obliq: .*nowhere.*")
}

func TestExpiry(t *testing.T) {
	now := time.Date(2030, 1, 1, 6, 0, 0, 0, time.UTC)
	for text, want := range map[string]string{
		"12h": "2030-01-01T18:00:00Z", "30d": "2030-01-31T06:00:00Z", "2031-02-03": "2031-02-03T00:00:00Z",
		"2030-01-01T09:00:00+02:00": "2030-01-01T07:00:00Z",
		"30":                        "is neither", "01/02/2031": "is neither", "9999999d": "is neither",
		"0d": "is not in the future", "2029-12-31": "is not in the future",
	} {
		until, err := parseExpiry(text, now)
		got := until.UTC().Format(time.RFC3339)
		if err != nil {
			got = err.Error()
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestTheManualHasEverySettingAndCommand(t *testing.T) {
	manual, err := os.ReadFile("../../docs/command-line.md")
	must(t, err)
	root := rootCommand()
	root.PersistentFlags().VisitAll(func(flag *pflag.Flag) {
		if !regexp.MustCompile("`(--)?" + flag.Name + "`").Match(manual) {
			t.Errorf("the setting %s is missing", flag.Name)
		}
	})
	for _, cmd := range root.Commands() {
		if !strings.Contains(string(manual), cmd.CommandPath()) {
			t.Errorf("%s is missing", cmd.CommandPath())
		}
	}
}
