package syntax

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// An Error is a fault in source text.
type Error struct {
	File       *File
	Pos        Pos
	Msg        string
	Incomplete bool // the input ended too early, so more of it may cure the fault
}

// Error returns file:line:column: message.
func (e *Error) Error() string {
	name := ""
	if e.File != nil {
		name = e.File.Name
	}
	return fmt.Sprintf("%s:%d:%d: %s", name, e.Pos.Line, e.Pos.Col, e.Msg)
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Decode makes a File of UTF-8, or of UTF-16 that starts with a byte-order mark.
// It drops the mark and turns every line end into LF. Bytes that are not UTF-8
// stay, for the parser to refuse outside comments. A failure is an *Error.
func Decode(name string, data []byte) (*File, error) {
	var text, fault string
	switch {
	case len(data) > math.MaxInt32/2:
		fault = "the file is larger than 1 GiB: split it into modules"
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		fault = "the file is UTF-32: save it as UTF-8"
	case bytes.HasPrefix(data, []byte("\xff\xfe")):
		text, fault = decodeUTF16(data[2:], binary.LittleEndian)
	case bytes.HasPrefix(data, []byte("\xfe\xff")):
		text, fault = decodeUTF16(data[2:], binary.BigEndian)
	default:
		text = strings.TrimPrefix(string(data), "\uFEFF")
	}
	f := &File{Name: name, Text: lineEnds.Replace(text)}
	if fault != "" {
		return nil, &Error{File: f, Pos: Pos{1, 1}.after(f.Text), Msg: fault}
	}
	return f, nil
}

// decodeUTF16 returns the text up to the first fault, if there is one.
func decodeUTF16(data []byte, order binary.ByteOrder) (text, fault string) {
	const damaged = "the file's UTF-16 is damaged here: save it as UTF-8"
	var b strings.Builder
	for len(data) >= 2 {
		r := rune(order.Uint16(data))
		data = data[2:]
		if utf16.IsSurrogate(r) {
			if len(data) < 2 {
				return b.String(), damaged
			}
			if r = utf16.DecodeRune(r, rune(order.Uint16(data))); r == utf8.RuneError {
				return b.String(), damaged
			}
			data = data[2:]
		}
		b.WriteRune(r)
	}
	if len(data) > 0 {
		return b.String(), damaged
	}
	return b.String(), ""
}

// after returns the position that follows text, which starts at p.
func (p Pos) after(text string) Pos {
	for _, r := range text {
		if r == '\n' {
			p = Pos{p.Line + 1, 0}
		}
		p.Col++
	}
	return p
}

// Line returns line n without its end, or "" if the file or the line is unknown.
func (f *File) Line(n int32) string {
	if f == nil || f.Text == "" || n <= f.linesBefore {
		return ""
	}
	n -= f.linesBefore
	starts := f.lineStarts.Load()
	if starts == nil {
		starts = new([]int)
		at := 0
		for line := range strings.Lines(f.Text) {
			*starts = append(*starts, at)
			at += len(line)
		}
		*starts = append(*starts, at)
		f.lineStarts.Store(starts)
	}
	if int(n) >= len(*starts) {
		return ""
	}
	return strings.TrimSuffix(f.Text[(*starts)[n-1]:(*starts)[n]], "\n")
}

// excerptWidth is how many chars of a line an excerpt shows.
const excerptWidth = 120

// Excerpt returns two lines, the second without a line end: the source line,
// and a caret under column col. It shows only the part of a long line around the
// column, and replaces what a terminal would take as a command. An empty line gives "".
func Excerpt(line string, col int32) string {
	if line == "" {
		return ""
	}
	length := utf8.RuneCountInString(line)
	at := min(max(int(col)-1, 0), length)
	from := max(0, min(at-excerptWidth/2, length-excerptWidth))
	var shown, caret strings.Builder
	if from > 0 {
		shown.WriteString("...")
		caret.WriteString("   ")
	}
	i := -1
	for _, r := range line {
		if i++; i < from {
			continue
		}
		if i == from+excerptWidth {
			shown.WriteString("...")
			break
		}
		if r != '\t' && !unicode.IsGraphic(r) {
			r = utf8.RuneError
		}
		shown.WriteRune(r)
		if i < at {
			caret.WriteString(padding(r))
		}
	}
	return shown.String() + "\n" + caret.String() + "^"
}

// padding returns blanks as wide as r is on a terminal.
func padding(r rune) string {
	if r == '\t' {
		return "\t"
	}
	if unicode.In(r, unicode.Mn, unicode.Me) {
		return ""
	}
	if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		return "  "
	}
	return " "
}
