package toplevel

import (
	"strings"

	"github.com/mattn/go-runewidth"
)

// printedToken matches a text, a char, a remark such as <promise>, a bracket, a separator, a blank, or a run of anything else.
var printedToken = lazily(`"(?:\\.|[^"\\])*"|'(?:\\[^']*|\\'|[^\\])'|<[a-z][^<>]*>|[^][(){},; "]+|.`)

// A group is a pair of brackets that does not fit on its line.
type group struct {
	closer int  // the index of its token
	fill   bool // it holds no brackets, so its items share lines
}

type layout struct {
	tokens []string
	ends   []int // the width of the tokens before each index
	closer []int // for each opening bracket, the index of its closer; otherwise 0
	width  int
	out    strings.Builder
	column int
}

// layOut breaks a printed value into lines of a width, where it can. What fits
// stays on one line. A list that does not gets a line for each item, or if its
// items are all simple, as many of them on each line as fit.
func layOut(printed string, width int, colour bool) string {
	l := newLayout(printed, width)
	open := []group{{closer: len(l.tokens)}}
	flatUntil := 0
	if l.fits(0, len(l.tokens)) {
		flatUntil = len(l.tokens)
	}
	for i, token := range l.tokens {
		inner := open[len(open)-1]
		switch {
		case i < flatUntil:
		case i == inner.closer:
			open = open[:len(open)-1]
			l.newLine(len(open) - 1)
		case token == " " && i > 0:
			separated := l.tokens[i-1] == "," || l.tokens[i-1] == ";"
			if separated && (!inner.fill || !l.fits(i, l.wordEnd(i))) {
				l.newLine(max(len(open)-1, 1))
				continue
			}
			if end := l.wordEnd(i); !l.fits(i, end) && l.ends[end]-l.ends[i] < width-2*len(open) {
				l.newLine(len(open))
				continue
			}
		case l.closer[i] > i+1 && !l.fits(i, min(l.closer[i]+2, len(l.tokens))):
			l.write(i, colour)
			open = append(open, group{l.closer[i], l.isSimple(i)})
			l.newLine(len(open) - 1)
			continue
		case l.closer[i] > 0:
			flatUntil = l.closer[i] + 1
		}
		l.write(i, colour)
	}
	return l.out.String()
}

func newLayout(printed string, width int) *layout {
	l := &layout{tokens: printedToken().FindAllString(printed, -1), ends: []int{0}, width: width}
	l.closer = make([]int, len(l.tokens))
	var open []int
	for i, token := range l.tokens {
		l.ends = append(l.ends, l.ends[i]+runewidth.StringWidth(token))
		switch token {
		case "(", "[", "{":
			open = append(open, i)
		case ")", "]", "}":
			if last := len(open) - 1; last >= 0 {
				l.closer[open[last]], open = i, open[:last]
			}
		}
	}
	return l
}

func (l *layout) fits(from, to int) bool { return l.column+l.ends[to]-l.ends[from] <= l.width }

// wordEnd returns the end of the tokens after blank i that must stay on one line.
func (l *layout) wordEnd(i int) int {
	for i++; i < len(l.tokens) && l.tokens[i] != " "; i++ {
		if l.closer[i] > 0 {
			return i + 1
		}
	}
	return i
}

func (l *layout) isSimple(opener int) bool {
	for i := opener + 1; i < l.closer[opener]; i++ {
		if l.closer[i] > 0 || l.tokens[i] == "=>" {
			return false
		}
	}
	return true
}

func (l *layout) newLine(level int) {
	l.column = min(2*level, l.width/2)
	l.out.WriteString("\n" + strings.Repeat(" ", l.column))
}

func (l *layout) write(i int, colour bool) {
	token := l.tokens[i]
	if c := colourOf(token); colour && c != "" {
		token = paint(c, token)
	}
	l.out.WriteString(token)
	l.column += l.ends[i+1] - l.ends[i]
}
