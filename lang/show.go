package lang

import (
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// showLibrary lets a top level that is attached to this site have values printed where they are.
func showLibrary() value.Library {
	return value.Library{Name: "fmt", Ops: []*value.Op{{
		Sig: "fmt_show(x: Any, depth?: Int): Text", Cost: value.Sized | value.Waits,
		Help: "x as the top level shows it, to that depth; without one, a short summary. It does not wait for promises.",
		Fn: func(t *value.Thread, args []value.Value) value.Value {
			if len(args) == 1 {
				return value.String(summary(t, args[0]))
			}
			return value.String(t.Format(args[0], value.Style{Depth: int(min(max(t.Int(args[1]), 0), 1<<30))}))
		},
	}}}
}

// summary returns a short form of v, in which a closure shows its parameters.
func summary(t *value.Thread, v value.Value) string {
	c := v.AsClosure()
	if c == nil || c.Code.Source == nil {
		return value.Describe(v)
	}
	ellipsis := &syntax.Seq{Terms: []syntax.Term{&syntax.Ident{Name: "..."}}}
	text := syntax.Unparse(&syntax.Proc{Method: c.Code.Source.Method, Params: c.Code.Source.Params, Body: ellipsis})
	t.Allocate(int64(len(text)))
	return text
}

// Echo returns the lines that the top level prints for a result, without their ends:
// a term's value, or a summary of each name that the phrase defined.
func (s *Session) Echo(t *value.Thread, r Result) (lines []string) {
	for _, d := range r.Defined {
		keyword := "let "
		if d.Variable {
			keyword = "var "
		}
		if isKept(d.Value) {
			lines = append(lines, keyword+d.Name+" = "+s.showAtEngine(t, d.Value))
		} else {
			lines = append(lines, keyword+d.Name+" = "+summary(t, d.Value))
		}
	}
	switch {
	case !r.HasValue:
	case isKept(r.Value):
		lines = append(lines, s.showAtEngine(t, r.Value, &syntax.Literal{Pos: nowhere(), Value: int64(r.Style.Depth)}))
	default:
		lines = append(lines, t.Format(r.Value, r.Style))
	}
	for i, line := range lines {
		lines[i] = harmless(line) // a peer chooses its labels, and an exception its name
	}
	return lines
}
