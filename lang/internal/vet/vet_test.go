package vet

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/obliq/obliq/lang/syntax"
)

func warnings(t *testing.T, src string, use Use) (found []string) {
	t.Helper()
	phrases, err := syntax.Parse(&syntax.File{Text: src})
	if err != nil {
		t.Fatal(err)
	}
	for _, w := range File(phrases, use) {
		found = append(found, fmt.Sprintf("%d: %s", w.Pos.Col, w.Msg))
	}
	slices.Sort(found)
	return found
}

const engine = `let e = net_importEngine("e", ""); var n = 0;` + "\n"

func TestWarnings(t *testing.T) {
	for _, c := range [][2]string{
		{"a*b+c", "2: operators group to the right, so this is a * (b + c), not (a * b) + c"},
		{"a-b-c", "a - (b - c), not (a - b) - c"},
		{"n%2 is 0", "n % (2 is 0), not (n % 2) is 0"},
		{"a*b/c", "a * (b / c), not (a * b) / c"},
		{"a < b andif c < d", "a < (b andif (c < d)), not (a < b) andif (c < d)"},
		{"a and b or c", "a and (b or c), not (a and b) or c"},
		{`a & "b" is c`, `a & ("b" is c), not (a & "b") is c`},
		{"x f a * b + c g d", "a * (b + c ...), not (a * b) + c ..."},
		{"f(1,2,3,4,5,6,7,8,9,10,11,12) / 2 + 1", "... / (2 + 1)"},
		{"-a + b", "1: - negates all that follows it, so this is -(a + b), not (-a) + b"},
		{"a / -b * c", "-(b * c), not (-b) * c"},
		{"let o = {f => proc(x) x end}; o.f(1)", "33: the field f holds a procedure, so invoking it fails: write (o.f)(...)"},
		{"let p = proc() end; {f => p, m => meth(s) s.f() end}", "(s.f)(...)"},
		{"let o = {f => proc() end}; let c = clone(o); c.f()", "(c.f)(...)"},
		{engine + "e(proc(a) for i = 1 to 9 do n := n + n end end)", "34: the variable n stays at this site"},
		{engine + "let job = proc(a) loop fork(proc() n end) end end; e <- (job); e(job)", "the variable n stays"},
		{engine + "net_map(e, [], proc(a, x) foreach y in x map n end end)", "the variable n stays"},
		{`var n = 0; let all = array_gen(2, proc(i) net_importEngine("e", "") end); foreach e in all do e(proc(a) loop n end end) end`, "the variable n stays"},
		{"proc() let a = 1; 2 end", "12: a is never used"},
		{"proc() var a = 1; a := 2 end", "the variable a is never read"},
		{"(let [a, b] = c; b)", "7: a is never used"},
		{"(let a = 1; let a = 2; a)", "6: a is never used"},
		{"(let a = 1; proc(a) a end)", "6: a is never used"},
		{"let a = 1; print(2)", "5: a is never used"},
		{"module M; let f = proc() let a = 1 end; end module", "a is never used"},
	} {
		if got := warnings(t, c[0], Program); len(got) != 1 || !strings.Contains(got[0], c[1]) {
			t.Errorf("%s\n got %q\nwant one with %q", c[0], got, c[1])
		}
	}
}

func TestQuiet(t *testing.T) {
	for _, src := range []string{
		"a+b*c", "a+b+c", "a*b*c", "a+b-c", "a & b & c", "a @ b @ c", "(a*b)+c", "a is b+c", "a orif b andif c < d", "a and b andif c",
		"a max b + c", "a * b max c", "-a", "-a * b", "a - -b", "x := a + b",
		"let o = {f => meth(s) end}; o.f()",
		"let o = {f => proc() end}; (o.f)()",
		"let o = {f => proc() end}; let g = proc() o.f() end; o.f := meth(s) end; g()",
		"var o = {f => proc() end}; o := other; o.f()",
		"let o = {f => proc() end}; print(o); proc(o) o.f() end",
		engine + "e(proc(a) let m = n; for i = 1 to n do m end end)",
		engine + "for i = 1 to 9 do e(proc(a) n end) end",
		engine + "e(proc(a) var n = 0; loop n end end); n",
		engine + "print(e); f(proc(a) loop n end end)",
		"meth(self, unused) for i = 1 to 2 do end; foreach x in a do end; case v of t(y) => 1 end; try f() else as p => 1 end end",
		"(let f = 1; a f b)", "(var x = 1; &x)", "(let g = 1; let _ :: g = 2)", "(let (n ? n > 0) = 3)", "(var x :: logged = 1; x := 2)",
		"(let rec f = proc() g() end, g = proc() end; f)",
		"(let a = 1; let a = a; a)",
		"(let a = 1); a",
		"let a = 1; let b = 2",
		"module M; let a = 1; end module; print(1)",
		"let a = 1; load Other; print(1)",
	} {
		if got := warnings(t, src, Program); got != nil {
			t.Errorf("%s\n got %q", src, got)
		}
	}
}

func TestUnknownUses(t *testing.T) {
	const src = "let a = 1; proc() let b = 2 end"
	for use, want := range map[Use]int{Program: 2, Loaded: 1, Faulty: 0} {
		if got := warnings(t, src, use); len(got) != want {
			t.Errorf("use %d: got %q, want %d warnings", use, got, want)
		}
	}
}
