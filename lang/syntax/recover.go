package syntax

// ParseAll is Parse that goes on after a fault, at the likeliest start of the
// next phrase. So that a checker does not blame later phrases for the loss of a
// faulty one, a faulty definition still binds the names that it seems to, each
// to an empty procedure.
func ParseAll(f *File) (phrases []Phrase, errs []*Error) {
	p := newParser(f)
	for p.tok.kind != endOfFile {
		start := *p
		var err *Error
		if phrases, err = p.attempt(phrases); err == nil {
			continue
		}
		errs = append(errs, err)
		reached := p.tok.offset
		*p = start
		if def, _ := p.skipPhrase(reached); len(def.Bindings) > 0 {
			phrases = append(phrases, &Eval{Pos: def.Pos, Term: def, Depth: PromptDepth})
		}
	}
	return phrases, errs
}

// skipPhrase moves past a faulty phrase, whose parse reached the given offset.
// Brackets may be unbalanced in it, so indentation counts as evidence too. It
// returns the names that the phrase seems to define, and whether it seems to have ended.
func (p *parser) skipPhrase(reached int) (def *Def, ended bool) {
	first := p.tok
	def = &Def{Pos: first.pos, Var: first.text == "var"}
	defining := def.Var || first.text == "let"
	binding := defining // between let or a comma, and =
	depth := 0
	for p.tok.kind != endOfFile {
		isField := p.prev.text == "." || p.prev.text == "_" || p.prev.text == "<-"
		t := p.next()
		switch {
		case binding && t.kind == identifier && !t.isSymbol():
			stub := &Proc{Pos: t.pos, File: p.file, Name: t.text, Body: &Seq{Pos: t.pos}}
			def.Bindings = append(def.Bindings, Binding{&Ident{Pos: t.pos, Name: t.text}, stub})
		case t.text == "=", t.text == ":", t.text == "::", t.text == ";":
			binding = false
		case t.text == "," && depth == 0:
			binding = defining
		case t.kind == keyword && isField:
		case isCloser(t):
			depth--
		case needsCloser(t):
			depth++
		}
		if p.tok.offset < reached || !p.startsPhrase() {
			continue
		}
		atMargin := p.tok.pos.Line > t.pos.Line && p.tok.pos.Col <= first.pos.Col
		if t.text == ";" && t.offset >= reached && (depth <= 0 || atMargin) || atMargin && (p.at("let") || p.at("var")) {
			return def, true
		}
	}
	return def, depth <= 0 && p.prev.text == ";"
}

func (p *parser) startsPhrase() bool {
	switch p.tok.text {
	case "type", "load", "import", "module":
		return true
	case "end":
		return p.peek(1).text == "module"
	}
	return startsTerm(p.tok) || p.tok.kind == bad || p.tok.kind == unfinished
}

func needsCloser(t token) bool {
	switch t.text {
	case "(", "[", "{", "proc", "meth", "option", "Option", "redirect", "alias", "if", "case",
		"loop", "for", "foreach", "try", "lock", "watch":
		return true
	}
	return false
}
