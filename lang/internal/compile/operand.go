package compile

import (
	"github.com/obliq/obliq/lang/internal/resolve"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// An operand is a compiled term that its parent reads in place, without a call, if it is a name or a constant.
type operand struct {
	form  int
	index int // of a local's slot, or of a captured name in the closure
	value value.Value
	eval  expr
}

// The forms of an operand.
const (
	isLocal = iota
	isKnown
	isCaptured
	isComputed
)

// These are the forms as types. Go compiles a generic function once for each array
// length, so the hottest operations get a version for each form with no test in it.
type (
	local    [isLocal]bool
	known    [isKnown]bool
	captured [isCaptured]bool
	computed [isComputed]bool

	form interface {
		local | known | captured | computed
	}
)

// read returns the value of an operand of form F.
func read[F form](f *value.Frame, o *operand, eval expr) value.Value {
	var which F
	switch len(which) {
	case isLocal:
		return *f.Slot(o.index)
	case isKnown:
		return o.value
	case isCaptured:
		return *f.Closure.Stored(o.index)
	}
	return eval(f) // Go inlines a function that calls its parameter, but not one that calls a field
}

// get returns the value of an operand of any form.
func (o *operand) get(f *value.Frame) value.Value { return fetch(f, o, o.eval) }

func fetch(f *value.Frame, o *operand, eval expr) value.Value {
	if o.form == isLocal {
		return *f.Slot(o.index)
	}
	if o.form == isKnown {
		return o.value
	}
	return eval(f)
}

func constant(v value.Value) *operand {
	return &operand{form: isKnown, value: v, eval: func(*value.Frame) value.Value { return v }}
}

func inSlot(slot int) *operand {
	return &operand{form: isLocal, index: slot, eval: func(f *value.Frame) value.Value { return *f.Slot(slot) }}
}

func inClosure(i int) *operand {
	return &operand{form: isCaptured, index: i, eval: func(f *value.Frame) value.Value { return *f.Closure.Stored(i) }}
}

func computedBy(e expr) *operand { return &operand{form: isComputed, eval: e} }

// word returns the operand's value if it is a constant that IsWord.
func (o *operand) word() (int64, bool) { return o.value.Word(), o.form == isKnown && o.value.IsWord() }

// operand compiles a term whose value is needed.
func (c *compiler) operand(term syntax.Term) *operand {
	c.operands++
	defer func() { c.operands-- }()
	return c.result(term, true)
}

// result compiles a term whose value, abrupt or not, becomes its parent's.
func (c *compiler) result(term syntax.Term, strict bool) *operand {
	if _, exits := resolve.Unwrap(term).(*syntax.Exit); exits && !strict {
		return c.exit()
	}
	if o := c.simple(term); o != nil {
		return o
	}
	return computedBy(c.term(term, strict))
}

func (c *compiler) operandList(terms []syntax.Term) []*operand {
	operands := make([]*operand, len(terms))
	for i, term := range terms {
		operands[i] = c.operand(term)
	}
	return operands
}

// simple returns the operand for a term that needs no evaluation, or nil.
func (c *compiler) simple(term syntax.Term) *operand {
	switch n := resolve.Unwrap(term).(type) {
	case *syntax.Literal:
		return constant(literal(n))
	case *syntax.Seq:
		if len(n.Terms) == 0 {
			return constant(value.OK)
		}
	case *syntax.Ident:
		b := c.info.Bindings[n]
		if b.Class == resolve.Builtin && !c.rt.Op(b.Name).IsConstant() || b.Class != resolve.Builtin && !b.Boxed {
			return c.place(b)
		}
	}
	return nil
}

// place returns what holds a name: its value, or for a boxed variable the variable itself.
func (c *compiler) place(b *resolve.Binding) *operand {
	switch {
	case b.Class == resolve.Builtin:
		return constant(c.origin.Builtin(c.rt.Op(b.Name)))
	case b.Func == c.fn:
		return inSlot(b.Slot)
	case c.isFixed(b):
		g, _ := c.globals.Lookup(b.Name)
		return constant(g.Value)
	}
	return inClosure(c.stored[b])
}

// isFixed reports whether the name's value is known now, so that closures need not hold it.
func (u *unit) isFixed(b *resolve.Binding) bool { return b.Class == resolve.Global && u.globals != nil }

// A binary is an operation on two operands.
type binary struct {
	x, y operand
	pos  syntax.Pos
}
