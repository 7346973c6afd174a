package syntax

import "strings"

// Format returns f's text in the standard layout, or f's first fault as an *Error.
//
// It changes only the blanks between tokens and comments, so the tree, the
// comments and the type comments stay as they are. Line breaks are the author's.
// Lines are indented by two spaces a level, runs of empty lines become one, and
// the comments that end neighbouring lines are aligned. Formatting the result
// changes nothing.
func Format(f *File) (string, error) {
	p := newParser(f)
	p.layout = new(layout)
	if _, err := p.phrases(); err != nil {
		return "", err
	}
	w := formatter{levels: []level{{base: -1}}}
	l := lexer{text: f.Text, pos: Pos{f.linesBefore + 1, 1}}
	for _, next := range append(p.layout.pieces, piece{role: startsItem}) {
		w.levels = w.levels[:next.depth+1]
		for t := l.scan(); t.kind == comment; t = l.scan() {
			w.comment(t, next)
		}
		if next.kind != endOfFile {
			w.token(next)
		}
	}
	return w.finish(), nil
}

// A level is an open bracket or construct, seen as indentations.
type level struct {
	base  int // of the line on which it opened, and so of its dividers and its closer
	items int // of the items in its current part
	item  int // of the line on which the current item started
}

func (l level) indent(r role) int {
	switch {
	case r&outdented != 0:
		return l.base
	case r&startsArm != 0:
		return l.base + 1
	case r&startsItem != 0:
		return l.items
	}
	return l.item + 1
}

// A line is a line of output. A text or a comment in it may hold further line ends.
type line struct {
	text      []byte
	commentAt int // where the comment that ends a line of code starts, or 0
}

type formatter struct {
	lines  []line
	levels []level
	indent int // of the last line
	last   piece
}

func (w *formatter) token(p piece) {
	l := &w.levels[p.depth]
	w.write(p, l.indent(p.role))
	switch {
	case p.role&outdented != 0:
		l.items, l.item = l.base+1, l.base
	case p.role&startsArm != 0:
		l.items, l.item = w.indent+1, w.indent
	case p.role&startsItem != 0:
		l.item = w.indent
	}
	if p.role&opens != 0 {
		w.levels = append(w.levels, level{base: w.indent, items: w.indent + 1, item: w.indent})
	}
}

// comment indents like the token that follows, but stays with the part that an end or an else closes.
func (w *formatter) comment(t token, next piece) {
	l := w.levels[next.depth]
	indent := l.indent(next.role)
	if next.role&outdented != 0 && next.pos.Line > t.lastLine() {
		indent = l.items
	}
	w.write(piece{token: t}, indent)
}

func (t token) lastLine() int32 { return t.pos.after(t.text).Line }

func (w *formatter) write(p piece, indent int) {
	breaks := p.pos.Line - w.last.lastLine()
	if breaks > 1 && len(w.lines) > 0 {
		w.lines = append(w.lines, line{})
	}
	if breaks > 0 {
		w.indent = indent
		w.lines = append(w.lines, line{text: []byte(strings.Repeat("  ", indent))})
	}
	l := &w.lines[len(w.lines)-1]
	if l.commentAt = 0; breaks == 0 && spaced(w.last, p) {
		l.text = append(l.text, ' ')
		if p.kind == comment && !strings.Contains(p.text, "\n") {
			l.commentAt = len(l.text)
		}
	}
	l.text, w.last = append(l.text, p.text...), p
}

// spaced reports whether a blank goes between two pieces on one line.
func spaced(a, b piece) bool {
	switch {
	case b.kind == delimiter && strings.Contains(",;)]}", b.text):
		return false
	case a.kind == delimiter && strings.Contains("([{", a.text):
		return fuses(a.text[0], b.text[0])
	case a.kind == comment, b.kind == comment, a.role&tightAfter == 0 && b.role&tight == 0:
		return true
	}
	return fuses(a.text[len(a.text)-1], b.text[0]) || a.kind == literal && b.text == "."
}

func (w *formatter) finish() string {
	var out strings.Builder
	column := 0
	for i, l := range w.lines {
		if l.commentAt == 0 {
			column = 0
		} else {
			if column == 0 {
				column = commentColumn(w.lines[i:])
			}
			out.Write(l.text[:l.commentAt])
			out.WriteString(strings.Repeat(" ", max(0, column-l.codeWidth())))
		}
		out.Write(l.text[l.commentAt:])
		out.WriteByte('\n')
	}
	return out.String()
}

// maxCommentColumn keeps one long line from pushing its neighbours' comments off the screen.
const maxCommentColumn = 80

// commentColumn returns where to align the comments that end the first run of lines.
func commentColumn(lines []line) int {
	column := 1
	for _, l := range lines {
		if l.commentAt == 0 {
			break
		}
		if width := l.codeWidth(); width <= maxCommentColumn {
			column = max(column, width)
		}
	}
	return column
}

func (l line) codeWidth() (width int) {
	for _, r := range string(l.text[:l.commentAt]) {
		if width += len(padding(r)); r == '\n' {
			width = 0
		}
	}
	return width
}
