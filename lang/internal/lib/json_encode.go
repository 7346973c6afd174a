package lib

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/obliq/obliq/lang/value"
)

// A jsonEncoder keeps its own stack. It may wait for a delayed value, whose procedure may encode in its turn, so Go's would have no bound.
type jsonEncoder struct {
	textBuilder
	open []jsonLevel
}

// A jsonLevel is an array, a dict or an object that is being written.
type jsonLevel struct {
	container
	address value.Address
	done    int
}

func encodeJSON(t *value.Thread, a []value.Value) value.Value {
	e := jsonEncoder{textBuilder: textBuilder{t: t}}
	for e.begin(a[0]); len(e.open) > 0; {
		level := &e.open[len(e.open)-1]
		if level.done == level.size() {
			e.add(level.brackets()[1:])
			e.open = e.open[:len(e.open)-1]
			continue
		}
		if level.done++; level.done > 1 {
			e.add(",")
		}
		if level.kind != value.KindArray {
			e.quote(e.key(level))
			e.add(":")
		}
		e.begin(level.at(level.done - 1))
	}
	return e.text()
}

func (l *jsonLevel) brackets() string {
	if l.kind == value.KindArray {
		return "[]"
	}
	return "{}"
}

func (e *jsonEncoder) key(level *jsonLevel) string {
	if level.kind == value.KindObject {
		return level.shape.Names()[level.done-1].String()
	}
	key := level.key(level.done - 1)
	if key.AsText() == nil {
		e.open = e.open[:len(e.open)-1]
		e.raise("a dict with the key %s, which is not a text", value.Describe(key))
	}
	return key.AsText().String()
}

// begin writes a constant, or opens a level.
func (e *jsonEncoder) begin(v value.Value) {
	t := e.t
	t.Charge(1)
	switch v = t.Await(v); v.Kind() {
	case value.KindOK:
		e.add("null")
	case value.KindBool:
		e.add(strconv.FormatBool(v.IsTrue()))
	case value.KindInt:
		e.add(decimal(t, v))
	case value.KindReal:
		if !isFinite(v.Float()) {
			e.raise("%s", realString(v.Float()))
		}
		t.Charge(4)
		e.add(realString(v.Float()))
	case value.KindChar:
		e.quote(charString(t.Char(v)))
	case value.KindText:
		e.quote(t.String(v))
	default:
		e.enter(v)
	}
}

func (e *jsonEncoder) enter(v value.Value) {
	// A cycle comes back to a level at a power of two within three turns, and this check takes no table.
	if n := len(e.open); n > 0 && e.open[powerOfTwoUpTo(n)-1].address == v.Address() {
		e.open = e.open[:firstRepeat(e.open)]
		e.raise("a value that contains itself")
	}
	if len(e.open) == maxJSONDepth {
		e.raise("a value that is nested more than %d deep", maxJSONDepth)
	}
	c, plain := containerOf(e.t, v)
	switch {
	case plain && c.kind != value.KindOption:
	case v.TypeName() == "object":
		e.raise("an object that is protected, or has a method or an alias")
	default:
		e.raise("%s", value.Describe(v))
	}
	level := jsonLevel{container: c, address: v.Address()}
	e.add(level.brackets()[:1])
	e.open = append(e.open, level)
}

func powerOfTwoUpTo(n int) int {
	for n&(n-1) != 0 {
		n &= n - 1
	}
	return n
}

// firstRepeat returns the depth at which the open levels, followed by one more, first repeat.
func firstRepeat(open []jsonLevel) int {
	seen := map[value.Address]bool{}
	for depth, level := range open {
		if seen[level.address] {
			return depth
		}
		seen[level.address] = true
	}
	return len(open)
}

func (e *jsonEncoder) quote(s string) {
	e.t.Charge(int64(len(s)) / charsPerTick)
	if !utf8.ValidString(s) {
		e.raise("the text %s, which is not UTF-8", describeText(s))
	}
	e.add(`"`)
	start := 0
	for i := range len(s) {
		if c := s[i]; c < ' ' || c == '"' || c == '\\' {
			e.add(s[start:i])
			e.add(jsonEscape(c))
			start = i + 1
		}
	}
	e.add(s[start:])
	e.add(`"`)
}

func jsonEscape(c byte) string {
	if i := strings.IndexByte("\"\\\n\r\t\b\f", c); i >= 0 {
		return `\"\\\n\r\t\b\f`[2*i:][:2]
	}
	const hex = "0123456789abcdef"
	return `\u00` + hex[c>>4:][:1] + hex[c&15:][:1]
}

func (e *jsonEncoder) raise(format string, args ...any) {
	const mostSteps = 12
	var path strings.Builder
	for _, level := range e.open[:min(len(e.open), mostSteps)] {
		path.WriteString(level.step(level.done - 1))
	}
	if len(e.open) > mostSteps {
		path.WriteString("...")
	}
	message := "JSON cannot hold " + fmt.Sprintf(format, args...)
	if len(e.open) > 0 {
		message += ", at " + path.String()
	}
	e.t.Raise(jsonFailure, "%s", message)
}
