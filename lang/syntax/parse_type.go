package syntax

// Type comments are parsed and dropped. A list of exceptions has no closer and
// may hold keywords, so these functions pass down the keyword that ends it, if any.

// typeSpec reads ": T" if it is there.
func (p *parser) typeSpec(stop string) bool {
	if !p.at(":") {
		return false
	}
	p.layout.mark(tight)
	p.next()
	p.typ(stop)
	return true
}

// resultSpec reads ": T ! exceptions", and reports whether either part was there.
func (p *parser) resultSpec() bool {
	typed := p.typeSpec("")
	return p.exceptions("") || typed
}

func (p *parser) exceptions(stop string) bool {
	if !p.accept("!") {
		return false
	}
	for (p.tok.isWord() || p.tok.kind == identifier) && !p.at(stop) {
		p.typeName()
	}
	return true
}

func (p *parser) typeName() {
	if p.tok.kind == keyword && p.tok.isSymbol() {
		p.unexpected("a type")
	}
	p.name("a type")
	if p.at("_") {
		p.layout.mark(tight | tightAfter)
		p.next()
		p.name("a name")
	}
}

func (p *parser) typeDeclaration() {
	p.enter()
	p.name("a type's name")
	p.typeArguments()
	p.expect("=")
	p.typ("")
	p.leave()
}

func (p *parser) typeArguments() {
	if p.at("(") {
		p.open("(")
		p.list(")", func() { p.typ("") })
	}
}

// typ reads simple types with operators between them, as in Int + Bool.
func (p *parser) typ(stop string) {
	for p.simpleType(stop); p.tok.kind == identifier && p.tok.isSymbol(); p.simpleType(stop) {
		p.next()
	}
}

func (p *parser) simpleType(stop string) {
	for p.atQuantifier() && p.peek(1).text == "(" {
		p.quantifier()
	}
	switch p.tok.text {
	case "(":
		p.enter()
		p.list(")", func() { p.typ("") })
		if p.at("->") || p.at("=>") {
			p.enter()
			p.typ(stop)
			p.exceptions(stop)
			p.leave()
		}
	case "[":
		p.enter()
		p.layout.mark(startsItem)
		if _, sized := p.tok.value.(int64); sized {
			p.next()
			p.expect("*")
		}
		p.typ("")
		p.close("]")
	case "{":
		p.enter()
		p.list("}", func() { p.typeField("") })
	case "Option":
		p.enter()
		for !p.at("end") || p.peek(1).text == ":" {
			p.layout.mark(startsItem)
			if p.typeField("end"); !p.accept(",") {
				break
			}
		}
		p.close("end")
	default:
		p.typeName()
		p.typeArguments()
	}
}

func (p *parser) typeField(stop string) {
	if !p.accept(CatchAll) {
		p.name("a field's name")
	}
	if !p.typeSpec(stop) {
		p.unexpected("`:`")
	}
}

func (p *parser) atQuantifier() bool { return p.at("All") || p.at("Some") || p.at("Self") }

// quantifier reads All(X <: T), Some(X <: T) or Self(X).
func (p *parser) quantifier() {
	bounded := p.next().text != "Self"
	p.open("(")
	p.name("a type's name")
	if bounded && p.accept("<:") {
		p.typ("")
	}
	p.close(")")
}

// exports reads a module's export list.
func (p *parser) exports() {
	for p.tok.isName() {
		if p.at("type") && p.peek(1).isName() && p.peek(1).text != ":" {
			p.typeDeclaration()
		} else {
			p.exportedName()
		}
		if !p.accept(",") {
			return
		}
	}
}

func (p *parser) exportedName() {
	for p.atQuantifier() {
		p.quantifier()
	}
	p.plainName("a name")
	if p.typeSpec("") || !p.at("(") {
		return
	}
	p.open("(")
	p.list(")", func() {
		p.name("a parameter's name")
		p.typeSpec("")
	})
	p.resultSpec()
}
