package compile

import (
	"slices"

	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// An arm is a compiled alternative of a case.
type arm struct {
	match matcher
	array bool // its pattern takes an array apart
	tag   value.Name
	slot  int // for the contents of the option; negative if they are not bound
	body  *operand
}

func (c *compiler) cases(n *syntax.Case, strict bool) expr {
	subject, pos := c.operand(n.Subject), n.Pos
	arms, tagsOnly, optionsOnly := make([]arm, len(n.Arms)), true, true
	for i, a := range n.Arms {
		arms[i] = arm{match: c.pattern(a.Pattern), array: takesArray(a.Pattern), slot: -1, body: c.result(a.Body, strict)}
		tag, ok := a.Pattern.(*syntax.TagPattern)
		if !ok {
			tagsOnly = false
			continue
		}
		arms[i].tag = value.NameOf(tag.Tag)
		switch inner := tag.Value.(type) {
		case *syntax.Ident:
			arms[i].slot = c.info.Bindings[inner].Slot
		case nil:
			_, either := constantTags[tag.Tag]
			optionsOnly = optionsOnly && !either
		case *syntax.Wildcard:
			optionsOnly = false
		default:
			tagsOnly = false
		}
	}
	otherwise := func(f *value.Frame, v value.Value) value.Value {
		panic(f.At(pos).Errorf(value.ErrMatch, "no arm of the case matches %s", value.Describe(v)))
	}
	if n.Else != nil {
		body := c.result(n.Else, strict)
		otherwise = func(f *value.Frame, _ value.Value) value.Value { return body.get(f) }
	}
	// A case with only the arms of plain Obliq needs an option, even if it has an else.
	general := matchArms(pos, arms, tagsOnly && optionsOnly, otherwise)
	return func(f *value.Frame) value.Value {
		v := subject.get(f)
		o := v.AsOption()
		if o == nil || !tagsOnly {
			return general(f, v)
		}
		for i := range arms {
			if a := &arms[i]; a.tag == o.Tag {
				if a.slot >= 0 {
					*f.Slot(a.slot) = o.Contents
				}
				return a.body.get(f)
			}
		}
		return otherwise(f, v)
	}
}

type outcome = func(*value.Frame, value.Value) value.Value

func matchArms(pos syntax.Pos, arms []arm, needsOption bool, otherwise outcome) outcome {
	anyArray := slices.ContainsFunc(arms, func(a arm) bool { return a.array })
	return func(f *value.Frame, v value.Value) value.Value {
		if v = await(f, pos, v); needsOption {
			f.At(pos).Need(value.KindOption, v)
		}
		fetched := v // a remote array is fetched once for all arms
		if anyArray && isAnywhere(value.KindArray, v) {
			fetched = f.At(pos).Fetch(v).Value()
		}
		for i := range arms {
			if a := &arms[i]; a.array && a.match(f, fetched) || !a.array && a.match(f, v) {
				return a.body.get(f)
			}
		}
		return otherwise(f, v)
	}
}

func takesArray(p syntax.Pattern) bool {
	if test, ok := p.(*syntax.TestPattern); ok {
		return takesArray(test.Pattern)
	}
	_, ok := p.(*syntax.ArrayPattern)
	return ok
}
