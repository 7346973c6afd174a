package tree

import (
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

func around(terms ...syntax.Term) *syntax.Proc {
	return &syntax.Proc{File: &syntax.File{Name: "a.obl"}, Body: &syntax.Seq{Terms: terms}}
}

func parse(t *testing.T, source string) *syntax.Proc {
	phrases, err := syntax.Parse(&syntax.File{Name: "a.obl", Text: source})
	if err != nil {
		t.Fatal(err)
	}
	proc := around()
	for _, phrase := range phrases {
		proc.Body.Terms = append(proc.Body.Terms, phrase.(*syntax.Eval).Term)
	}
	return proc
}

// Comparing whole trees catches a field that is added to a node and not to the format.
func TestEveryNodeComesBack(t *testing.T) {
	source, err := os.ReadFile("../../testdata/every.obl")
	if err != nil {
		t.Fatal(err)
	}
	want, table := parse(t, string(source)), []value.FreeName{{Name: "M_x"}, {Name: "v", Variable: true}}
	seen := map[int]bool{}
	syntax.Walk(want, func(n syntax.Node) bool {
		if proc, ok := n.(*syntax.Proc); ok {
			proc.File = want.File
		}
		seen[kindOf(n)] = true
		return true
	})
	if len(seen) != len(kinds) {
		t.Errorf("the program has %d of %d kinds of node", len(seen), len(kinds))
	}
	data := Encode(want, table)
	got, gotTable, err := Decode(data)
	if err != nil || !reflect.DeepEqual(got, want) || !reflect.DeepEqual(gotTable, table) {
		t.Errorf("the tree came back changed: %v", err)
	}
	for i := range data {
		if _, _, err := Decode(data[:i]); err == nil {
			t.Fatalf("the first %d bytes were accepted", i)
		}
	}
}

func TestTheDeepestSourceIsAccepted(t *testing.T) {
	source := strings.Repeat("a + loop ", syntax.MaxNesting) + "x" + strings.Repeat(" end.b", syntax.MaxNesting)
	if _, _, err := Decode(Encode(parse(t, source), nil)); err != nil {
		t.Error(err)
	}
}

func TestShapeIsChecked(t *testing.T) {
	x, qualified, empty := &syntax.Ident{Name: "x"}, &syntax.Ident{Lib: "M", Name: "x"}, &syntax.Seq{}
	bare := &syntax.TagPattern{Tag: "t"}
	let := func(def syntax.Def, p syntax.Pattern) syntax.Term {
		def.Bindings = []syntax.Binding{{Pattern: p, Value: x}}
		return &def
	}
	var deep syntax.Term = x
	for range syntax.MaxDepth {
		deep = &syntax.Neg{Operand: deep}
	}
	for _, c := range []struct {
		term syntax.Term
		want string
	}{
		{deep, "nested too deeply"},
		{&syntax.Ident{}, "name is empty"},
		{&syntax.Exit{Pos: syntax.Pos{Line: -1}}, "no line"},
		{&syntax.Literal{Value: rune(-1)}, "no char"},
		{&syntax.Chain{Operands: []syntax.Term{x}}, "chain"},
		{&syntax.Chain{Operands: []syntax.Term{x}, Ops: []*syntax.Ident{x}}, "chain"},
		{&syntax.Chain{Operands: []syntax.Term{x, x}, Ops: []*syntax.Ident{qualified}}, "qualified"},
		{&syntax.Alias{Field: "f", Object: empty}, "alias"},
		{&syntax.Send{Target: x}, "send"},
		{&syntax.If{}, "no test"},
		{&syntax.For{Name: qualified, From: x, To: x, Body: empty}, "qualified"},
		{&syntax.Try{Body: empty, Handlers: []syntax.Handler{{Body: empty}, {Exception: x, Body: empty}}}, "follows else"},
		{let(syntax.Def{}, qualified), "qualified"},
		{let(syntax.Def{}, bare), "bare tag"},
		{let(syntax.Def{}, &syntax.TestPattern{Pattern: bare, Test: x}), "bare tag"},
		{let(syntax.Def{Var: true}, &syntax.Wildcard{}), "binds a pattern"},
		{let(syntax.Def{Rec: true}, &syntax.GuardPattern{Pattern: x, Guard: x}), "binds a pattern"},
	} {
		if _, _, err := Decode(Encode(around(c.term), nil)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%T: got %v, want %q", c.term, err, c.want)
		}
	}
	if _, _, err := Decode(Encode(around(), []value.FreeName{{Name: "x"}, {Name: "x"}})); err == nil {
		t.Error("a repeated free name was accepted")
	}
	data := Encode(around(&syntax.Exit{}), nil)
	data[len(data)-3] = byte(kindOf(&syntax.Wildcard{}))
	if _, _, err := Decode(data); err == nil || !strings.Contains(err.Error(), "pattern") {
		t.Errorf("a pattern for a term: %v", err)
	}
	data[0] = version + 1
	if _, _, err := Decode(data); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("a later version: %v", err)
	}
}
