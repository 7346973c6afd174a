package compile

import (
	"github.com/obliq/obliq/lang/internal/resolve"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// read compiles the use of a name.
func (c *compiler) read(id *syntax.Ident) expr {
	if o, ok := c.simple(id); ok {
		return o.expr()
	}
	b, pos := c.info.Bindings[id], id.Pos
	place := c.place(b)
	if b.Class == resolve.Builtin {
		return func(f *value.Frame) value.Value { return f.At(pos).Call(*place.known) }
	}
	if cell := place.cell(); cell != nil {
		return func(*value.Frame) value.Value { return cell.Load() }
	}
	if i, stored := c.stored[b]; stored {
		return func(f *value.Frame) value.Value { return load(f, pos, *f.Closure.Stored(i), loadSlowly) }
	}
	return func(f *value.Frame) value.Value { return load(f, pos, place.get(f), loadSlowly) }
}

// cell returns the cell of a plain variable of the top level, or nil.
func (o operand) cell() *value.Cell {
	if o.known == nil {
		return nil
	}
	return o.known.AsPlainVariable()
}

func load(f *value.Frame, pos syntax.Pos, variable value.Value, slow func(*value.Frame, syntax.Pos, value.Value) value.Value) value.Value {
	if cell := variable.AsPlainVariable(); cell != nil {
		return cell.Load()
	}
	return slow(f, pos, variable)
}

func loadSlowly(f *value.Frame, pos syntax.Pos, variable value.Value) value.Value {
	return f.At(pos).Load(variable)
}

// assign compiles x := value.
func (c *compiler) assign(n *syntax.Assign, strict bool) step {
	b, pos := c.info.Bindings[n.Name], n.Pos
	if !b.Boxed {
		return step{c.term(n.Value, strict), b.Slot}
	}
	place, x := c.place(b), c.operand(n.Value)
	if cell := place.cell(); cell != nil {
		return effect(func(f *value.Frame) value.Value {
			if v := x.get(f); !cell.StoreWord(v) {
				cell.Store(v)
			}
			return value.OK
		})
	}
	return effect(func(f *value.Frame) value.Value {
		v, variable := x.get(f), place.get(f)
		if cell := variable.AsPlainVariable(); cell == nil {
			f.At(pos).Store(variable, v)
		} else if !cell.StoreWord(v) {
			cell.Store(v)
		}
		return value.OK
	})
}

// define compiles let or var, as a step for each binding.
func (c *compiler) define(def *syntax.Def, strict bool) (steps []step) {
	if def.Rec {
		return []step{c.recursive(def)}
	}
	for _, binding := range def.Bindings {
		id, plain := binding.Pattern.(*syntax.Ident)
		switch {
		case plain && !c.info.Bindings[id].Boxed:
			steps = append(steps, step{c.term(binding.Value, strict), c.info.Bindings[id].Slot})
		case plain:
			x, pos := c.operand(binding.Value), id.Pos
			steps = append(steps, step{func(f *value.Frame) value.Value {
				v := x.get(f)
				if !f.Room(value.VariableBytes) {
					f.Refuel(pos)
				}
				return value.NewVariable(v).Value()
			}, c.info.Bindings[id].Slot})
		case def.Var:
			steps = append(steps, c.guardedVariable(binding.Pattern.(*syntax.GuardPattern), binding.Value))
		default:
			x, bind := c.operand(binding.Value), c.binder(binding.Pattern)
			steps = append(steps, effect(func(f *value.Frame) value.Value {
				bind(f, x.get(f))
				return value.OK
			}))
		}
	}
	return steps
}

func (c *compiler) guardedVariable(p *syntax.GuardPattern, initial syntax.Term) step {
	x, guard := c.operand(initial), c.operand(p.Guard)
	return step{func(f *value.Frame) value.Value {
		v, g := x.get(f), guard.get(f)
		return f.At(p.Pos).NewGuardedVariable(g, v)
	}, c.info.Bindings[p.Pattern.(*syntax.Ident)].Slot}
}
