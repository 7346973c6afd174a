package syntax

import "fmt"

func startsTerm(t token) bool {
	switch t.text {
	case "(", "[", "{", "ok", "true", "false", "option", "clone", "redirect", "proc", "meth", "let", "var", "if", "case",
		"loop", "exit", "for", "foreach", "exception", "raise", "try", "lock", "watch", "All", "Some", "Self":
		return true
	}
	return t.kind == identifier || t.kind == literal
}

// body reads a sequence that may be empty.
func (p *parser) body() *Seq {
	seq := &Seq{Pos: p.tok.pos}
	for startsTerm(p.tok) {
		p.layout.mark(startsItem)
		if seq.Terms = append(seq.Terms, p.term()); !p.accept(";") {
			break
		}
	}
	return seq
}

// sequence reads at least one term.
func (p *parser) sequence() *Seq {
	if !startsTerm(p.tok) {
		p.unexpected("a term")
	}
	return p.body()
}

func (p *parser) term() Term {
	pos := p.tok.pos
	first := p.operand()
	if !p.atInfix() {
		return first
	}
	chain := &Chain{Pos: pos, Operands: []Term{first}}
	for p.atInfix() {
		before := p.prev
		op := p.next()
		if op.kind == identifier && op.isWord() && !isOperator(op) && !startsTerm(p.tok) {
			p.strayName(before, op)
		}
		chain.Ops = append(chain.Ops, &Ident{Pos: op.pos, Name: op.text})
		chain.Operands = append(chain.Operands, p.operand())
	}
	return chain
}

// strayName reports a name that stands where an operator would, with no right
// operand. Most often a separator is missing before it.
func (p *parser) strayName(before, op token) {
	if p.tok.kind != keyword && p.tok.kind != delimiter {
		return
	}
	if foreign := p.foreignHint(); foreign != "" {
		p.fail(op.pos, "unexpected "+describe(op)+foreign)
	}
	if op.pos.Line > before.pos.Line {
		p.fail(before.pos.after(before.text), fmt.Sprintf("expected `;` or `,` before the %s on line %d", describe(op), op.pos.Line))
	}
	p.fail(op.pos, fmt.Sprintf("%s follows a term, so it is an infix operator, but it has no right operand: is a `;` or a `,` missing before it?", describe(op)))
}

func (p *parser) atInfix() bool {
	if p.tok.offset == p.defEnd {
		return false
	}
	return p.tok.kind == identifier && !p.atAs() || p.at(AndIf) || p.at(OrIf)
}

// atAs reports whether the binder of a handler is next: as p =>.
func (p *parser) atAs() bool {
	return p.at("as") && p.peek(1).kind == identifier && p.peek(2).text == "=>"
}

// operand reads a term up to the first infix operator that is not inside it.
func (p *parser) operand() Term {
	for p.atQuantifier() {
		p.quantifier()
	}
	outer := p.links
	p.links = 0
	var t Term
	switch {
	case p.at("let"), p.at("var"):
		t = p.definition()
	case p.at("-") && startsTerm(p.peek(1)):
		p.layout.mark(tightAfter)
		t = &Neg{p.enter(), p.term()}
		p.leave()
	default:
		t = p.suffixes(p.primary(), true)
	}
	p.links = max(p.links, outer)
	return t
}

// suffixes applies calls, selections, indexings and sends to t, and last, if it
// may, an assignment.
func (p *parser) suffixes(t Term, mayAssign bool) Term {
	for {
		pos := p.tok.pos
		switch {
		case p.at("("):
			t = &Call{t.Position(), t, p.arguments()}
		case p.at("."):
			t = p.selection(t)
		case p.at("["):
			t = p.index(t)
		case p.at("<-"):
			t = p.send(t)
		case p.at(":=") && mayAssign:
			t = p.assignment(t)
			if update, ok := t.(*Update); !ok || !isAlias(update.Value) {
				return t
			}
		default:
			return t
		}
		p.link(pos)
	}
}

func isAlias(t Term) bool {
	_, ok := t.(*Alias)
	return ok
}

func (p *parser) arguments() []Term {
	p.open("(")
	return p.terms(")")
}

func (p *parser) terms(closer string) (terms []Term) {
	p.list(closer, func() { terms = append(terms, p.term()) })
	return terms
}

func (p *parser) selection(object Term) Term {
	p.layout.mark(tight | tightAfter)
	p.next()
	field := p.plainName("a field's name")
	s := &Select{Pos: field.pos, Object: object, Field: field.text, Invoke: p.at("(")}
	if s.Invoke {
		s.Args = p.arguments()
	}
	return s
}

func (p *parser) index(array Term) Term {
	index := &Index{Pos: p.tok.pos, Array: array}
	p.open("[")
	p.layout.mark(startsItem)
	index.At = p.term()
	if p.accept("for") {
		index.Count = p.term()
	}
	p.close("]")
	return index
}

func (p *parser) send(target Term) Term {
	s := &Send{Pos: p.next().pos, Target: target}
	if p.at("(") {
		p.enter()
		s.Invoke, s.Args = true, p.terms(")")
		return s
	}
	field := p.plainName("a method's name, or arguments in parentheses")
	s.Pos, s.Field, s.Invoke = field.pos, field.text, p.at("(")
	if s.Invoke {
		s.Args = p.arguments()
	}
	return s
}

// assignment turns the term on the left of := into the operation that writes to it.
func (p *parser) assignment(target Term) Term {
	pos := p.enter()
	defer p.leave()
	switch t := target.(type) {
	case *Ident:
		return &Assign{t.Pos, t, p.term()}
	case *Index:
		t.Value = p.term()
		return t
	case *Select:
		if !t.Invoke {
			return &Update{t.Pos, t.Object, t.Field, p.fieldValue(t.Field)}
		}
	}
	p.fail(pos, "only a variable, a field, an element or a subarray can stand on the left of `:=`")
	return nil
}

func (p *parser) primary() Term {
	if lit := p.literal(); lit != nil {
		return lit
	}
	switch {
	case p.atSlot():
		p.layout.mark(tightAfter)
		return &SlotOf{p.next().pos, p.ident()}
	case p.atDelegate():
		return p.redirect()
	case p.tok.kind == identifier:
		return p.ident()
	case p.at("("):
		pos := p.enter()
		seq := p.body()
		seq.Pos = pos
		p.close(")")
		return seq
	case p.at("["):
		return &Array{p.enter(), p.terms("]")}
	case p.at("{"):
		return p.object()
	}
	return p.construct()
}

// literal reads a constant, or returns nil.
func (p *parser) literal() *Literal {
	switch {
	case p.tok.kind == literal, p.at("ok"):
		t := p.next()
		return &Literal{t.pos, t.value}
	case p.at("true"), p.at("false"):
		t := p.next()
		return &Literal{t.pos, t.text == "true"}
	}
	return nil
}

func (p *parser) ident() *Ident {
	t := p.next()
	if !p.at("_") {
		return &Ident{Pos: t.pos, Name: t.text}
	}
	p.layout.mark(tight | tightAfter)
	p.next()
	if p.tok.kind == literal {
		p.fail(p.prev.pos, underscore(t, p.tok))
	}
	return &Ident{Pos: t.pos, Lib: t.text, Name: p.plainName("the name of a library's entry").text}
}

// atSlot tells &x from the operator & as the left operand of an infix x: there, a term follows x.
func (p *parser) atSlot() bool {
	if !p.at("&") || p.peek(1).kind != identifier {
		return false
	}
	after := p.peek(2)
	if !startsTerm(after) {
		return true
	}
	return p.peek(1).offset == p.tok.end() && after.kind == identifier && startsTerm(p.peek(3)) // &x is y
}

// delegateLookahead bounds the search for a delegate's "to", to keep parsing linear.
const delegateLookahead = 256

// atDelegate tells the old spelling of redirect from a name, which delegate can also be.
func (p *parser) atDelegate() bool {
	if !p.at("delegate") {
		return false
	}
	first := p.peek(1)
	switch {
	case !startsTerm(first), first.isSymbol():
		return false
	case first.kind == identifier && !startsTerm(p.peek(2)):
		return true
	case first.kind != identifier && first.text != "(" && first.text != "[":
		return true
	case p.owedTo > 0 && p.owedTo == len(p.opened):
		return false
	}
	l, depth := p.lexer, 0
	for range delegateLookahead {
		switch t := l.next(); {
		case t.text == "(", t.text == "[", t.text == "{":
			depth++
		case depth > 0 && t.kind == delimiter && isCloser(t):
			depth--
		case depth > 0:
		case t.text == ".", t.text == "_", t.text == "<-":
			l.next()
		case t.kind != identifier && t.kind != literal:
			return t.text == "to"
		}
	}
	return false
}
