package tree

import "github.com/obliq/obliq/lang/syntax"

// armPattern codes a pattern that may be a bare tag, alone or under guards and tests.
func (c *coder) armPattern(p *syntax.Pattern) {
	variant(c, p)
	id, isName := (*p).(*syntax.Ident)
	c.require(!isName || id.Lib == "", "a pattern binds a qualified name")
}

func (c *coder) pattern(p *syntax.Pattern) {
	c.armPattern(p)
	c.require(!isBareTag(*p), "a bare tag stands outside a case arm")
}

func isBareTag(p syntax.Pattern) bool {
	switch p := p.(type) {
	case *syntax.TagPattern:
		return p.Value == nil
	case *syntax.GuardPattern:
		return isBareTag(p.Pattern)
	case *syntax.TestPattern:
		return isBareTag(p.Pattern)
	}
	return false
}

func (c *coder) optionalPattern(p *syntax.Pattern) {
	if c.present(*p != nil) {
		c.pattern(p)
	}
}

func (c *coder) match(node syntax.Node) {
	switch n := node.(type) {
	case *syntax.Wildcard:
		c.pos(&n.Pos)
	case *syntax.ArrayPattern:
		c.pos(&n.Pos)
		list(c, &n.Elems, c.pattern)
		c.optionalPattern(&n.Rest)
	case *syntax.ObjectPattern:
		c.pos(&n.Pos)
		list(c, &n.Fields, func(f *syntax.FieldPattern) {
			c.name(&f.Name)
			c.pattern(&f.Pattern)
		})
	case *syntax.TagPattern:
		c.pos(&n.Pos)
		c.name(&n.Tag)
		c.optionalPattern(&n.Value)
	case *syntax.GuardPattern:
		c.pos(&n.Pos)
		c.armPattern(&n.Pattern)
		c.term(&n.Guard)
	case *syntax.TestPattern:
		c.pos(&n.Pos)
		c.armPattern(&n.Pattern)
		c.term(&n.Test)
	}
}
