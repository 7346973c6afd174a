package syntax

// hint guesses what was meant by an unexpected token, often from the habits of other languages.
func (p *parser) hint(want string) string {
	operator := p.prev.kind == identifier && p.prev.isWord()
	inBraces := len(p.opened) > 0 && p.opened[len(p.opened)-1].text == "{"
	switch foreign := p.foreignHint(); {
	case foreign != "":
		return foreign
	case inBraces && (p.prev.text == ":" || want == "`=>`" && !p.at("=")):
		return ": a field is written `name => value`"
	case p.at("=") && p.prev.text == "!":
		return ": to compare, write `isnot`"
	case p.at("=") && inBraces:
		return ": a field is written `name => value`, an assignment `:=`, and a comparison `is`"
	case p.at("="):
		return ": to assign, write `:=`; to compare, `is`"
	case p.at("!") && p.peek(1).text == "=":
		return ": to compare, write `isnot`"
	case p.at("_") && p.prev.isWord():
		return ": " + underscore(p.prev, p.peek(1))
	case p.at("alias"):
		return ": an alias stands only as the whole value of a field"
	case p.at(",") && len(p.opened) > 1 && p.opened[len(p.opened)-2].text == "-":
		return ": `-` negates what follows it, so subtract with `a - b` or `real_-(a, b)`"
	case p.tok.kind == identifier && p.tok.isSymbol() && len(p.tok.text) > 1:
		return ": symbols run together, so put blanks between them"
	case startsTerm(p.tok) && p.tok.pos.Line > p.prev.pos.Line && (operator || p.prev.kind == literal || isCloser(p.prev)):
		return ": is a `;` or a `,` missing before it?"
	}
	return ""
}

// foreignHint explains a keyword of another language, if one starts the line of the last token read.
func (p *parser) foreignHint() string {
	l := newLexer(p.file.Line(p.prev.pos.Line))
	switch l.next().text {
	case "while":
		return ": there is no `while`, so write `loop if done then exit end; ... end`"
	case "return":
		return ": there is no `return`: a body gives its last term's value, and `escape` leaves it early"
	case "elif", "elseif":
		return ": write `elsif`"
	case "def", "func", "function":
		return ": a procedure is defined by `let name = proc(x) ... end`"
	}
	return ""
}
