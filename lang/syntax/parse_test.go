package syntax

import (
	"errors"
	"fmt"
	"math/big"
	"reflect"
	"strings"
	"testing"
)

// shape writes a tree with its node types and without positions or empty
// fields. It does not use Unparse or Walk, so it can judge them.
func shape(tree any) string {
	var b strings.Builder
	writeShape(&b, reflect.ValueOf(tree))
	return b.String()
}

func writeShape(b *strings.Builder, v reflect.Value) {
	switch n := v.Interface().(type) {
	case *Ident:
		b.WriteString(n.String())
		return
	case *Literal:
		fmt.Fprintf(b, "%T:%v", n.Value, n.Value)
		return
	}
	var parts []reflect.Value
	closer := ")"
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		writeShape(b, v.Elem())
		return
	case reflect.Slice:
		b.WriteString("[")
		closer = "]"
		for i := range v.Len() {
			parts = append(parts, v.Index(i))
		}
	case reflect.Struct:
		b.WriteString(v.Type().Name() + "(")
		for field, part := range v.Fields() {
			switch {
			case field.Name == "Pos" || field.Name == "File" || part.IsZero():
			case part.Kind() == reflect.Bool:
				parts = append(parts, reflect.ValueOf(field.Name))
			default:
				parts = append(parts, part)
			}
		}
	default:
		fmt.Fprint(b, v.Interface())
		return
	}
	for i, part := range parts {
		if i > 0 {
			b.WriteString(" ")
		}
		writeShape(b, part)
	}
	b.WriteString(closer)
}

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func mustParse(t failer, src string) []Phrase {
	t.Helper()
	phrases, err := Parse(&File{Name: "t.obl", Text: src})
	if err != nil {
		t.Fatalf("%v\nin: %.500s", err, src)
	}
	return phrases
}

var termShapes = [][2]string{
	{`2*3+4`, `Chain([int64:2 int64:3 int64:4] [* +])`},
	{`a andif b orif c f d`, `Chain([a b c d] [andif orif f])`},
	{`-5-3`, `Neg(Chain([int64:5 int64:3] [-]))`},
	{`~5-3`, `Chain([int64:-5 int64:3] [-])`},
	{`-(7)`, `Neg(Seq([int64:7]))`},
	{`a * -b + c`, `Chain([a Neg(Chain([b c] [+]))] [*])`},
	{`f(-, +, )`, `Call(f [- +])`},
	{`f( *, 1)`, `Call(f [* int64:1])`},
	{`&("a","b")`, `Call(& [string:a string:b])`},
	{`&x`, `SlotOf(x)`},
	{`&M_v.getValue()`, `Select(SlotOf(M_v) getValue Invoke)`},
	{`&x is &y`, `Chain([SlotOf(x) SlotOf(y)] [is])`},
	{`& is f`, `Chain([& f] [is])`},
	{`a &x`, `Chain([a x] [&])`},
	{`[3., 1.e2, 125e~3, 007.50, 1e2]`, `Array([float64:3 float64:100 float64:0.125 float64:7.5 float64:100])`},
	{`if a then 1else 2end`, `If([Branch(Seq([a]) Seq([int64:1]))] Seq([int64:2]))`},
	{`[~9223372036854775808, 9223372036854775808]`, `Array([int64:-9223372036854775808 *big.Int:9223372036854775808])`},
	{`['\'', '"', '\101', '\u{1F600}', '本', ok, true]`, `Array([int32:39 int32:34 int32:65 int32:128512 int32:26412 <nil>:<nil> bool:true])`},
	{"\"it's\n\\*\\400\\u\"", "string:it's\n*400u"},
	{"größe\u00a0(* a (* nested \xff *) comment *) + a`b", "Chain([größe a`b] [+])"},
	{"#!/usr/bin/env obliq\nx", `x`},
	{`real_+(net_import, o.end.=>)`, `Call(real_+ [net_import Select(Select(o end) =>)])`},
	{`a + x := M_v := 1`, `Chain([a Assign(x Assign(M_v int64:1))] [+])`},
	{`a[i for n] := b[j]`, `Index(a i n Index(b j))`},
	{`3 .x`, `Select(int64:3 x)`},
	{`(a.x)(b).y(c)`, `Select(Call(Seq([Select(a x)]) [b]) y Invoke [c])`},
	{`a.x := alias y of b end.z`, `Select(Update(a x Alias(y Seq([b]))) z)`},
	{`db <- open(t) <- count + 1`, `Chain([Send(Send(db open Invoke [t]) count) int64:1] [+])`},
	{`f <- (a).x`, `Select(Send(f Invoke [a]) x)`},
	{`{serialized protected, protected => a, _ => meth(s) end,}`, `Object(Protected Serialized [Field(protected a) Field(_ Proc(_ Method [s] Seq()))])`},
	{`{protected => a}`, `Object([Field(protected a)])`},
	{`let rec f = proc() end, g = proc() end,`, `Def(Rec [Binding(f Proc(f Seq())) Binding(g Proc(g Seq()))])`},
	{`[let a = b,, let]`, `Array([Def([Binding(a b)]) Def()])`},
	{`var x: Int :: g(a) = v`, `Def(Var [Binding(GuardPattern(x Call(g [a])) v)])`},
	{`let [_, {x => t(y)}] @ r = v`, `Def([Binding(ArrayPattern([Wildcard() ObjectPattern([FieldPattern(x TagPattern(t y))])] r) v)])`},
	{`proc((n ? a), m :: (g)) end`, `Proc([TestPattern(n a) GuardPattern(m Seq([g]))] Seq())`},
	{`foreach n ? a in b map end`, `Foreach(TestPattern(n a) b Map Seq())`},
	{`case v of a => , (a) => , n ? b => , ok => , (ok) => , true(x) => , if => , else end`,
		`Case(Seq([v]) [Arm(TagPattern(a) Seq()) Arm(a Seq()) Arm(TestPattern(n b) Seq()) Arm(TagPattern(ok) Seq()) ` +
			`Arm(<nil>:<nil> Seq()) Arm(TagPattern(true x) Seq()) Arm(TagPattern(if) Seq())] Seq())`},
	{`case v of [x] @ _ ? b => c end`, `Case(Seq([v]) [Arm(TestPattern(ArrayPattern([x] Wildcard()) b) Seq([c]))])`},
	{`try a except e as p => b, as => c else as q => d end`, `Try(Seq([a]) [Handler(e p Seq([b])) Handler(as Seq([c])) Handler(q Seq([d]))])`},
	{`try a else as end`, `Try(Seq([a]) [Handler(Seq([as]))])`},
	{`try raise(exception(a), b) finally exit end`, `Finally(Seq([Raise(Exception(a) b)]) Seq([Exit()]))`},
	{`lock m do watch c until d end; loop end; end`, `Lock(Seq([m]) Seq([Watch(Seq([c]) Seq([d])) Loop(Seq())]))`},
	{`option end: Int => clone(a) end`, `Option(end Seq([Clone([a])]))`},
	{`a as b`, `Chain([a b] [as])`},
	{`delegate a to b end`, `Redirect(Seq([a]) Seq([b]))`},
	{`delegate (a).to[i] to b end`, `Redirect(Seq([Index(Select(Seq([a]) to) i)]) Seq([b]))`},
	{`delegate f(a) to b end`, `Redirect(Seq([Call(f [a])]) Seq([b]))`},
	{`delegate {} to b end`, `Redirect(Seq([Object()]) Seq([b]))`},
	{`[delegate, delegate(a), delegate is (b), delegate + c]`, `Array([delegate Call(delegate [a]) Chain([delegate Seq([b])] [is]) Chain([delegate c] [+])])`},
	{`for i = delegate(a) to b do end`, `For(i Call(delegate [a]) b Seq())`},
	{`flag := true`, `Assign(flag bool:true)`},
	{`help(quit)`, `Call(help [quit])`},
	{`save`, `save`},
	{`delete + a`, `Chain([delete a] [+])`},
	{`a + All(X <: {}) Some(Y) Self(S) b + c`, `Chain([a b c] [+ +])`},
	{`proc(f: (Int, [3*T]) -> M_T(A) ! e thread_alerted, o: Option end: A + B, b: () => C ! e end): Top ! case, f end`, `Proc([f o] Seq([f]))`},
	{`foreach f: () -> Ok ! e in a do end`, `Foreach(f a Seq())`},
	{`let f: () -> Ok ! e = a`, `Def([Binding(f a)])`},
}

func TestTerms(t *testing.T) {
	for _, c := range termShapes {
		if got, want := shape(mustParse(t, c[0])), "[Eval("+c[1]+" 4)]"; got != want {
			t.Errorf("%s\n got %s\nwant %s", c[0], got, want)
		}
		checkProgram(t, c[0])
	}
}

func TestPhrases(t *testing.T) {
	for _, c := range [][2]string{
		{`;; type L(T) = Option nil: Ok, cons: {hd: T, case: L(T)} end;`, `[]`},
		{`a!; a!7; a!0; quit!4`, `[Eval(a 40) Eval(a 7) Eval(a) Eval(quit 4)]`},
		{`quit; help; help net export; help real +; flag "a b" on; establish a for b; qualify`,
			`[Command(quit) Command(help) Command(help [net export]) Command(help [real +]) Command(flag [a b on]) Command(establish [a for b]) Command(qualify)]`},
		{`load A; load "b.txt"; import C`, `[Load(A.obl) Load(b.txt) Import(C)]`},
		{`module M for L import A, B, export type T = Int, x: T, All(X) f(a: X, b): T ! e, y; end module;`,
			`[Module(M L [Import(A) Import(B)]) EndModule()]`},
	} {
		if got := shape(mustParse(t, c[0])); got != c[1] {
			t.Errorf("%s\n got %s\nwant %s", c[0], got, c[1])
		}
		checkProgram(t, c[0])
	}
}

func TestPositions(t *testing.T) {
	var got []string
	Walk(mustParse(t, "\"é\n\" & größe.x(\n\tf(a)[0] <- m)")[0], func(n Node) bool {
		got = append(got, fmt.Sprintf("%s@%d:%d", reflect.TypeOf(n).Elem().Name(), n.Position().Line, n.Position().Col))
		return true
	})
	want := "Eval@1:1 Chain@1:1 Literal@1:1 Ident@2:3 Select@2:11 Ident@2:5 Send@3:13 Index@3:6 Call@3:2 Ident@3:2 Ident@3:4 Literal@3:7"
	if strings.Join(got, " ") != want {
		t.Errorf("got %v", got)
	}
}

func parseError(t *testing.T, src string) *Error {
	t.Helper()
	_, err := Parse(&File{Name: "t.obl", Text: src})
	fault, ok := errors.AsType[*Error](err)
	if !ok {
		t.Fatalf("%.80s: got %v, want a syntax error", src, err)
	}
	return fault
}

func TestErrors(t *testing.T) {
	for _, c := range [][3]string{
		{"[if a then 1 else 2]", "1:20", "`end` for the `if` at 1:2, found `]`"},
		{"let then = 1", "1:5", "keyword `then`"},
		{"proc(map) end", "1:6", "keyword `map`"},
		{"let my_name = 1", "1:7", "write myName"},
		{"{my_name => 1}", "1:4", "cannot hold `_`"},
		{"o.my_name", "1:5", "cannot hold `_`"},
		{"x_1", "1:2", "cannot hold `_`"},
		{"a_b_c", "1:4", "cannot hold `_`"},
		{"if a = 1 then end", "1:6", "`is`"},
		{"if a != 1 then end", "1:6", "`isnot`"},
		{"a != 1", "1:4", "`isnot`"},
		{"{a: 1}", "1:5", "name => value"},
		{"{a: b}", "1:6", "name => value"},
		{"while c do f() end", "1:7", "no `while`"},
		{"while (n < 3) do f() end", "1:15", "no `while`"},
		{"proc(x)\n  return x\nend", "2:10", "no `return`"},
		{"if a then b\nelif c then d end", "2:8", "`elsif`"},
		{"def f(x): x", "1:9", "let name = proc"},
		{"{a = 1}", "1:4", "name => value"},
		{"let x =-1", "1:7", "put blanks"},
		{"let a = 1\nlet b = 2", "2:1", "`;` or a `,` missing"},
		{"let a = 1\nb := 2", "1:10", "expected `;` or `,` before the `b` on line 2"},
		{"f(a b)", "1:5", "no right operand"},
		{"-(1, 2)", "1:4", "real_-"},
		{"f(x) := 1", "1:6", "left of `:=`"},
		{"let a = alias x of b end", "1:9", "alias stands only"},
		{"let n ? n > 0 = 3", "1:7", "in parentheses"},
		{"var [a] = b", "1:5", "plain `let`"},
		{"let rec f :: g = proc() end", "1:9", "plain `let`"},
		{"raise(a, b, c)", "1:1", "payload"},
		{"try a end", "1:7", "`except`, `else` or `finally`"},
		{"a; end;", "1:4", "closes nothing"},
		{"print(“hi”)", "1:7", "“ is a curly quote"},
		{"'hi'", "1:1", "double quotes"},
		{"\"a\nb\xe9\"", "2:2", "save the file as UTF-8"},
		{"caf\xe9", "1:4", "0xE9"},
		{"a\x00", "1:2", "UTF-16"},
		{"a \x1b", "1:3", "U+001B"},
		{`"\u{D800}"`, "1:1", "code point"},
		{"~x", "1:1", "sign of a number"},
		{"1e999", "1:1", "too large"},
		{strings.Repeat("9", maxIntDigits+1), "1:1", "too large"},
	} {
		err := parseError(t, c[0])
		if !strings.HasPrefix(err.Error(), "t.obl:"+c[1]+": ") || !strings.Contains(err.Msg, c[2]) || err.Incomplete {
			t.Errorf("%.80q: got %v (incomplete: %t), want %s and %q", c[0], err, err.Incomplete, c[1], c[2])
		}
	}
}

func TestIncomplete(t *testing.T) {
	for _, src := range []string{"1 +", "a b", "proc() a;", `"abc`, `"abc\`, "a (* b (* c *)", "let x", "case a of", "o.", "end", "module", "type T ="} {
		if err := parseError(t, src); !err.Incomplete {
			t.Errorf("%q: %v is not marked incomplete", src, err)
		}
	}
}

func TestParseAllRecovers(t *testing.T) {
	phrases, errs := ParseAll(&File{Text: `let a = proc()
  1 +;
  if x then y end;
end, b = 2;
good(1);
let c = [1, 2;
good(2);
let d = 1
let e = 2;
“; good(3);
let f = proc()`})
	var lines []int32
	for _, err := range errs {
		lines = append(lines, err.Pos.Line)
	}
	var got []string
	for _, phrase := range phrases {
		got = append(got, Unparse(phrase))
	}
	want := "let a = proc() end, b = proc() end; good(1); let c = proc() end; good(2); let d = proc() end; let e = 2; good(3); let f = proc() end"
	if fmt.Sprint(lines) != "[2 6 9 10 11]" || strings.Join(got, "; ") != want {
		t.Errorf("errors %v\nphrases %s", errs, strings.Join(got, "; "))
	}
}

func depth(n Node) (deepest int) {
	Walk(n, func(child Node) bool {
		if child != n {
			deepest = max(deepest, depth(child))
		}
		return child == n
	})
	return deepest + 1
}

func TestNesting(t *testing.T) {
	for _, c := range [][2]string{
		{"(", ")"}, {"[", "]"}, {"f(", ")"}, {"a[", "]"}, {"{a => ", "}"}, {"proc() ", " end"}, {"- ", ""}, {"a := ", ""},
		{"let a = ", ""}, {"if a then ", " end"}, {"case a of b => ", " end"}, {"option a => ", " end"}, {"try ", " else end"},
		{"", ".a"}, {"", "()"}, {"", "[0]"}, {"", " <- m"}, {"a + loop ", " end.b"},
	} {
		nest := func(n int) string { return strings.Repeat(c[0], n) + "x" + strings.Repeat(c[1], n) }
		if d := depth(mustParse(t, nest(MaxNesting))[0]); d <= MaxNesting || d > MaxDepth {
			t.Errorf("%q: the tree's depth is %d", c, d)
		}
		for _, n := range []int{MaxNesting + 1, 100_000} {
			if err := parseError(t, nest(n)); !strings.Contains(err.Msg, "nesting") {
				t.Errorf("%q %d times: %v", c, n, err)
			}
		}
	}
	const many = 5000
	for _, src := range []string{
		"type T = " + strings.Repeat("[", many), "type T = " + strings.Repeat("()->", many), "type T = " + strings.Repeat("All(X <: ", many),
		"let " + strings.Repeat("[", many), "let " + strings.Repeat("[] @ ", many), "let a" + strings.Repeat(" :: g", many),
		strings.Repeat("(", 100) + "x" + strings.Repeat(strings.Repeat(".a", 100)+")", 100),
	} {
		if err := parseError(t, src); !strings.Contains(err.Msg, "nesting") {
			t.Errorf("%.30s: %v", src, err)
		}
	}
}

func TestFlatIsNotNesting(t *testing.T) {
	const n = 30_000
	for _, c := range [][3]string{
		{"", "f(a).b + ", "1"}, {"[", "a[0], ", "]"}, {"(", "x := -1; ", ")"}, {"if a then ", "elsif b then c ", "end"},
		{"case a of ", "b(c :: d) => e, ", "end"}, {"let ", "a = 1, ", ""}, {"", "All(X) ", "x"},
	} {
		src := c[0] + strings.Repeat(c[1], n) + c[2]
		if d := depth(mustParse(t, src)[0]); d > 6 {
			t.Errorf("%q: the tree's depth is %d", c, d)
		}
	}
}

func TestLongInteger(t *testing.T) {
	want := new(big.Int).Exp(big.NewInt(-7), big.NewInt(20_001), nil)
	if got, ok := parseInt(tilde(want.String())).(*big.Int); !ok || got.Cmp(want) != 0 {
		t.Error("the literal for (~7)^20001 reads as another number")
	}
}

func BenchmarkParse(b *testing.B) {
	f := &File{Text: strings.Repeat("let rec fib = proc(n) if n < 2 then n else fib(n - 1) + fib(n - 2) end end;\n", 1000)}
	b.SetBytes(int64(len(f.Text)))
	for b.Loop() {
		if _, err := Parse(f); err != nil {
			b.Fatal(err)
		}
	}
}
