package main

import (
	"strings"
	"testing"

	"github.com/obliq/obliq/internal/clitest"
)

func TestCheckCommand(t *testing.T) {
	u := clitest.New(t)
	u.Write("good.obl", "import Lib; print(Lib_area(2, 3), text_length(\"a\"));")
	u.Write("Lib.obl", "module Lib; let area = proc(a, b) a * b end; end module;")
	u.Write("trap.obl", "let n = 5;\nprint(n % 2 is 0);\n")
	u.Write("bad.obl", "let my_name = 1;\nprint(countr);\nprint(1 +);\n")
	u.In("only").Write("a.obl", "nope;")
	for _, c := range []struct {
		args   string
		status int
		lines  []string // the starts of the lines of standard error
	}{
		{"good.obl", 0, nil},
		{"trap.obl", 0, []string{"trap.obl:2:9: warning: operators group to the right, so this is n % (2 is 0), not (n % 2) is 0", "print(n % 2 is 0);", "        ^"}},
		{"--strict trap.obl", 3, []string{"trap.obl:2:9: warning", "", ""}},
		{"bad.obl good.obl", 3, []string{"bad.obl:1:7: a name cannot hold `_`", "let my_name", "      ^", "bad.obl:2:7: countr is not defined", "", "", "bad.obl:3:10: expected a term", "", ""}},
		{"--syntax bad.obl trap.obl", 3, []string{"bad.obl:1:7", "", "", "bad.obl:3:10", "", ""}},
		{"--syntax only", 0, nil},
		{"only", 3, []string{"only", "nope;", "^"}},
		{"absent.obl", 2, []string{"obliq: cannot read absent.obl", "Run"}},
	} {
		got := u.Run(append([]string{"check"}, strings.Fields(c.args)...)...)
		lines := strings.Split(got.Stderr, "\n")
		ok := got.Status == c.status && got.Stdout == "" && len(lines) == len(c.lines)+1
		for i, want := range c.lines {
			ok = ok && strings.HasPrefix(lines[i], want)
		}
		if !ok {
			t.Errorf("check %s: %v\nwant status %d and %q", c.args, got, c.status, c.lines)
		}
	}
}
