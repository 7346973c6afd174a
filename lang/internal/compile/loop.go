package compile

import (
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// A loop is the innermost loop around the term that is being compiled.
type loop struct {
	operands int  // the compiler's count at its body
	panics   bool // some exit is inside an operand, and so has to panic
}

func (c *compiler) exit() *operand {
	c.loop.panics = c.loop.panics || c.operands != c.loop.operands
	return constant(value.Exit())
}

// iteration compiles the body of a loop, as steps that the loop runs itself. For a map it is one step, whose value is kept.
func (c *compiler) iteration(body *syntax.Seq, keep bool) (steps []step) {
	outer := c.loop
	c.loop = &loop{operands: c.operands}
	defer func() { c.loop = outer }()
	if keep {
		steps = []step{effect(c.term(body, false))}
	} else {
		steps = c.steps(body.Terms, false)
	}
	if !c.loop.panics {
		return steps
	}
	whole := chainSteps(steps, constant(value.OK))
	if keep {
		whole = steps[0].eval
	}
	return []step{effect(func(f *value.Frame) value.Value {
		v, p := attempt(f, whole)
		if p != nil {
			return resume(f, p)
		}
		return v
	})}
}

// ended returns the value of a loop whose body was abrupt.
func ended(abrupt, result value.Value) value.Value {
	if abrupt.IsExit() {
		return result
	}
	return abrupt
}

func (c *compiler) endless(n *syntax.Loop) expr {
	body, pos := c.iteration(n.Body, false), n.Pos
	return func(f *value.Frame) value.Value {
		for {
			if !f.Tick() {
				f.Refuel(pos)
			}
			for _, s := range body {
				if v := s.run(f); v.IsAbrupt() {
					return ended(v, value.OK)
				}
			}
		}
	}
}

func (c *compiler) counted(n *syntax.For) expr {
	from, to, pos := c.operand(n.From), c.operand(n.To), n.Pos
	slot, body := c.info.Bindings[n.Name].Slot, c.iteration(n.Body, false)
	return func(f *value.Frame) value.Value {
		first, last := from.get(f), to.get(f)
		if !first.IsWord() || !last.IsWord() || last.Word()+1 < last.Word() {
			return countSlowly(f, pos, first, last, slot, body)
		}
		for i, end := first.Word(), last.Word(); i <= end; i++ {
			if !f.Tick() {
				f.Refuel(pos)
			}
			*f.Slot(slot) = value.Int(i)
			for _, s := range body {
				if v := s.run(f); v.IsAbrupt() {
					return ended(v, value.OK)
				}
			}
		}
		return value.OK
	}
}

// countSlowly runs a for whose bounds are promises, or big, or wrong.
func countSlowly(f *value.Frame, pos syntax.Pos, i, last value.Value, slot int, steps []step) value.Value {
	body := chainSteps(steps, constant(value.OK))
	i, last = f.At(pos).Need(value.KindInt, i), f.At(pos).Need(value.KindInt, last)
	for ; f.At(pos).Compare(value.LessEq, i, last); i = f.At(pos).Arith(value.Add, i, value.Int(1)) {
		f.Thread.Charge(1)
		*f.Slot(slot) = i
		if v := body(f); v.IsAbrupt() {
			return ended(v, value.OK)
		}
	}
	return value.OK
}

func (c *compiler) foreach(n *syntax.Foreach) expr {
	array, pos, slot := c.operand(n.Array), n.Pos, -1
	if id, ok := n.Pattern.(*syntax.Ident); ok {
		slot = c.info.Bindings[id].Slot
	}
	bind, body := c.binder(n.Pattern), c.iteration(n.Body, n.Map)
	return func(f *value.Frame) value.Value {
		source, result := array.get(f), value.OK
		cells := f.At(pos).Fetch(source).Cells
		var mapped *value.Array
		if n.Map {
			mapped = f.At(pos).NewArray(int64(len(cells)))
			result = mapped.Value()
		}
		for i := range cells {
			if !f.Tick() {
				f.Refuel(pos)
			}
			if elem := cells[i].Load(); slot >= 0 {
				*f.Slot(slot) = elem
			} else {
				bind(f, elem)
			}
			for _, s := range body {
				v := s.run(f)
				switch {
				case v.IsAbrupt() && mapped != nil:
					mapped.Cells = mapped.Cells[:i]
					return ended(v, result)
				case v.IsAbrupt():
					return ended(v, result)
				case mapped != nil:
					mapped.Cells[i].Store(v)
				}
			}
		}
		return result
	}
}
