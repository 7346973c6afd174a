package compile

import (
	"math"

	"github.com/obliq/obliq/lang/internal/resolve"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// builtin returns the qualified name of the library operation that a term names, or "".
func (c *compiler) builtin(term syntax.Term) string {
	if id, ok := resolve.Unwrap(term).(*syntax.Ident); ok && c.info.Bindings[id].Class == resolve.Builtin {
		return c.rt.Op(id.String()).Name()
	}
	return ""
}

var operators = map[string]value.Operator{
	"real_+": value.Add, "real_-": value.Sub, "real_*": value.Mul, "real_/": value.Div, "int_%": value.Mod,
	"real_<": value.Less, "real_<=": value.LessEq, "real_>": value.Greater, "real_>=": value.GreaterEq,
}

// intrinsic compiles the call of an operator or a very common operation in line, or returns nil.
func (c *compiler) intrinsic(pos syntax.Pos, name string, args []syntax.Term, strict bool) expr {
	if name == "dict_get" && (len(args) == 2 || len(args) == 3) || name == "dict_set" && len(args) == 3 {
		return c.dict(pos, name, args)
	}
	if len(args) == 1 {
		return c.unary(pos, name, args[0])
	}
	if len(args) != 2 {
		return nil
	}
	if op, ok := operators[name]; ok {
		return c.arithmetic(pos, op, args, strict)
	}
	switch name {
	case "text_&":
		x, y := c.operand(args[0]), c.operand(args[1])
		return func(f *value.Frame) value.Value {
			a, b := x.get(f), y.get(f)
			return f.At(pos).Concat(a, b)
		}
	case "text_char":
		x, y, op := c.operand(args[0]), c.operand(args[1]), c.origin.Builtin(c.rt.Op(name))
		return func(f *value.Frame) value.Value {
			a, i := x.get(f), y.get(f)
			if text := a.AsText(); text != nil && i.IsWord() {
				if char, ok := text.ASCIIAt(i.Word()); ok {
					return char
				}
			}
			return f.At(pos).Call(op, a, i)
		}
	}
	return nil
}

// unary handles the usual operand itself, and leaves the rest to the operation.
func (c *compiler) unary(pos syntax.Pos, name string, arg syntax.Term) expr {
	if name != "array_#" && name != "real_float" && name != "math_sqrt" {
		return nil
	}
	x, op := c.operand(arg), c.origin.Builtin(c.rt.Op(name))
	switch name {
	case "array_#":
		return func(f *value.Frame) value.Value {
			v := x.get(f)
			if a := v.AsArray(); a != nil {
				return value.Int(int64(len(a.Cells)))
			}
			return f.At(pos).Call(op, v)
		}
	case "real_float":
		return func(f *value.Frame) value.Value {
			v := x.get(f)
			if v.IsWord() {
				return value.Real(float64(v.Word()))
			}
			return f.At(pos).Call(op, v)
		}
	}
	return func(f *value.Frame) value.Value {
		v := x.get(f)
		if v.IsReal() {
			return value.Real(math.Sqrt(v.Float()))
		}
		return f.At(pos).Call(op, v)
	}
}

// dict handles a local dict with an integer or a short text as the key, and leaves the rest to the operation.
func (c *compiler) dict(pos syntax.Pos, name string, args []syntax.Term) expr {
	x, y, z, op := c.operand(args[0]), c.operand(args[1]), constant(value.OK), c.origin.Builtin(c.rt.Op(name))
	count, set := len(args), name == "dict_set"
	if count == 3 {
		z = c.operand(args[2])
	}
	return func(f *value.Frame) value.Value {
		d, key, third := x.get(f), y.get(f), z.get(f)
		if local := d.AsDict(); local != nil && key.IsShortKey() {
			if set && local.Replace(key, third) {
				return value.OK
			} else if !set {
				if v, found := local.Get(key); found {
					return v
				} else if count == 3 {
					return third
				}
			}
		}
		return f.At(pos).Call(op, []value.Value{d, key, third}[:count]...)
	}
}
