package lib

import (
	"strings"
	"unicode/utf8"

	"github.com/obliq/obliq/lang/value"
)

// A charSet tells in constant time whether a char is one of those in a text.
type charSet struct {
	ascii  [2]uint64
	others map[rune]bool
}

func charsOf(t *value.Thread, v value.Value) (set charSet) {
	for s := decoded(t, v); s != ""; {
		c, size := value.DecodeChar(s)
		switch s = s[size:]; {
		case c < utf8.RuneSelf:
			set.ascii[c/64] |= 1 << (c % 64)
		case !set.others[c]:
			if set.others == nil {
				set.others = map[rune]bool{}
			}
			t.Allocate(value.CellBytes)
			set.others[c] = true
		}
	}
	return set
}

func (set *charSet) has(c rune) bool {
	if c < utf8.RuneSelf {
		return set.ascii[c/64]&(1<<(c%64)) != 0
	}
	return set.others[c]
}

func explode(t *value.Thread, a []value.Value) value.Value {
	separators, s := charsOf(t, a[0]), decoded(t, a[1])
	pieces, start := arrayBuilder{t: t}, 0
	for i := 0; i < len(s); {
		c, size := rune(s[i]), 1
		if c >= utf8.RuneSelf {
			c, size = value.DecodeChar(s[i:])
		}
		if separators.has(c) {
			pieces.add(sharedText(t, s[start:i]))
			start = i + size
		}
		i += size
	}
	pieces.add(sharedText(t, s[start:]))
	return pieces.array()
}

func split(t *value.Thread, a []value.Value) value.Value {
	separator, s := t.String(a[0]), t.String(a[1])
	if separator == "" {
		t.Fail(value.ErrRange, "the separator is empty")
	}
	pieces, start := arrayBuilder{t: t}, 0
	for at := index(t, s, separator, 0); at >= 0; at = index(t, s, separator, start) {
		pieces.add(sharedText(t, s[start:at]))
		start = at + len(separator)
	}
	pieces.add(sharedText(t, s[start:]))
	return pieces.array()
}

func words(t *value.Thread, a []value.Value) value.Value {
	pieces := arrayBuilder{t: t}
	for word := range strings.FieldsSeq(decoded(t, a[0])) {
		pieces.add(sharedText(t, word))
	}
	return pieces.array()
}

func lines(t *value.Thread, a []value.Value) value.Value {
	pieces := arrayBuilder{t: t}
	for line := range strings.Lines(scanned(t, a[0])) {
		pieces.add(sharedText(t, withoutLineEnd(line)))
	}
	return pieces.array()
}

func withoutLineEnd(line string) string {
	if body, ended := strings.CutSuffix(line, "\n"); ended {
		return strings.TrimSuffix(body, "\r")
	}
	return line
}

// stringsOf returns the elements of an array of texts, and the sum of their sizes.
func stringsOf(t *value.Thread, array value.Value) (texts []string, size int64) {
	cells := t.Fetch(array).Cells
	t.Allocate(value.CellBytes * int64(len(cells)))
	t.Charge(int64(len(cells)) / 2)
	texts = make([]string, len(cells))
	for i := range cells {
		texts[i] = t.String(cells[i].Load())
		size += int64(len(texts[i]))
	}
	return texts, size
}

func joinTexts(t *value.Thread, separator string, array value.Value) value.Value {
	texts, size := stringsOf(t, array)
	reserve(t, size+int64(len(separator))*int64(max(len(texts)-1, 0)))
	return value.String(strings.Join(texts, separator))
}
