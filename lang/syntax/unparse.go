package syntax

import (
	"strconv"
	"strings"
)

// Unparse returns the source of a phrase, a term or a pattern on one line, from
// the tree alone. For a tree that Parse built, it parses back to the same tree,
// positions aside. A phrase comes without its semicolon.
func Unparse(n Node) string {
	var u unparser
	switch n := n.(type) {
	case Term:
		u.term(n)
	case Pattern:
		u.pattern(n, inBrackets)
	case Phrase:
		u.phrase(n)
	}
	return string(u.text)
}

type unparser struct {
	text     []byte
	openDefs int // the definitions that end here, each of which would take a comma for its own
}

// put writes texts as they are, and terms as source.
func (u *unparser) put(parts ...any) {
	for _, part := range parts {
		switch part := part.(type) {
		case string:
			u.write(part)
		case Term:
			u.term(part)
		}
	}
}

func (u *unparser) write(s string) {
	if n := len(u.text); n > 0 && s != "" && fuses(u.text[n-1], s[0]) {
		u.text = append(u.text, ' ')
	}
	u.text, u.openDefs = append(u.text, s...), 0
}

// fuses reports whether tokens that end and start with these bytes would read otherwise if they touched.
func fuses(last, first byte) bool {
	return last == '(' && first == '*' || isSpecial(last) && isSpecial(first) || last == '#' && first == '!'
}

// separate writes the comma that comes before item i of a list.
func (u *unparser) separate(i int) {
	if i > 0 {
		u.write(strings.Repeat(",", u.openDefs) + ", ")
	}
}

func (u *unparser) list(open string, terms []Term, closer string) {
	u.write(open)
	for i, t := range terms {
		u.separate(i)
		u.term(t)
	}
	u.write(closer)
}

// clause writes a keyword and the body that follows it, if there is such a body.
func (u *unparser) clause(word string, body *Seq) {
	if body == nil {
		return
	}
	u.write(word)
	for i, t := range body.Terms {
		if i > 0 {
			u.write(";")
		}
		u.put(" ", t)
	}
}

func (u *unparser) phrase(phrase Phrase) {
	switch n := phrase.(type) {
	case *Eval:
		if id, ok := n.Term.(*Ident); ok && id.Lib == "" && newParser(&File{Text: id.Name}).atCommand() || n.Depth != PromptDepth {
			u.put(n.Term, "!", strconv.Itoa(n.Depth))
		} else {
			u.term(n.Term)
		}
	case *Load:
		u.put("load ", Quote(n.Path))
	case *Import:
		u.put("import ", n.Name)
	case *Module:
		u.put("module ", n.Name)
		if n.Library != n.Name {
			u.put(" for ", n.Library)
		}
		for i, imported := range n.Imports {
			if u.separate(i); i == 0 {
				u.write(" import ")
			}
			u.write(imported.Name)
		}
	case *EndModule:
		u.write("end module")
	case *Command:
		u.write(n.Name)
		for i, arg := range n.Args {
			if n.Name != "establish" || i != 1 {
				arg = Quote(arg)
			}
			u.put(" ", arg)
		}
	}
}

func (u *unparser) term(t Term) {
	switch n := t.(type) {
	case *Ident:
		u.write(n.String())
	case *Literal:
		u.write(formatLiteral(n.Value))
	case *Seq:
		u.write("(")
		for i, t := range n.Terms {
			if i > 0 {
				u.write("; ")
			}
			u.term(t)
		}
		u.write(")")
	case *Assign:
		u.put(n.Name, " := ", n.Value)
	case *SlotOf:
		u.put("&", n.Name)
	case *Neg:
		u.put("-", n.Operand)
	case *Chain:
		for i, op := range n.Ops {
			u.put(n.Operands[i], " ", op, " ")
		}
		u.term(n.Operands[len(n.Ops)])
	case *Array:
		u.list("[", n.Elems, "]")
	case *Object:
		u.object(n)
	case *Def:
		u.definition(n)
	case *Exit:
		u.write("exit")
	default:
		if !u.application(t) {
			u.construct(t)
			u.write(" end")
		}
	}
}

// application writes t if it is an operation with a suffix or with arguments.
func (u *unparser) application(t Term) bool {
	switch n := t.(type) {
	case *Call:
		u.term(n.Callee)
		u.list("(", n.Args, ")")
	case *Send:
		if u.put(n.Target, " <- ", n.Field); n.Invoke {
			u.list("(", n.Args, ")")
		}
	case *Select:
		if u.field(n.Object, n.Field); n.Invoke {
			u.list("(", n.Args, ")")
		}
	case *Update:
		u.field(n.Object, n.Field)
		u.put(" := ", n.Value)
	case *Index:
		if u.put(n.Array, "[", n.At); n.Count != nil {
			u.put(" for ", n.Count)
		}
		if u.write("]"); n.Value != nil {
			u.put(" := ", n.Value)
		}
	case *Clone:
		u.list("clone(", n.Objects, ")")
	case *Exception:
		u.put("exception(", n.Name, ")")
	case *Raise:
		if u.put("raise(", n.Exception); n.Payload != nil {
			u.separate(1)
			u.term(n.Payload)
		}
		u.write(")")
	default:
		return false
	}
	return true
}

func (u *unparser) field(object Term, name string) {
	u.term(object)
	if _, ok := object.(*Literal); ok {
		u.write(" ") // 3.x would start with a real
	}
	u.put(".", name)
}

func (u *unparser) object(n *Object) {
	u.write("{")
	items := 0
	if n.Protected {
		u.write("protected")
		items++
	}
	if n.Serialized {
		u.separate(items)
		u.write("serialized")
		items++
	}
	for i, field := range n.Fields {
		u.separate(items + i)
		u.put(field.Name, " => ", field.Value)
	}
	u.write("}")
}

func (u *unparser) definition(n *Def) {
	u.write(either(n.Var, "var", "let") + either(n.Rec, " rec", ""))
	for i, b := range n.Bindings {
		if u.separate(i); i == 0 {
			u.write(" ")
		}
		u.pattern(b.Pattern, inBinding)
		u.put(" = ", b.Value)
	}
	if len(n.Bindings) > 0 {
		u.openDefs++
	}
}

func either(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}
