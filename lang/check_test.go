package lang

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/obliq/obliq/lang/syntax"
)

func TestCheck(t *testing.T) {
	type files = map[string]string
	for _, c := range []struct {
		name  string
		files files
		roots string
		want  []string // the starts of the findings
	}{
		{"every error in one run", files{"a.obl": "let k = 1;\nk := nope;\nlet f = proc() 1 + end;\nf(exit, {x => 1, x => 2});\nprint(k * 2 + my_name);\nsave x;"}, "a.obl", []string{
			"a.obl:2:1 k is a constant", "a.obl:2:6 nope is not defined", "a.obl:3:20 expected a term", "a.obl:4:3 exit", "a.obl:4:18 the field x",
			"a.obl:5:9 warning operators group", "a.obl:5:15 there is no library or module my; _ only joins", "a.obl:6:1 save is reserved",
		}},
		{"imports are followed", files{
			"a.obl": "import M;\nM_v := M_c; M_c := 1; M_gone; c;\nload \"b.txt\"; load \"b.txt\";",
			"M.obl": "module M;\nvar v = 1; let c = wrong;\nend module;", "b.txt": "let spare = 1; M_v + also;",
		}, "a.obl M.obl", []string{
			"a.obl:2:13 M_c is a constant", "a.obl:2:23 the library M has no entry gone", "a.obl:2:31 c is not defined",
			"M.obl:2:20 wrong is not defined", "b.txt:1:22 also is not defined",
		}},
		{"a missing module is one error", files{"a.obl": "module A import Gone, B; let x = Gone_f(B_y); end module; A_x", "B.obl": "module B; let y = 1; end module"},
			"a.obl", []string{"a.obl:1:17 cannot load Gone.obl"}},
		{"a cycle of loads ends", files{"a.obl": "load a; load a;"}, "a.obl", []string{"a.obl:1:1 cannot load a.obl: files load", "a.obl:1:9 cannot load a.obl: files load"}},
		{"a cycle of imports", files{"A.obl": "module A import B; end module", "B.obl": "module B import A; end module"}, "A.obl", []string{"B.obl:1:17 the module A imports itself"}},
		{"a damaged import", files{"a.obl": "import B; B_x", "B.obl": "\xff\xfea"}, "a.obl", []string{"B.obl:1:1 the file's UTF-16 is damaged"}},
		{"programs do not share names", files{"a.obl": "let x = 1;", "b.obl": "x;"}, "a.obl b.obl", []string{"b.obl:1:1 x is not defined"}},
		{"nothing runs", files{"a.obl": "help; print(1 / 0); loop end; quit;"}, "a.obl", nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			for name, text := range c.files {
				if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			var roots []*syntax.File
			for name := range strings.FieldsSeq(c.roots) {
				roots = append(roots, &syntax.File{Name: name, Text: c.files[name]})
			}
			var out strings.Builder
			findings := New(Config{Stdout: &out}).Check(roots...)
			for i, f := range findings {
				if f.Warning {
					f.Msg = "warning " + f.Msg
				}
				if got := fmt.Sprintf("%s:%d:%d %s", f.File.Name, f.Pos.Line, f.Pos.Col, f.Msg); i >= len(c.want) || !strings.HasPrefix(got, c.want[i]) {
					t.Errorf("finding %d is %s", i, got)
				}
			}
			if len(findings) != len(c.want) || out.Len() > 0 {
				t.Errorf("got %d findings, want %d; printed %q", len(findings), len(c.want), out.String())
			}
		})
	}
}
