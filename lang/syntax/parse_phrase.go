package syntax

import "math"

// Parse returns the phrases of f, or its first fault as an *Error.
func Parse(f *File) ([]Phrase, error) {
	phrases, err := newParser(f).phrases()
	if err != nil {
		return nil, err
	}
	return phrases, nil
}

// phrases reads to the end of the input, or to the first fault.
func (p *parser) phrases() (phrases []Phrase, err *Error) {
	for p.tok.kind != endOfFile && err == nil {
		phrases, err = p.attempt(phrases)
	}
	return phrases, err
}

// attempt reads one phrase, and appends its node if it has one.
func (p *parser) attempt(phrases []Phrase) (result []Phrase, err *Error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case *Error:
			result, err = phrases, r
		default:
			panic(r)
		}
	}()
	p.opened, p.links, p.owedTo = p.opened[:0], 0, 0
	p.layout.mark(startsItem)
	phrase := p.phrase()
	if p.tok.kind != endOfFile {
		p.expect(";")
	}
	if phrase != nil {
		phrases = append(phrases, phrase)
	}
	return phrases, nil
}

func (p *parser) phrase() Phrase {
	pos := p.tok.pos
	switch {
	case p.at(";"):
		return nil
	case p.at("type"):
		p.typeDeclaration()
		return nil
	case p.accept("load"):
		if path, ok := p.tok.value.(string); ok && p.tok.kind == literal {
			p.next()
			return &Load{pos, path}
		}
		return &Load{pos, p.plainName("a module's name, or a file's in quotes").text + ".obl"}
	case p.accept("import"):
		return &Import{pos, p.plainName("a module's name").text}
	case p.accept("module"):
		return p.module(pos)
	case p.at("end") && (p.peek(1).text == "module" || p.peek(1).kind == endOfFile):
		p.next()
		p.expect("module")
		return &EndModule{pos}
	case p.at("end"):
		p.fail(pos, "this `end` closes nothing")
	case p.atCommand():
		return p.command()
	}
	eval := &Eval{Pos: pos, Term: p.term(), Depth: PromptDepth}
	if p.at("!") {
		p.layout.mark(tight | tightAfter)
		p.next()
		eval.Depth = FullDepth
		if n, ok := p.tok.value.(int64); ok {
			p.next()
			eval.Depth = int(min(max(n, 0), math.MaxInt32))
		}
	}
	return eval
}

func (p *parser) module(pos Pos) *Module {
	m := &Module{Pos: pos, Name: p.plainName("a module's name").text}
	m.Library = m.Name
	if p.accept("for") {
		m.Library = p.plainName("a library's name").text
	}
	if p.accept("import") {
		for p.tok.isName() && !p.at("export") {
			t := p.plainName("a module's name")
			if m.Imports = append(m.Imports, &Import{t.pos, t.text}); !p.accept(",") {
				break
			}
		}
	}
	if p.accept("export") {
		p.exports()
	}
	return m
}

// atCommand reports whether the whole phrase has the shape of a command. The
// commands' names are not reserved, so any other phrase that starts with one is a term.
func (p *parser) atCommand() bool {
	var least, most int
	switch p.tok.text {
	case "quit", "qualify":
	case "help", "flag":
		most = 2
	case "save", "delete":
		least, most = 1, 1
	case "establish":
		least, most = 1, 1
		if p.peek(2).text == "for" {
			least, most = 3, 3
		}
	default:
		return false
	}
	n := 0
	for n < most && isCommandWord(p.peek(n+1)) {
		n++
	}
	if n == 2 && isOperator(p.peek(1)) { // flag := true
		return false
	}
	last := p.peek(n + 1)
	return n >= least && (last.text == ";" || last.kind == endOfFile)
}

func isCommandWord(t token) bool {
	_, isText := t.value.(string)
	return t.isName() || t.kind == literal && isText
}

func isOperator(t token) bool {
	switch t.text {
	case "is", "isnot", "and", "or", AndIf, OrIf:
		return true
	}
	return t.isSymbol()
}

func (p *parser) command() *Command {
	name := p.next()
	c := &Command{Pos: name.pos, Name: name.text}
	for isCommandWord(p.tok) {
		t := p.next()
		if text, ok := t.value.(string); ok {
			t.text = text
		}
		c.Args = append(c.Args, t.text)
	}
	return c
}
