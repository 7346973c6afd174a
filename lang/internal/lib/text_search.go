package lib

import (
	"strings"
	"unicode/utf8"

	"github.com/obliq/obliq/lang/value"
)

// startsChar reports whether a byte offset of s lies between two chars.
func startsChar(s string, at int) bool {
	if at == len(s) || utf8.RuneStart(s[at]) {
		return true
	}
	for start := at - 1; start >= max(0, at-utf8.UTFMax+1); start-- {
		if utf8.RuneStart(s[start]) {
			_, size := utf8.DecodeRuneInString(s[start:])
			return start+size <= at
		}
	}
	return true
}

// A search pays for a window at a time, each twice as wide as the last. So it
// costs as much as it reads, and a loop of searches through one text is linear.
const firstWindow, widestWindow = 32, 1 << 20

// index returns the first byte offset in s, from an offset on, at which the chars of part stand, or -1.
func index(t *value.Thread, s, part string, from int) int {
	for window := firstWindow; from+len(part) <= len(s); window = min(2*window, widestWindow) {
		end := min(len(s), from+max(window, len(part))+len(part))
		t.Scan(end - from)
		i := strings.Index(s[from:end], part)
		switch at := from + i; {
		case i < 0:
			from = end - len(part) + 1
		case startsChar(s, at) && startsChar(s, at+len(part)):
			return at
		default: // part has a raw byte, which is not the same as that byte within a char
			t.Charge(1)
			from, window = at+1, firstWindow
		}
	}
	return -1
}

// lastIndex is index from the other end, for a part that ends at or before an offset.
func lastIndex(t *value.Thread, s, part string, end int) int {
	for window := firstWindow; end >= len(part); window = min(2*window, widestWindow) {
		from := max(0, end-max(window, len(part))-len(part))
		t.Scan(end - from)
		i := strings.LastIndex(s[from:end], part)
		switch at := from + i; {
		case i < 0:
			end = from + len(part) - 1
		case startsChar(s, at) && startsChar(s, at+len(part)):
			return at
		default:
			t.Charge(1)
			end, window = at+len(part)-1, firstWindow
		}
	}
	return -1
}

func findFirst(t *value.Thread, part string, x *value.Text, from int64) value.Value {
	s, length := x.String(), t.Length(x)
	if from > int64(length) {
		return value.Int(-1)
	}
	start := clamp(from, length)
	offset := t.Offset(x, start)
	at := index(t, s, part, offset)
	if at >= 0 && length != len(s) {
		at = start + utf8.RuneCountInString(s[offset:at])
	}
	return value.Int(int64(at))
}

func findLast(t *value.Thread, part string, x *value.Text, below int64) value.Value {
	s, length := x.String(), t.Length(x)
	if below < 0 {
		return value.Int(-1)
	}
	end := clamp(below, length)
	offset := t.Offset(x, end)
	at := lastIndex(t, s, part, offset)
	if at >= 0 && length != len(s) {
		at = end - utf8.RuneCountInString(s[at:offset])
	}
	return value.Int(int64(at))
}

func replaceAll(t *value.Thread, a []value.Value) value.Value {
	old, replacement, x := t.String(a[0]), t.String(a[1]), t.Text(a[2])
	if old == "" {
		return x.Value()
	}
	s, done, b := x.String(), 0, textBuilder{t: t}
	for at := index(t, s, old, 0); at >= 0; at = index(t, s, old, done) {
		t.Charge(1)
		b.add(s[done:at])
		b.add(replacement)
		done = at + len(old)
	}
	if done == 0 {
		return x.Value()
	}
	b.add(s[done:])
	return b.text()
}
