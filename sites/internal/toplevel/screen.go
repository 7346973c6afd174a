package toplevel

import (
	"os"
	"strings"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"
)

// A screen dresses output for a terminal. The zero screen leaves it as it is.
type screen struct {
	terminal                 bool
	colourValues, colourErrs bool
}

func newScreen() screen {
	colour := os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" && os.Getenv("TERM") != ""
	return screen{true, colour, colour && isTerminal(os.Stderr)}
}

// The parameters of the terminal's Select Graphic Rendition command.
const (
	faint   = "2"
	red     = "31"
	green   = "32"
	magenta = "35"
	cyan    = "36"
)

func paint(colour, text string) string { return "\x1b[" + colour + "m" + text + "\x1b[0m" }

func (s screen) fault(line string) string {
	if s.colourErrs {
		return paint(red, line)
	}
	return line
}

// value lays a printed value out to the terminal's present width, or cuts a summary down to one line.
func (s screen) value(line string, whole bool) string {
	if !s.terminal {
		return line
	}
	width, _, err := term.GetSize(int(os.Stdout.Fd()))
	if err != nil || width < 20 {
		width = 80
	}
	if !whole {
		if line = runewidth.Truncate(line, width, "..."); s.colourValues {
			return paint(faint, line)
		}
		return line
	}
	return layOut(line, width, s.colourValues)
}

func colourOf(token string) string {
	switch {
	case strings.ContainsAny(token[:1], `"'`):
		return green
	case strings.ContainsAny(token[:1], "~0123456789"):
		return cyan
	case token == "ok", token == "true", token == "false":
		return magenta
	case token == "...", len(token) > 2 && token[0] == '<':
		return faint
	}
	return ""
}
