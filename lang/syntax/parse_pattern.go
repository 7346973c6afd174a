package syntax

// A place is where a pattern stands, which decides some of its syntax.
type place uint8

const (
	inBrackets  place = iota
	inBinding         // no bare ?, and no keyword as a tag
	inParameter       // no bare ?
	inForeach
	inArm // a bare name is a tag
)

func (p *parser) pattern(where place) Pattern {
	outer := p.links
	p.links = 0
	pattern := p.simplePattern(where)
	if where == inForeach {
		p.typeSpec("in")
	} else {
		p.typeSpec("")
	}
	for p.at("::") || p.at("?") {
		op := p.next()
		switch {
		case op.text == "::":
			pattern = &GuardPattern{pattern.Position(), pattern, p.guard()}
		case where == inBinding, where == inParameter:
			p.fail(op.pos, "here a pattern with `?` stands in parentheses, as in (n ? n > 0)")
		default:
			pattern = &TestPattern{pattern.Position(), pattern, p.term()}
		}
		p.link(op.pos)
	}
	p.links = max(p.links, outer)
	return pattern
}

func (p *parser) guard() Term {
	switch {
	case p.at("("):
		return p.suffixes(p.primary(), false)
	case p.tok.kind != identifier:
		p.unexpected("a guard: a name, a call or a term in parentheses")
	}
	return p.suffixes(p.ident(), false)
}

func (p *parser) simplePattern(where place) Pattern {
	if p.tok.isName() {
		constant := p.at("ok") || p.at("true") || p.at("false")
		switch after := p.peek(1).text; {
		case after == "(":
			tag := p.next()
			p.open("(")
			return &TagPattern{tag.pos, tag.text, p.enclosedPattern()}
		case where == inArm && (after == "=>" || constant):
			tag := p.next()
			return &TagPattern{Pos: tag.pos, Tag: tag.text}
		case !constant && (p.tok.kind == identifier || p.tok.isWord()):
			return p.binder()
		}
	}
	if lit := p.literal(); lit != nil {
		return lit
	}
	switch p.tok.text {
	case "_":
		if after := p.peek(1); after.isWord() && after.offset == p.tok.end() && after.text != "in" {
			p.fail(p.tok.pos, underscore(p.tok, after))
		}
		return &Wildcard{p.next().pos}
	case "(":
		p.enter()
		return p.enclosedPattern()
	case "[":
		return p.arrayPattern()
	case "{":
		return p.objectPattern()
	}
	p.unexpected("a name or a pattern")
	return nil
}

func (p *parser) enclosedPattern() Pattern {
	p.layout.mark(startsItem)
	pattern := p.pattern(inBrackets)
	p.close(")")
	return pattern
}

func (p *parser) arrayPattern() Pattern {
	array := &ArrayPattern{Pos: p.enter()}
	p.list("]", func() { array.Elems = append(array.Elems, p.pattern(inBrackets)) })
	if p.at("@") {
		p.enter()
		array.Rest = p.simplePattern(inBrackets)
		p.leave()
	}
	return array
}

func (p *parser) objectPattern() Pattern {
	object := &ObjectPattern{Pos: p.enter()}
	p.list("}", func() {
		name := p.plainName("a field's name")
		p.typeSpec("")
		p.expect("=>")
		object.Fields = append(object.Fields, FieldPattern{name.text, p.pattern(inBrackets)})
	})
	return object
}
