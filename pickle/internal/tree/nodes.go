package tree

import (
	"fmt"
	"reflect"

	"github.com/obliq/obliq/lang/syntax"
)

type kind struct {
	typ  reflect.Type
	make func() syntax.Node
}

func of[T any, P interface {
	*T
	syntax.Node
}]() kind {
	return kind{reflect.TypeFor[P](), func() syntax.Node { return P(new(T)) }}
}

// A node's place in kinds is its number in the format, so new ones go at the end.
var kinds = [...]kind{
	of[syntax.Ident](), of[syntax.Literal](), of[syntax.Seq](), of[syntax.Def](), of[syntax.Assign](),
	of[syntax.SlotOf](), of[syntax.Neg](), of[syntax.Chain](), of[syntax.Proc](), of[syntax.Call](),
	of[syntax.Send](), of[syntax.Array](), of[syntax.Index](), of[syntax.Object](), of[syntax.Alias](),
	of[syntax.Select](), of[syntax.Update](), of[syntax.Clone](), of[syntax.Redirect](), of[syntax.Option](),
	of[syntax.If](), of[syntax.Case](), of[syntax.Loop](), of[syntax.For](), of[syntax.Foreach](),
	of[syntax.Exit](), of[syntax.Exception](), of[syntax.Raise](), of[syntax.Try](), of[syntax.Finally](),
	of[syntax.Lock](), of[syntax.Watch](), of[syntax.Wildcard](), of[syntax.ArrayPattern](), of[syntax.ObjectPattern](),
	of[syntax.TagPattern](), of[syntax.GuardPattern](), of[syntax.TestPattern](),
}

func kindOf(n syntax.Node) int {
	typ := reflect.TypeOf(n)
	for i := range kinds {
		if kinds[i].typ == typ {
			return i
		}
	}
	panic(fmt.Sprintf("tree: %T has no number", n))
}

func (c *coder) node(n syntax.Node) {
	c.depth++
	c.require(c.depth <= syntax.MaxDepth, "the code is nested too deeply")
	if !c.operation(n) && !c.control(n) {
		c.match(n)
	}
	c.depth--
}

func (c *coder) term(t *syntax.Term) {
	variant(c, t)
	_, alias := (*t).(*syntax.Alias)
	c.require(!alias, "an alias stands outside a field")
}

func (c *coder) optionalTerm(t *syntax.Term) {
	if c.present(*t != nil) {
		c.term(t)
	}
}

func (c *coder) seq(s **syntax.Seq) { fixed(c, s) }

func (c *coder) optionalSeq(s **syntax.Seq) {
	if c.present(*s != nil) {
		c.seq(s)
	}
}

// plain codes a name that is bound, or used as an operator.
func (c *coder) plain(id **syntax.Ident) {
	fixed(c, id)
	c.require((*id).Lib == "", "a qualified name stands for a plain one")
}

func (c *coder) arguments(invoke *bool, args *[]syntax.Term) {
	if c.bool(invoke); *invoke {
		list(c, args, c.term)
	}
}

func (c *coder) operation(node syntax.Node) bool {
	switch n := node.(type) {
	case *syntax.Ident:
		c.pos(&n.Pos)
		c.string(&n.Lib)
		c.name(&n.Name)
	case *syntax.Literal:
		c.pos(&n.Pos)
		c.literal(n)
	case *syntax.Assign:
		c.pos(&n.Pos)
		fixed(c, &n.Name)
		c.term(&n.Value)
	case *syntax.SlotOf:
		c.pos(&n.Pos)
		fixed(c, &n.Name)
	case *syntax.Neg:
		c.pos(&n.Pos)
		c.term(&n.Operand)
	case *syntax.Chain:
		c.pos(&n.Pos)
		list(c, &n.Operands, c.term)
		list(c, &n.Ops, c.plain)
		c.require(len(n.Ops) > 0 && len(n.Operands) == len(n.Ops)+1, "a chain's operators and operands do not alternate")
	case *syntax.Call:
		c.pos(&n.Pos)
		c.term(&n.Callee)
		list(c, &n.Args, c.term)
	case *syntax.Send:
		c.pos(&n.Pos)
		c.term(&n.Target)
		c.string(&n.Field)
		c.arguments(&n.Invoke, &n.Args)
		c.require(n.Field != "" || n.Invoke, "a send has neither a field nor arguments")
	case *syntax.Array:
		c.pos(&n.Pos)
		list(c, &n.Elems, c.term)
	case *syntax.Index:
		c.pos(&n.Pos)
		c.term(&n.Array)
		c.term(&n.At)
		c.optionalTerm(&n.Count)
		c.optionalTerm(&n.Value)
	case *syntax.Object:
		c.pos(&n.Pos)
		c.bool(&n.Protected)
		c.bool(&n.Serialized)
		list(c, &n.Fields, func(f *syntax.Field) {
			c.pos(&f.Pos)
			c.name(&f.Name)
			variant(c, &f.Value)
		})
	case *syntax.Alias:
		c.pos(&n.Pos)
		c.name(&n.Field)
		c.seq(&n.Object)
	case *syntax.Select:
		c.pos(&n.Pos)
		c.term(&n.Object)
		c.name(&n.Field)
		c.arguments(&n.Invoke, &n.Args)
	case *syntax.Update:
		c.pos(&n.Pos)
		c.term(&n.Object)
		c.name(&n.Field)
		variant(c, &n.Value)
	case *syntax.Clone:
		c.pos(&n.Pos)
		list(c, &n.Objects, c.term)
	case *syntax.Redirect:
		c.pos(&n.Pos)
		c.seq(&n.From)
		c.seq(&n.To)
	case *syntax.Option:
		c.pos(&n.Pos)
		c.name(&n.Tag)
		c.seq(&n.Value)
	case *syntax.Exception:
		c.pos(&n.Pos)
		c.term(&n.Name)
	default:
		return false
	}
	return true
}

func (c *coder) control(node syntax.Node) bool {
	switch n := node.(type) {
	case *syntax.Seq:
		c.pos(&n.Pos)
		list(c, &n.Terms, c.term)
	case *syntax.Def:
		c.definition(n)
	case *syntax.Proc:
		if c.r != nil {
			n.File = c.file
		}
		c.pos(&n.Pos)
		c.string(&n.Name)
		c.bool(&n.Method)
		list(c, &n.Params, c.pattern)
		c.seq(&n.Body)
	case *syntax.If:
		c.pos(&n.Pos)
		list(c, &n.Branches, func(b *syntax.Branch) {
			c.seq(&b.Test)
			c.seq(&b.Body)
		})
		c.require(len(n.Branches) > 0, "an if has no test")
		c.optionalSeq(&n.Else)
	case *syntax.Case:
		c.pos(&n.Pos)
		c.seq(&n.Subject)
		list(c, &n.Arms, func(a *syntax.Arm) {
			c.armPattern(&a.Pattern)
			c.seq(&a.Body)
		})
		c.optionalSeq(&n.Else)
	case *syntax.Loop:
		c.pos(&n.Pos)
		c.seq(&n.Body)
	case *syntax.For:
		c.pos(&n.Pos)
		c.plain(&n.Name)
		c.term(&n.From)
		c.term(&n.To)
		c.seq(&n.Body)
	case *syntax.Foreach:
		c.pos(&n.Pos)
		c.pattern(&n.Pattern)
		c.term(&n.Array)
		c.bool(&n.Map)
		c.seq(&n.Body)
	case *syntax.Exit:
		c.pos(&n.Pos)
	case *syntax.Raise:
		c.pos(&n.Pos)
		c.term(&n.Exception)
		c.optionalTerm(&n.Payload)
	case *syntax.Try:
		c.try(n)
	case *syntax.Finally:
		c.pos(&n.Pos)
		c.seq(&n.Body)
		c.seq(&n.Cleanup)
	case *syntax.Lock:
		c.pos(&n.Pos)
		c.seq(&n.Mutex)
		c.seq(&n.Body)
	case *syntax.Watch:
		c.pos(&n.Pos)
		c.seq(&n.Condition)
		c.seq(&n.Until)
	default:
		return false
	}
	return true
}

func (c *coder) definition(n *syntax.Def) {
	c.pos(&n.Pos)
	c.bool(&n.Var)
	c.bool(&n.Rec)
	list(c, &n.Bindings, func(b *syntax.Binding) {
		c.pattern(&b.Pattern)
		name := b.Pattern
		if guarded, ok := name.(*syntax.GuardPattern); ok && !n.Rec {
			name = guarded.Pattern
		}
		_, isName := name.(*syntax.Ident)
		c.require(isName || !n.Var && !n.Rec, "var or rec binds a pattern")
		c.term(&b.Value)
	})
}

func (c *coder) try(n *syntax.Try) {
	c.pos(&n.Pos)
	c.seq(&n.Body)
	afterElse := false
	list(c, &n.Handlers, func(h *syntax.Handler) {
		c.require(!afterElse, "a handler follows else")
		c.optionalTerm(&h.Exception)
		afterElse = h.Exception == nil
		if c.present(h.As != nil) {
			c.plain(&h.As)
		}
		c.seq(&h.Body)
	})
}
