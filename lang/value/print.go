package value

import (
	"math/big"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/obliq/obliq/lang/syntax"
)

// A Style says how to print a value.
type Style struct {
	Depth    int  // of nesting, past which values are "..."
	Await    bool // wait for promises, instead of showing a pending one as <promise>
	Captured bool // show the values of a closure's free names
}

// maxPrintDepth keeps the printer's recursion far from the end of Go's stack.
const maxPrintDepth = 10_000

// Format returns v as the top level prints it, on one line. It takes no object's mutex, and ends on cyclic values.
func (t *Thread) Format(v Value, style Style) string {
	p := printer{t: t, style: style, open: map[Address]bool{}}
	p.value(v, min(style.Depth, maxPrintDepth))
	return p.out.String()
}

// Describe returns a short form of v for a message. It never waits, and takes a bounded time.
func Describe(v Value) string {
	p := printer{open: map[Address]bool{}}
	p.value(v, 3)
	return abbreviate(p.out.String(), describeBytes)
}

const describeBytes = 80

func abbreviate(s string, most int) string {
	if len(s) <= most {
		return s
	}
	for cut := most; ; cut-- {
		if utf8.RuneStart(s[cut]) || cut <= most-utf8.UTFMax {
			return s[:cut] + "..."
		}
	}
}

func article(noun string) string {
	switch noun {
	case "int":
		return "an integer"
	case "bool":
		return "true or false"
	case "proc":
		return "a procedure"
	}
	if noun != "" && strings.Contains("aeiou", noun[:1]) {
		return "an " + noun
	}
	return "a " + noun
}

// outline shows the field names of an object, and nothing of its contents.
func outline(o *Object) string {
	shape, _ := o.fields()
	var names []string
	for _, name := range shape.names[:min(len(shape.names), 20)] {
		names = append(names, name.String())
	}
	return "{" + abbreviate(strings.Join(names, ", "), describeBytes) + "}"
}

type printer struct {
	t     *Thread // nil for Describe
	style Style
	out   strings.Builder
	open  map[Address]bool // the values being printed
}

func (p *printer) write(parts ...string) {
	for _, s := range parts {
		if p.t == nil {
			s = abbreviate(s, describeBytes)
		} else {
			if p.out.Len()+len(s) > MaxAllocation {
				p.t.Allocate(MaxAllocation + 1)
			}
			p.t.Allocate(int64(len(s)))
		}
		p.out.WriteString(s)
	}
}

// full reports whether Describe has seen enough.
func (p *printer) full() bool { return p.t == nil && p.out.Len() > describeBytes }

func (p *printer) value(v Value, depth int) {
	if p.t != nil {
		p.t.Charge(1)
		if p.style.Await && v.is(KindPromise) {
			v = p.await(v)
		}
	}
	if promise := v.AsPromise(); promise != nil {
		switch state, kept, problem := promise.Outcome(); state {
		case Pending:
			p.write("<promise>")
			return
		case Broken:
			p.write("<broken promise: ", problem.Name, ">")
			return
		default:
			v = kept
		}
	}
	switch {
	case v.Kind() <= KindException:
		p.constant(v)
	case v.is(KindNative):
		p.write("<", v.TypeName(), ">")
	case depth <= 0 || p.open[v.Address()]:
		p.write("...")
	default:
		p.open[v.Address()] = true
		p.compound(v, depth-1)
		delete(p.open, v.Address())
	}
}

// await counts the printer's own recursion as depth, since a delay runs on top of it, and may print in its turn.
func (p *printer) await(v Value) Value {
	const levelsPerCall = 2
	frame, weight := p.t.top, len(p.open)/levelsPerCall
	frame.depth += weight
	defer func() { frame.depth -= weight }()
	return p.t.Await(v)
}

func (p *printer) constant(v Value) {
	switch v.Kind() {
	case KindOK:
		p.write("ok")
	case KindBool:
		p.write(strconv.FormatBool(v.IsTrue()))
	case KindInt:
		p.integer(v)
	case KindReal:
		p.write(syntax.FormatReal(v.Float()))
	case KindChar:
		p.write(syntax.QuoteChar(cast[char](v.p).r))
	case KindText:
		s := cast[Text](v.p).s
		if p.t == nil {
			s = abbreviate(s, describeBytes)
		} else {
			p.t.Allocate(int64(len(s)))
			p.t.Charge(int64(len(s)) / cellsPerTick)
		}
		p.write(syntax.Quote(s))
	default:
		p.write("<the exception '", cast[exception](v.p).name, "'>")
	}
}

func (p *printer) integer(v Value) {
	if n, fits := v.AsInt(); fits {
		p.write(strings.Replace(strconv.FormatInt(n, 10), "-", "~", 1))
		return
	}
	n := v.AsBigInt()
	if p.t != nil {
		p.t.ChargeProduct(4*n.BitLen(), n.BitLen())
	} else if n.BitLen() > 200 {
		p.write("<an integer of ", strconv.Itoa(n.BitLen()), " bits>")
		return
	}
	p.write(strings.Replace(n.String(), "-", "~", 1))
}

func (p *printer) compound(v Value, depth int) {
	switch v.Kind() {
	case KindOption:
		p.write("option ", v.AsOption().Tag.String(), " => ")
		p.value(v.AsOption().Contents, depth)
		p.write(" end")
	case KindAlias:
		// An alias is a view of one field, so the rest of its target is not the holder's to see.
		p.write("alias ", v.AsAlias().Field.String(), " of ... end")
	case KindArray:
		cells := v.AsArray().Cells
		p.list("[", len(cells), "]", func(i int) { p.value(cells[i].Load(), depth) })
	case KindObject:
		p.object(v.AsObject(), depth)
	case KindDict:
		p.dict(v, depth)
	case KindVariable:
		p.value(v.AsVariable().Cell.Load(), depth)
	case KindRef:
		p.reference(v, depth)
	default:
		p.closure(v.AsClosure(), depth)
	}
}

func (p *printer) list(opening string, n int, closing string, item func(int)) {
	p.write(opening)
	for i := 0; i < n && !p.full(); i++ {
		if i > 0 {
			p.write(", ")
		}
		item(i)
	}
	p.write(closing)
}

func (p *printer) object(o *Object, depth int) {
	var words []string
	if o.flags&flagProtected != 0 {
		words = append(words, "protected")
	}
	if o.flags&flagSerialized != 0 {
		words = append(words, "serialized")
	}
	shape, first := o.fields()
	p.list("{", len(words)+len(shape.names), "}", func(i int) {
		if i < len(words) {
			p.write(words[i])
			return
		}
		p.write(shape.names[i-len(words)].String(), " => ")
		p.value(cellAt(first, i-len(words)).Load(), depth)
	})
}

func (p *printer) dict(v Value, depth int) {
	if p.t == nil {
		p.write("<dict>")
		return
	}
	entries := p.t.DictEntries(v)
	p.list("dict(", len(entries)/2, ")", func(i int) {
		p.value(entries[2*i], depth)
		p.write(" => ")
		p.value(entries[2*i+1], depth)
	})
}

func (p *printer) reference(v Value, depth int) {
	switch r := v.AsRef(); {
	case r.Kind == KindObject:
		p.write("{", r.Remote.Label(), "}")
	case r.Kind == KindArray && p.t != nil:
		p.compound(p.t.Fetch(v).Value(), depth)
	case r.Kind == KindDict && p.t != nil:
		p.dict(v, depth)
	default:
		p.write("<", r.Type, " ", r.Remote.Label(), ">")
	}
}

func (p *printer) closure(c *Closure, depth int) {
	switch code := c.Code; {
	case code.Op != nil:
		p.write("<the operation ", code.Op.Name(), ">")
	case p.t == nil && code.Source.Name == "":
		p.write(code.name())
	case p.t == nil:
		p.write("the ", c.kind.String(), " ", code.name())
	default:
		if len(code.Free) > 0 {
			p.list("global(", len(code.Free), ") ", func(i int) {
				if p.write(code.Free[i].Name); p.style.Captured {
					p.write(" = ")
					p.value(c.Captured(i), depth)
				}
			})
		}
		p.write(p.t.Unparse(code.Source))
	}
}

// Unparse charges for the time that it takes to write out a procedure, and returns its source.
func (t *Thread) Unparse(source *syntax.Proc) string {
	syntax.Walk(source, func(n syntax.Node) bool {
		size := 0
		switch n := n.(type) {
		case *syntax.Ident:
			size = len(n.Name)
		case *syntax.Literal:
			if text, ok := n.Value.(string); ok {
				size = len(text)
			} else if digits, ok := n.Value.(*big.Int); ok {
				t.ChargeProduct(4*digits.BitLen(), digits.BitLen())
			}
		}
		t.Charge(1 + int64(size)/cellsPerTick)
		return true
	})
	return syntax.Unparse(source)
}
