package syntax

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	endOfFile tokenKind = iota
	identifier
	keyword
	delimiter
	literal    // a number, a char or a text
	comment    // also a first line that starts with #!
	bad        // its value is the message
	unfinished // a bad token that more input may complete
)

type token struct {
	kind   tokenKind
	pos    Pos
	offset int
	text   string // as written, so that no literal equals a keyword or a delimiter
	value  any
}

func (t token) end() int { return t.offset + len(t.text) }

// isName reports whether t can name a field, a tag or a library's entry.
func (t token) isName() bool { return t.kind == identifier || t.kind == keyword }

func (t token) isSymbol() bool { return t.isName() && isSpecial(t.text[0]) }

func (t token) isWord() bool { return t.isName() && !isSpecial(t.text[0]) }

// Keywords returns the reserved words, in alphabetical order.
func Keywords() []string {
	return strings.Fields(`All Option Self Some alias andif case clone do else elsif end except exception exit
		export false finally for foreach if import in let load lock loop map meth module of ok option orif proc
		protected raise rec redirect serialized then to true try type until var watch`)
}

// reserved is never written after initialization.
var reserved = func() map[string]bool {
	set := map[string]bool{"=": true, "=>": true, "->": true, ":": true, ":=": true, "<:": true, "<-": true, "::": true}
	for _, word := range Keywords() {
		set[word] = true
	}
	return set
}()

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isSpecial(c byte) bool { return strings.IndexByte(`#$%&*+-/:<=>@\^|`, c) >= 0 }

func isLetter(r rune) bool { return r == '`' || unicode.IsLetter(r) }

func isAlphanumeric(r rune) bool {
	return isLetter(r) || unicode.IsDigit(r) || r >= utf8.RuneSelf && unicode.IsMark(r)
}

func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' }

// A lexer is a place in a text. Copying one gives lookahead.
type lexer struct {
	text   string
	offset int
	pos    Pos
}

func newLexer(text string) lexer { return lexer{text: text, pos: Pos{1, 1}} }

func (l *lexer) advance(n int) {
	l.pos = l.pos.after(l.text[l.offset : l.offset+n])
	l.offset += n
}

// next returns the next token that is not a comment.
func (l *lexer) next() token {
	for {
		if t := l.scan(); t.kind != comment {
			return t
		}
	}
}

// scan returns the next token. It moves past a bad one too, so that parsing can recover.
func (l *lexer) scan() token {
	l.advance(span(l.text[l.offset:], isBlank))
	t := token{pos: l.pos, offset: l.offset}
	rest := l.text[l.offset:]
	if rest == "" {
		return t
	}
	r, size := utf8.DecodeRuneInString(rest)
	switch c := rest[0]; {
	case l.pos == (Pos{1, 1}) && strings.HasPrefix(rest, "#!"):
		t.kind = comment
		t.text, _, _ = strings.Cut(rest, "\n")
	case strings.HasPrefix(rest, "(*"):
		t.scanComment(rest)
	case isLetter(r):
		t.setName(rest[:span(rest, isAlphanumeric)])
	case isSpecial(c):
		t.setName(rest[:span(rest, func(r rune) bool { return r < utf8.RuneSelf && isSpecial(byte(r)) })])
	case strings.IndexByte("(),.;[]_{}?!", c) >= 0:
		t.kind, t.text = delimiter, rest[:1]
	case intLength(rest) > 0:
		t.scanNumber(rest)
	case c == '"':
		t.scanText(rest)
	case c == '\'':
		t.scanChar(rest)
	default:
		t.text = rest[:size]
		t.refuse(illegal(t.text))
	}
	l.advance(len(t.text))
	return t
}

// span returns the length of the prefix of s whose chars are all in the class.
func span(s string, class func(rune) bool) int {
	for i, r := range s {
		if !class(r) {
			return i
		}
	}
	return len(s)
}

func (t *token) refuse(message string) { t.kind, t.value = bad, message }

func (t *token) setName(text string) {
	t.kind, t.text = identifier, text
	if reserved[text] {
		t.kind = keyword
	}
}

func (t *token) scanComment(s string) {
	depth := 0
	for i := 0; i+1 < len(s); i++ {
		switch s[i : i+2] {
		case "(*":
			depth++
			i++
		case "*)":
			i++
			if depth--; depth == 0 {
				t.kind, t.text = comment, s[:i+1]
				return
			}
		}
	}
	t.kind, t.text = unfinished, s
	t.value = "this comment is never closed: end it with `*)`, or write `( *` if the operator was meant"
}

func digitsLength(s string) int {
	return span(s, func(r rune) bool { return '0' <= r && r <= '9' })
}

func intLength(s string) int {
	digits := strings.TrimPrefix(s, "~")
	if n := digitsLength(digits); n > 0 {
		return n + len(s) - len(digits)
	}
	return 0
}

func (t *token) scanNumber(s string) {
	whole := intLength(s)
	n := whole
	if strings.HasPrefix(s[n:], ".") {
		n += 1 + digitsLength(s[n+1:])
	}
	if strings.HasPrefix(s[n:], "e") && intLength(s[n+1:]) > 0 {
		n += 1 + intLength(s[n+1:])
	}
	t.kind, t.text = literal, s[:n]
	if n == whole {
		if t.value = parseInt(t.text); t.value == nil {
			t.refuse("this integer is too large: the limit is 2^24 bits")
		}
		return
	}
	f, err := strconv.ParseFloat(strings.ReplaceAll(t.text, "~", "-"), 64)
	if t.value = f; err != nil {
		t.refuse("this real is too large: the limit is about 1.8e308")
	}
}

func (t *token) scanText(s string) {
	n := 1
	for ; n < len(s) && s[n] != '"'; n++ {
		if s[n] == '\\' {
			n++
		}
	}
	if n >= len(s) {
		t.kind, t.text, t.value = unfinished, s, "this text is never closed: end it with `\"`"
		return
	}
	t.kind, t.text = literal, s[:n+1]
	if t.refuseRawBytes() {
		return
	}
	text, err := Unescape(s[1:n])
	if t.value = text; err != nil {
		t.refuse(err.Error())
	}
}

func (t *token) scanChar(s string) {
	r, size := utf8.DecodeRuneInString(s[1:])
	var err error
	if r == '\\' {
		r, size, err = escape(s[2:])
		size++
	}
	if err == nil && s[1:min(2, len(s))] != "'" && strings.HasPrefix(s[1+size:], "'") {
		t.kind, t.text, t.value = literal, s[:size+2], r
		t.refuseRawBytes()
		return
	}
	if err == nil && 1+size == len(s) {
		t.kind, t.text, t.value = unfinished, s, "this char is never closed: end it with `'`"
		return
	}
	// Take the closing quote along, if it is near, or it would open another char.
	t.text = s[:1]
	if n := strings.IndexAny(s[1:], "'\n"); n >= 0 && s[n+1] == '\'' {
		t.text = s[:n+2]
	}
	if err != nil {
		t.refuse(err.Error())
		return
	}
	t.refuse(`single quotes hold one char, as in 'a' or '\'': a text goes in double quotes`)
}

// refuseRawBytes makes t a bad token, placed at the first byte that is not UTF-8, if it has one.
func (t *token) refuseRawBytes() bool {
	for i, r := range t.text {
		if r == utf8.RuneError && !strings.HasPrefix(t.text[i:], string(utf8.RuneError)) {
			t.pos = t.pos.after(t.text[:i])
			t.refuse(illegal(t.text[i : i+1]))
			return true
		}
	}
	return false
}

// illegal explains a char that starts no token.
func illegal(char string) string {
	r, size := utf8.DecodeRuneInString(char)
	switch {
	case r == utf8.RuneError && size == 1:
		return fmt.Sprintf("the byte 0x%02X is not UTF-8: save the file as UTF-8", char[0])
	case r == 0:
		return "the source holds a NUL byte: if it is a program in UTF-16, save the file as UTF-8"
	case r == '~':
		return "`~` is the sign of a number, as in ~3: to negate a term, write `-`"
	case strings.ContainsRune("“”„‟", r):
		return fmt.Sprintf("%c is a curly quote: write a straight one, \"", r)
	case strings.ContainsRune("‘’‚‛", r):
		return fmt.Sprintf("%c is a curly quote: write a straight one, '", r)
	case strings.ContainsRune("‐‑‒–—−", r):
		return fmt.Sprintf("%c is a typographic dash: write `-`", r)
	}
	return fmt.Sprintf("the character %#U can stand only in a text or a comment", r)
}
