package toplevel

import (
	"strings"
	"testing"
)

func TestLayOut(t *testing.T) {
	for _, c := range [][2]string{
		{`{a => [1, 2], b => "x"}`, `{a => [1, 2], b => "x"}`},
		{`[1000, 2000, 3000, 4000, 5000, 6000]`, "[\n  1000, 2000, 3000,\n  4000, 5000, 6000\n]"},
		{`[{a => 1, b => 2}, {a => 3, b => []}]`, "[\n  {a => 1, b => 2},\n  {a => 3, b => []}\n]"},
		{`{t => "a long text, with [ and a \" in it", c => ']'}`, "{\n  t => \"a long text, with [ and a \\\" in it\",\n  c => ']'\n}"},
		{`["日本語日本語", "日本語"]`, "[\n  \"日本語日本語\",\n  \"日本語\"\n]"},
		{`proc(x) let y = x + 1; if y > 2 then y else x end end`, "proc(x) let y = x + 1;\n  if y > 2 then y else x\n  end end"},
		{`{<the exception '(('>, name@host]]] and so on`, "{\n  <the exception '(('>,\n  name@host\n]]] and so on"},
	} {
		if got := layOut(c[0], 24, false); got != c[1] {
			t.Errorf("got\n%s\nwant\n%s", got, c[1])
		}
	}
}

func TestDeepLayoutKeepsEverything(t *testing.T) {
	printed := strings.Repeat("[1, ", 10_000) + "ok" + strings.Repeat("]", 10_000)
	got := layOut(printed, 40, false)
	if strings.Join(strings.Fields(got), "") != strings.ReplaceAll(printed, " ", "") {
		t.Error("the layout changes more than blanks")
	}
	for line := range strings.SplitSeq(got, "\n") {
		if len(line) > 40 {
			t.Fatalf("a line is too long: %q", line)
		}
	}
}
