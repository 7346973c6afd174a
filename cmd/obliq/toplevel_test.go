package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/obliq/obliq/internal/clitest"
)

func TestPipedTopLevel(t *testing.T) {
	u := clitest.New(t)
	u.Write(".obliq", "let greeting = \"hi\";")
	for _, c := range []struct {
		input, stdout string
		status        int
		faults        []string
	}{
		{"", "", 0, nil},
		{"\uFEFFlet x = 3;\r\nx +\r\n 1; greeting; print(x);\r\n[[[1]]]!2; x", "4\n\"hi\"\n3\nok\n[[...]]\n3\n", 0, nil},
		{"\xff\xfe1\x00;\x00\n\x002\x00", "1\n2\n", 0, nil},
		{"1; 1 / 0; 2;\nnope;\n3 +;\n4;\n(", "1\n2\n4\n", 1, []string{"stdin:1:6: ", "stdin:2:1: nope", "stdin:3:4: ", "stdin:5:2: "}},
		{"let f = proc()\n  1 2;\n  print(\"never\");\nend;\n5;", "5\n", 3, []string{"stdin:2:5: "}},
		{"module M;\nlet a = 1;\nend module;\nM_a; quit; 2;", "1\n", 0, nil},
		{"rd_getLine(rd_stdin);\nsome data\n2;", "\"some data\"\n2\n", 0, nil},
		{"1; sys_exit(7); 2;", "1\n", 7, nil},
		{"#([\n" + strings.Repeat("1,\n", 50_000) + "]);\n2;\n", "50000\n2\n", 0, nil},
	} {
		got := u.Pipe(c.input)
		faults := regexp.MustCompile(`(?m)^stdin:.*`).FindAllString(got.Stderr, -1)
		ok := got.Stdout == c.stdout && got.Status == c.status && len(faults) == len(c.faults) && (got.Stderr == "") == (c.faults == nil)
		for i, want := range c.faults {
			ok = ok && strings.HasPrefix(faults[i], want)
		}
		if !ok {
			t.Errorf("%.200q: %v\nwant status %d, %q and %q", c.input, got, c.status, c.stdout, c.faults)
		}
	}
}

func TestPipedPhrasesRunAsTheyArrive(t *testing.T) {
	p := clitest.New(t).Start()
	p.Type("6 * 7;\n")
	p.AwaitStdout("^42\n$")
	p.Type("help text sub;\n")
	p.AwaitStdout(`text_sub\(t: Text`)
	p.CloseInput()
	if got := p.Wait(); got.Status != 0 {
		t.Error(got)
	}
}

// The examples of the language reference say what they give.
func TestLanguageReference(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(clitest.Root(t), "docs", "language.md"))
	if err != nil {
		t.Fatal(err)
	}
	var program, want strings.Builder
	gives := regexp.MustCompile(`\(\* gives (.*) \*\)`)
	for _, block := range regexp.MustCompile("(?s)```obliq\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		program.WriteString(block[1])
		for _, value := range gives.FindAllStringSubmatch(block[1], -1) {
			want.WriteString(value[1] + "\n")
		}
	}
	got := clitest.New(t).Pipe(program.String())
	if got.Stdout = strings.ReplaceAll(got.Stdout, "ok\n", ""); got != (clitest.Result{Stdout: want.String()}) || want.Len() == 0 {
		t.Errorf("%v\nwant:\n%s", got, want.String())
	}
}

func TestTerminalEditing(t *testing.T) {
	u := clitest.New(t)
	u.Write(".obliq", "let größe = {inner => {deepField => 1}, run => meth(s) print(\"ran\"); s end};")
	term := openTerminal(t, u)
	term.enter("let twice = proc(n)\n\tn * 2\nend;\ntwice(4);\n\"a\tb\";", "end;\nlet twice = proc(n) ... end\n- twice(4);\n8\n- \"a\\tb\";\n\"a\\tb\"")
	term.press("Up", "Up", "Left", "Left", "0", "Enter")
	term.answers("twice(40);\n80")

	term.completes("1 + twi", "1 + twice")
	term.completes("text_leng", "text_length")
	term.completes("rege", "regex_")
	term.completes("größe.inner.d", "größe.inner.deepField")
	term.completes("größe <- r", "größe <- run")
	term.completes("größe.run.i", "größe.run.i")
	term.completes("help text leng", "help text length")
	term.paste("größe.\t\t")
	term.await(`inner +run`)
	term.press("C-c")
	term.answers("^C")

	term.enter(`{name => "row", cells => array_gen(20, proc(i) i end)};`,
		"{\n  name => \"row\",\n  cells => [\n    0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15,\n    16, 17, 18, 19\n  ]\n}")
	term.enter("1 / 0;", "1 / 0;\n  ^")
	term.press("C-d")
	term.await("ended with 0")

	term = openTerminal(t, u)
	term.paste("let tw")
	term.press("Up")
	term.await(`- let twice = proc\(n\) n \* 2 end;$`)
}

func TestTerminalColour(t *testing.T) {
	for noColor, want := range map[string]bool{"": true, "1": false} {
		term := openTerminal(t, clitest.New(t).With("NO_COLOR="+noColor))
		term.enter("nope;\n[1];", "\n[1]")
		if screen := term.tmux("", "capture-pane", "-p", "-e"); strings.Contains(screen, "\x1b[36m1") != want || strings.Contains(screen, "\x1b[31m") != want {
			t.Errorf("with NO_COLOR=%s the screen is %q", noColor, screen)
		}
	}
}

func TestTerminalInterrupt(t *testing.T) {
	term := openTerminal(t, clitest.New(t))
	term.enter("let gate = promise_new();\nvar worker = ok;", "var worker = ok")
	term.enter("let kept = fork(proc() gate[0] + 1 end);", "let kept = <thread>")
	term.paste("(worker := fork(proc() loop end end); print(\"begun\");\nloop try loop end else end end); print(\"never\");\n")
	term.await(`\nbegun$`)
	term.press("C-c")
	term.answers("interrupted")
	term.enter("try join(worker) else as p => p.payload end;", `"stifled"`)
	term.enter("gate[1].resolve(1); join(kept);", "true\n2")

	term.paste("let unfinished = proc(\n")
	term.await(`proc\($`)
	term.paste("a")
	term.await(`\n  a$`)
	term.press("C-c")
	term.answers("^C")
	term.enter("3;", "\n3")

	term.paste("print(\"name?\"); rd_getLine(rd_stdin);\n")
	term.await(`name\?\nok$`)
	term.enter("Ada", `"Ada"`)
	term.paste("fork(proc() pause(0.1); sys_exit(5) end);\n")
	term.await("ended with 5")
}
