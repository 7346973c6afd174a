package syntax

import (
	"flag"
	"log"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// TestMain seeds the property tests. The flags -rapid.seed and -rapid.checks explore further.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1994", "rapid.checks": "1000", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			log.Fatal(err)
		}
	}
	m.Run()
}

// grammar generates programs. Each rule's first alternative leads to an end.
var grammar = map[string][]string{
	"PROGRAM": {"TERM ;", "TERM ; PROGRAM", "TERM ! ; PROGRAM", "type T = TYPE ; PROGRAM", "module M import A , B export f : TYPE ; PROGRAM"},
	"TERM":    {"BASE", "BASE OP TERM", "- TERM", "x := TERM", "BASE . NAME := TERM", "BASE [ TERM ] := TERM", "All ( X <: TYPE ) TERM"},
	"OP":      {"+", "*", "-", "&", "is", "andif", "f"},
	"NAME":    {"x", "end", "+", "=>", "protected", "e1"},
	"BASE": {
		"x", "1", "~2.", "'\\n'", "\"a\nb\"", "ok", "exit", "m _ NAME", "( * )", "( & x )", "( SEQ )", "[ LIST ]", "BASE ( LIST )",
		"BASE . NAME", "BASE [ TERM for TERM ]", "BASE <- NAME ( LIST )", "BASE <- ( LIST )", "{ serialized , NAME => TERM , _ => TERM }",
		"{ a : T => alias b of TERM end }", "proc ( PATTERN , y : TYPE ) : TYPE ! e , SEQ end", "meth ( s ) SEQ end", "option NAME => SEQ end",
		"if TERM then SEQ elsif TERM then SEQ else SEQ end", "case TERM of a => TERM , PATTERN ? TERM => SEQ end", "loop SEQ end",
		"for i = TERM to TERM do SEQ end", "foreach PATTERN in TERM map SEQ end", "try SEQ except TERM as p => TERM , e => SEQ else SEQ end",
		"try SEQ finally SEQ end", "lock TERM do SEQ end", "watch TERM until TERM end", "delegate x to TERM end", "raise ( TERM , TERM )",
	},
	"LIST":    {"", "TERM", "TERM , LIST"},
	"SEQ":     {"", "TERM", "TERM ; SEQ", "let PATTERN = TERM , y = TERM ; SEQ", "var x :: g = TERM ; SEQ"},
	"PATTERN": {"x", "_", "3", "true", "[ PATTERN , PATTERN ] @ r", "{ NAME => PATTERN }", "t ( PATTERN )", "( end ( PATTERN ) )", "PATTERN :: g ( LIST )", "( PATTERN ? TERM )"},
	"TYPE":    {"Int", "[ 2 * TYPE ]", "( TYPE , TYPE ) -> TYPE", "{ NAME : TYPE }", "Option a : TYPE end", "M _ T ( TYPE )", "Self ( S ) TYPE"},
}

var gaps = []string{" ", " ", " ", "\n", "\t \n\n\n  ", "(* c *)", " (* a\n  (* b *) *) ", " (* d *)\n", "\n(* e *)\n"}

func generate(t *rapid.T, b *strings.Builder, symbol string, fuel int) {
	rule, ok := grammar[symbol]
	if !ok {
		b.WriteString(symbol + rapid.SampledFrom(gaps).Draw(t, "gap"))
		return
	}
	if fuel <= 0 {
		rule = rule[:1]
	}
	// Rapid favours small numbers, and the remainder of a large one spreads them over the rule.
	for part := range strings.FieldsSeq(rule[rapid.IntRange(0, 1<<20).Draw(t, symbol)%len(rule)]) {
		generate(t, b, part, fuel-1)
	}
}

func TestGeneratedPrograms(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var b strings.Builder
		generate(t, &b, "PROGRAM", 8)
		checkProgram(t, b.String())
	})
}

func FuzzParse(f *testing.F) {
	for _, c := range termShapes {
		f.Add([]byte(c[0]))
	}
	f.Add([]byte("module M for L import A export type T = Int, f(a: T): T ! e; help net x; load \"a\"; a!3; end module;"))
	f.Add([]byte("let f = proc()\n  a;\n  b\nend;\nhelp\nnet\n; (* c\n*) quit\n;\n"))
	f.Add([]byte("a;\n#!;'\n'"))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := Decode("f.obl", data)
		if err != nil {
			return
		}
		_, errs := ParseAll(file)
		streamed := streamLines(file.Text)
		phrases, err := Parse(file)
		if err == nil && len(errs) == 0 {
			if shape(streamed) != shape(phrases) {
				t.Fatalf("a line at a time, it reads as %s", shape(streamed))
			}
			checkProgram(t, file.Text)
			return
		}
		if err == nil || len(errs) == 0 || errs[0].Error() != err.Error() {
			t.Fatalf("Parse gives %v, and ParseAll %v", err, errs)
		}
		for _, e := range errs {
			if line := file.Line(e.Pos.Line); e.Pos.Col < 1 || int(e.Pos.Col) > len(line)+1 {
				t.Fatalf("%v is outside its line, %q", e, line)
			}
		}
	})
}

// streamLines returns the phrases that a Stream finds, past any faults.
func streamLines(text string) (phrases []Phrase) {
	var s Stream
	take := func() {
		for _, phrase, err := s.Next(); phrase != nil || err != nil; _, phrase, err = s.Next() {
			if phrase != nil {
				phrases = append(phrases, phrase)
			}
		}
	}
	for line := range strings.Lines(text) {
		s.Feed(line)
		take()
	}
	s.Close()
	take()
	return phrases
}
