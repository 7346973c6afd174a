package syntax

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestStream(t *testing.T) {
	var s Stream
	for _, step := range [][2]string{
		{"a; type T = Int; b\r\n", "a@1 ..."},
		{"  + 1; (* open", "b + 1@1 ..."},
		{"*)", ""},
		{`"x;`, "..."},
		{`"; 1 +; c;`, `"x;\n"@4 error@5 c@5`},
		{"let f = proc()", "..."},
		{"  g(1 2);", "error@7"},
		{"  danger();", "dropped"},
		{"", ""},
		{"end;", "dropped"},
		{"d;", "d@11"},
		{"1 2;", "error@12"},
		{"  e;", "e@13"},
		{"last", "..."},
	} {
		var got []string
		if !s.Feed(step[0]) {
			got = append(got, "dropped")
		}
		if got = append(got, drain(t, &s)...); s.Pending() > 0 {
			got = append(got, "...")
		}
		if strings.Join(got, " ") != step[1] {
			t.Errorf("after %q: got %q, want %s", step[0], got, step[1])
		}
	}
	s.Close()
	if got := drain(t, &s); fmt.Sprint(got) != "[last@14]" {
		t.Errorf("at the end: got %q", got)
	}
}

func drain(t *testing.T, s *Stream) (got []string) {
	t.Helper()
	for {
		file, phrase, err := s.Next()
		if fault, ok := errors.AsType[*Error](err); ok {
			got = append(got, fmt.Sprint("error@", fault.Pos.Line))
			continue
		}
		if phrase == nil {
			return got
		}
		text, line := Unparse(phrase), phrase.Position().Line
		if !strings.Contains(file.Line(line), text[:1]) {
			t.Errorf("%s is said to be on the line %q", text, file.Line(line))
		}
		got = append(got, fmt.Sprint(text, "@", line))
	}
}
