package compile

import (
	"github.com/obliq/obliq/lang/internal/resolve"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// name compiles the use of a name.
func (c *compiler) name(id *syntax.Ident) expr {
	if o := c.simple(id); o != nil {
		return o.eval
	}
	b, pos := c.info.Bindings[id], id.Pos
	place := c.place(b)
	if b.Class == resolve.Builtin {
		return func(f *value.Frame) value.Value { return f.At(pos).Call(place.value) }
	}
	if cell := place.value.AsPlainVariable(); cell != nil { // of the top level
		return func(*value.Frame) value.Value { return cell.Load() }
	}
	return [...]func(*operand, syntax.Pos) expr{reading[local], reading[known], reading[captured]}[place.form](place, pos)
}

//go:noinline
func reading[X form](place *operand, pos syntax.Pos) expr {
	return func(f *value.Frame) value.Value {
		variable := read[X](f, place, nil)
		if cell := variable.AsPlainVariable(); cell != nil {
			return cell.Load()
		}
		return f.At(pos).Load(variable)
	}
}

// assign compiles x := value.
func (c *compiler) assign(n *syntax.Assign, strict bool) step {
	b, pos := c.info.Bindings[n.Name], n.Pos
	if !b.Boxed {
		return step{c.term(n.Value, strict), b.Slot}
	}
	place, x := c.place(b), c.operand(n.Value)
	if cell := place.value.AsPlainVariable(); cell != nil {
		return effect(func(f *value.Frame) value.Value {
			if v := x.get(f); !cell.StoreSimple(v) {
				cell.Store(v)
			}
			return value.OK
		})
	}
	return effect(func(f *value.Frame) value.Value {
		v, variable := x.get(f), place.get(f)
		if cell := variable.AsPlainVariable(); cell == nil {
			f.At(pos).Store(variable, v)
		} else if !cell.StoreSimple(v) {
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
