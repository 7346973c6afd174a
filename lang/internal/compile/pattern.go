package compile

import (
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// A matcher reports whether a value matches a pattern, and binds the pattern's names as it goes.
type matcher func(*value.Frame, value.Value) bool

// binder compiles a pattern that has to match.
func (c *compiler) binder(p syntax.Pattern) func(*value.Frame, value.Value) {
	match := c.pattern(p)
	return func(f *value.Frame, v value.Value) {
		if !match(f, v) {
			t, source := f.At(p.Position()), syntax.Unparse(p)
			t.Allocate(int64(len(source)))
			t.Fail(value.ErrMatch, "the pattern %s does not match %s", source, value.Describe(v))
		}
	}
}

// await waits for a promise, which every pattern but a name has to do.
func await(f *value.Frame, pos syntax.Pos, v value.Value) value.Value {
	if v.Kind() != value.KindPromise {
		return v
	}
	return f.At(pos).Await(v)
}

// isAnywhere reports whether v is of kind k, here or at another site.
func isAnywhere(k value.Kind, v value.Value) bool {
	r := v.AsRef()
	return v.Kind() == k || r != nil && r.Kind == k
}

func (c *compiler) pattern(p syntax.Pattern) matcher {
	defer c.nest(1)()
	switch p := p.(type) {
	case *syntax.Ident:
		slot := c.info.Bindings[p].Slot
		return func(f *value.Frame, v value.Value) bool {
			*f.Slot(slot) = v
			return true
		}
	case *syntax.Literal:
		want := literal(p)
		return func(f *value.Frame, v value.Value) bool {
			if same, sure := value.Glance(v, want); sure {
				return same
			}
			return f.At(p.Pos).Is(v, want)
		}
	case *syntax.TagPattern:
		return c.tagPattern(p)
	case *syntax.ArrayPattern:
		return c.arrayPattern(p)
	case *syntax.ObjectPattern:
		return c.objectPattern(p)
	case *syntax.GuardPattern:
		return c.guardPattern(p)
	case *syntax.TestPattern:
		match, test := c.pattern(p.Pattern), c.truth(p.Test)
		return func(f *value.Frame, v value.Value) bool { return match(f, v) && test(f).IsTrue() }
	}
	return func(*value.Frame, value.Value) bool { return true }
}

// constantTags are the bare tags that also match a constant.
var constantTags = map[string]value.Value{"ok": value.OK, "true": value.Bool(true), "false": value.Bool(false)}

func (c *compiler) tagPattern(p *syntax.TagPattern) matcher {
	tag, match := value.NameOf(p.Tag), c.pattern(p.Value)
	constant, either := constantTags[p.Tag]
	return func(f *value.Frame, v value.Value) bool {
		v = await(f, p.Pos, v)
		if o := v.AsOption(); o != nil {
			return o.Tag == tag && match(f, o.Contents)
		}
		return either && p.Value == nil && value.Identical(v, constant)
	}
}

func (c *compiler) arrayPattern(p *syntax.ArrayPattern) matcher {
	elems, rest := make([]matcher, len(p.Elems)), c.pattern(p.Rest)
	for i, elem := range p.Elems {
		elems[i] = c.pattern(elem)
	}
	_, ignored := p.Rest.(*syntax.Wildcard)
	return func(f *value.Frame, v value.Value) bool {
		if v = await(f, p.Pos, v); !isAnywhere(value.KindArray, v) {
			return false
		}
		a := f.At(p.Pos).Fetch(v)
		extra := len(a.Cells) - len(elems)
		if extra < 0 || extra > 0 && p.Rest == nil {
			return false
		}
		for i, match := range elems {
			if !match(f, a.Cells[i].Load()) {
				return false
			}
		}
		return p.Rest == nil || ignored ||
			rest(f, f.At(p.Pos).Subarray(a.Value(), value.Int(int64(len(elems))), value.Int(int64(extra))).Value())
	}
}

func (c *compiler) objectPattern(p *syntax.ObjectPattern) matcher {
	names, fields := make([]value.Name, len(p.Fields)), make([]matcher, len(p.Fields))
	for i, field := range p.Fields {
		names[i], fields[i] = value.NameOf(field.Name), c.pattern(field.Pattern)
	}
	return func(f *value.Frame, v value.Value) bool {
		if v = await(f, p.Pos, v); !isAnywhere(value.KindObject, v) {
			return false
		}
		for i, name := range names {
			if field, ok := f.At(p.Pos).Peek(v, name); !ok || !fields[i](f, field) {
				return false
			}
		}
		return true
	}
}

// kindGuards are decided without raising and catching a refusal.
var kindGuards = map[string]value.Kind{
	"guard_int": value.KindInt, "guard_real": value.KindReal, "guard_text": value.KindText, "guard_bool": value.KindBool,
}

func (c *compiler) guardPattern(p *syntax.GuardPattern) matcher {
	guard, match := c.operand(p.Guard), c.pattern(p.Pattern)
	if kind, ok := kindGuards[c.builtin(p.Guard)]; ok {
		return func(f *value.Frame, v value.Value) bool {
			v = await(f, p.Pos, v)
			return v.Kind() == kind && match(f, v)
		}
	}
	return func(f *value.Frame, v value.Value) bool {
		g := guard.get(f)
		v, refusal := f.At(p.Pos).TryGuard(g, v)
		return refusal == nil && match(f, v)
	}
}
