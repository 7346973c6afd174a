package pickle

import (
	"fmt"
	"slices"
	"strings"

	"github.com/obliq/obliq/lang/value"
)

// A share is what one free variable adds to the size.
type share struct {
	code        *value.Code
	entry       int
	start, size int
}

// weigh notes the size of the part of v that was written last, if it is a free
// variable. One that is most of the variable around it is the better one to name.
func (e *encoder) weigh(v *visit) {
	if v.kind != value.KindProc || v.next == 0 {
		return
	}
	size, best := e.size()-v.start, &e.largest
	if inside := best.start > v.start; size > best.size && (!inside || size > 2*best.size) {
		*best = share{v.owner.AsClosure().Code, v.next - 1, v.start, size}
	}
}

// overflow drops the output. The walk goes on for a while, since the largest free variable may be yet to come.
func (e *encoder) overflow() {
	e.outside += len(e.w.Data)
	e.w.Data = e.w.Data[:0]
	if e.outside/4 > e.limit {
		e.failTooLarge()
	}
}

func (e *encoder) failTooLarge() {
	for i := range slices.Backward(e.stack) {
		e.weigh(&e.stack[i])
	}
	var blame string
	if s := e.largest; s.code != nil {
		blame = fmt.Sprintf("; the largest part is %s, with at least %d bytes", freeVariable(s.code, s.entry), s.size)
	}
	e.t.Fail(value.ErrTransmit, "the value is too large to be %s: it takes at least %d bytes, and the limit is %d%s", e.fate(), e.size(), e.limit, blame)
}

func (e *encoder) failStays(what string) {
	e.t.Fail(value.ErrTransmit, "%s cannot be %s%s", what, e.fate(), e.path())
}

func (e *encoder) fate() string {
	if e.packet == nil {
		return "pickled"
	}
	return "sent to another site"
}

// path returns a clause that leads from the value being written out to the root, or "" at the root.
func (e *encoder) path() string {
	const mostSteps = 8
	var b strings.Builder
	link, steps := ": it is ", 0
	for i, v := range slices.Backward(e.stack) {
		// Of a long path, the two ends and the nearest free variable say most.
		if steps >= mostSteps && i > 0 && (v.kind != value.KindProc || steps > mostSteps) {
			link = " of ... of "
			continue
		}
		steps++
		b.WriteString(link + v.step())
		switch {
		case v.elided:
			link = " of ... of "
		case v.kind == value.KindProc:
			link = ", which is "
		case i == 0:
			b.WriteString(" of " + article(v.kind.String()))
		default:
			link = " of "
		}
	}
	return b.String()
}

func (v *visit) step() string {
	i := v.next - 1
	switch {
	case v.kind == value.KindArray:
		return fmt.Sprint("element ", i)
	case v.kind == value.KindObject:
		return "field " + v.shape.Names()[i].String()
	case v.kind == value.KindProc:
		return freeVariable(v.owner.AsClosure().Code, i)
	case v.kind == value.KindDict && i%2 == 0:
		return "a key"
	case v.kind == value.KindDict:
		return "the entry for " + value.Describe(v.parts[i-1])
	case v.kind == value.KindAlias:
		return "the target"
	case v.kind == value.KindVariable && i == 1:
		return "the guard"
	}
	return "the contents"
}

func freeVariable(code *value.Code, entry int) string {
	source, kind, file := code.Source, "proc", ""
	if source.Method {
		kind = "meth"
	}
	if source.File != nil {
		file = source.File.Name
	}
	return fmt.Sprintf("free variable %s of the %s at %s:%d", code.Free[entry].Name, kind, file, source.Line)
}

func article(noun string) string {
	if strings.IndexAny(noun, "aeiou") == 0 {
		return "an " + noun
	}
	return "a " + noun
}
