package syntax

import (
	"fmt"
	"strings"
)

// A parser reports a fault by panicking with an *Error, which attempt recovers.
type parser struct {
	file   *File
	lexer  lexer // placed after tok
	tok    token // the next one to be consumed
	prev   token
	opened []token // the first token of each open bracket and construct
	links  int     // the most applications on any path down from the operand being read
	owedTo int     // the nesting at which a for or a redirect waits for its "to"; 0 if none does
	defEnd int     // the offset of the token after the latest definition, which no operator continues
	layout *layout // set only when formatting
}

func newParser(f *File) *parser { return parserAt(f, 0, Pos{f.linesBefore + 1, 1}) }

func parserAt(f *File, offset int, pos Pos) *parser {
	p := &parser{file: f, lexer: lexer{f.Text, offset, pos}}
	p.tok = p.lexer.next()
	return p
}

// next consumes a token and returns it.
func (p *parser) next() token {
	p.layout.add(p.tok, len(p.opened))
	p.prev, p.tok = p.tok, p.lexer.next()
	return p.prev
}

// peek returns the nth token after the next one.
func (p *parser) peek(n int) token {
	l, t := p.lexer, p.tok
	for range n {
		t = l.next()
	}
	return t
}

func (p *parser) at(text string) bool { return p.tok.text == text }

func (p *parser) accept(text string) bool {
	if !p.at(text) {
		return false
	}
	p.next()
	return true
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.unexpected("`" + text + "`")
	}
}

// enter consumes the token that opens a level of nesting.
func (p *parser) enter() Pos {
	if len(p.opened) == MaxNesting {
		p.tooDeep(p.tok.pos)
	}
	p.layout.mark(opens)
	p.opened = append(p.opened, p.next())
	return p.prev.pos
}

// open is enter for a bracket that must follow at once.
func (p *parser) open(bracket string) {
	if !p.at(bracket) {
		p.unexpected("`" + bracket + "`")
	}
	p.layout.mark(tight)
	p.enter()
}

// leave ends a level of nesting that has no closing token.
func (p *parser) leave() { p.opened = p.opened[:len(p.opened)-1] }

// close consumes the token that ends a level of nesting.
func (p *parser) close(closer string) {
	p.divide(closer)
	p.leave()
}

// divide consumes a token that ends a part of the innermost construct, such as then.
func (p *parser) divide(text string) {
	if !p.divides(text) {
		opener := p.opened[len(p.opened)-1]
		p.unexpected(fmt.Sprintf("`%s` for the `%s` at %d:%d", text, opener.text, opener.pos.Line, opener.pos.Col))
	}
}

// divides is divide for a part that is optional.
func (p *parser) divides(text string) bool {
	if p.at(text) {
		p.layout.mark(outdented)
	}
	return p.accept(text)
}

// list reads items that commas separate, and perhaps end, and the closer of the open bracket.
func (p *parser) list(closer string, item func()) {
	for !p.at(closer) && p.tok.kind != endOfFile {
		p.layout.mark(startsItem)
		if item(); !p.accept(",") {
			break
		}
	}
	p.close(closer)
}

// link counts one more application, at pos, over what the current operand holds so far.
func (p *parser) link(pos Pos) {
	if p.links++; p.links > MaxNesting {
		p.tooDeep(pos)
	}
}

// name consumes an identifier or a keyword.
func (p *parser) name(what string) token {
	if !p.tok.isName() {
		p.unexpected(what)
	}
	return p.next()
}

// plainName is name where a library's name cannot stand.
func (p *parser) plainName(what string) token {
	t := p.name(what)
	if p.at("_") && p.tok.offset == t.end() {
		p.fail(p.tok.pos, underscore(t, p.peek(1)))
	}
	return t
}

// binder consumes an identifier that is being declared.
func (p *parser) binder() *Ident {
	if p.tok.kind == keyword && p.tok.isWord() {
		p.fail(p.tok.pos, fmt.Sprintf("expected a name, found the keyword `%s`, which is reserved", p.tok.text))
	}
	if p.tok.kind != identifier {
		p.unexpected("a name")
	}
	t := p.plainName("a name")
	return &Ident{Pos: t.pos, Name: t.text}
}

func underscore(before, after token) string {
	message := "a name cannot hold `_`, which joins a library to its entry, as in text_length"
	if before.isWord() && after.isWord() {
		second := []rune(after.text)
		message += ": write " + shorten(before.text+strings.ToUpper(string(second[0]))+string(second[1:]))
	}
	return message
}

func (p *parser) fail(pos Pos, message string) {
	panic(&Error{File: p.file, Pos: pos, Msg: message})
}

func (p *parser) tooDeep(pos Pos) {
	p.fail(pos, fmt.Sprintf("nesting is deeper than %d levels: give the inner parts names with let", MaxNesting))
}

// unexpected reports that the next token is not what the grammar wants.
func (p *parser) unexpected(want string) {
	err := &Error{File: p.file, Pos: p.tok.pos}
	switch p.tok.kind {
	case bad, unfinished:
		err.Msg, _ = p.tok.value.(string)
		err.Incomplete = p.tok.kind == unfinished
	case endOfFile:
		err.Pos = p.prev.pos.after(p.prev.text)
		err.Msg, err.Incomplete = "expected "+want+", found the end of the input", true
	default:
		err.Msg = "expected " + want + ", found " + describe(p.tok) + p.hint(want)
	}
	panic(err)
}

func describe(t token) string {
	switch t.value.(type) {
	case string:
		return "a text"
	case rune:
		return "a char"
	}
	return "`" + shorten(t.text) + "`"
}

func shorten(text string) string {
	if chars := []rune(text); len(chars) > 40 {
		return string(chars[:37]) + "..."
	}
	return text
}

func isCloser(t token) bool {
	return t.text == "end" || t.text == ")" || t.text == "]" || t.text == "}"
}
