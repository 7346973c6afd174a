package compile

import (
	"github.com/obliq/obliq/lang/internal/resolve"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// An operand is a term whose parent reads it in place if it is a local or a constant.
type operand struct {
	eval  expr         // if it is neither
	known *value.Value // if it is a constant
	slot  int
}

func (o operand) get(f *value.Frame) value.Value { return fetch(f, o.eval, o.known, o.slot) }

// fetch is apart from get because Go inlines a function that calls its parameter, but not one that calls a field.
func fetch(f *value.Frame, eval expr, known *value.Value, slot int) value.Value {
	if eval != nil {
		return eval(f)
	}
	if known == nil {
		known = f.Slot(slot)
	}
	return *known
}

func (o operand) isLocal() bool { return o.eval == nil && o.known == nil }

// word returns the operand's value if it is a constant that IsWord.
func (o operand) word() (int64, bool) {
	if o.known == nil || !o.known.IsWord() {
		return 0, false
	}
	return o.known.Word(), true
}

func (o operand) expr() expr {
	switch slot := o.slot; {
	case o.eval != nil:
		return o.eval
	case o.known != nil:
		return constant(*o.known)
	default:
		return func(f *value.Frame) value.Value { return *f.Slot(slot) }
	}
}

func known(v value.Value) operand { return operand{known: &v} }

// operand compiles a term whose value is needed.
func (c *compiler) operand(term syntax.Term) operand {
	if o, ok := c.simple(term); ok {
		return o
	}
	return operand{eval: c.value(term)}
}

// result compiles a term whose value, abrupt or not, becomes its parent's.
func (c *compiler) result(term syntax.Term, strict bool) operand {
	if o, ok := c.simple(term); ok {
		return o
	}
	return operand{eval: c.term(term, strict)}
}

func (c *compiler) operandList(terms []syntax.Term) []operand {
	operands := make([]operand, len(terms))
	for i, term := range terms {
		operands[i] = c.operand(term)
	}
	return operands
}

func getAll(f *value.Frame, operands []operand) []value.Value {
	values := make([]value.Value, len(operands))
	for i := range operands {
		values[i] = operands[i].get(f)
	}
	return values
}

func (c *compiler) simple(term syntax.Term) (operand, bool) {
	switch n := resolve.Unwrap(term).(type) {
	case *syntax.Literal:
		return known(literal(n)), true
	case *syntax.Seq:
		return known(value.OK), n == nil || len(n.Terms) == 0
	case *syntax.Ident:
		b := c.info.Bindings[n]
		if b.Class == resolve.Builtin && !c.rt.Op(b.Name).IsConstant() || b.Class != resolve.Builtin && !b.Boxed {
			return c.place(b), true
		}
	}
	return operand{}, false
}

// place returns what holds a name: its value, or for a boxed variable the variable itself.
func (c *compiler) place(b *resolve.Binding) operand {
	switch {
	case b.Class == resolve.Builtin:
		return known(c.origin.Builtin(c.rt.Op(b.Name)))
	case b.Func == c.fn:
		return operand{slot: b.Slot}
	case c.isFixed(b):
		g, _ := c.globals.Lookup(b.Name)
		return known(g.Value)
	case b == c.self:
		return operand{eval: func(f *value.Frame) value.Value { return f.Closure.Value() }}
	}
	i := c.stored[b]
	return operand{eval: func(f *value.Frame) value.Value { return *f.Closure.Stored(i) }}
}

// isFixed reports whether the name's value is known now, so that closures need not hold it.
func (u *unit) isFixed(b *resolve.Binding) bool { return b.Class == resolve.Global && u.globals != nil }
