package lib

import (
	"encoding/json"
	"errors"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"github.com/obliq/obliq/lang/value"
)

const (
	jsonFailure = "json_failure"
	// maxJSONDepth is also the limit of encoding/json.
	maxJSONDepth = 10_000
)

func jsonLibrary() value.Library {
	return value.Library{Name: "json", Help: "JSON texts, nested at most 10,000 deep.", Ops: []*value.Op{
		value.ExceptionOp(jsonFailure, "Raised for a text that is not JSON, with the line and column, and for a value that JSON cannot hold, with the path to it."),
		{Sig: "json_decode(t: Text): Any", Cost: value.Sized, Fn: decodeJSON,
			Help: "The value that t spells. Objects become dicts and null becomes ok. A number with a point or an exponent is a real, and an integer keeps every digit. " +
				"t is UTF-8, or UTF-16 with a byte-order mark. Of repeated keys, the last wins."},
		{Sig: "json_encode(x: Any): Text", Cost: value.Sized | value.Waits, Fn: encodeJSON,
			Help: "x as compact JSON. It takes ok, booleans, finite numbers, chars, texts, arrays, dicts whose keys are texts, and unprotected objects with only value fields."},
	}}
}

func decodeJSON(t *value.Thread, a []value.Value) value.Value {
	s := t.String(a[0])
	t.Charge(int64(len(s)) / 2)
	t.Allocate(int64(len(s)))
	if strings.HasPrefix(s, "\xff\xfe") || strings.HasPrefix(s, "\xfe\xff") {
		t.Allocate(2 * int64(len(s)))
		s, _ = unicode.UTF16(unicode.BigEndian, unicode.ExpectBOM).NewDecoder().String(s) // the mark is there, and it refuses nothing else
	}
	s = strings.TrimLeft(s, "\ufeff")
	if !utf8.ValidString(s) {
		raiseBadJSON(t, s, firstRawByte(s), "a byte that is not UTF-8; save the data as UTF-8")
	}
	if data := []byte(s); !json.Valid(data) {
		explainBadJSON(t, s, data)
	}
	d := jsonDecoder{t: t, all: s, rest: s}
	return d.value()
}

// firstRawByte returns the offset of the first byte of s that is not UTF-8, or len(s).
func firstRawByte(s string) (at int) {
	for at < len(s) {
		c, size := utf8.DecodeRuneInString(s[at:])
		if c == utf8.RuneError && size == 1 {
			break
		}
		at += size
	}
	return at
}

func explainBadJSON(t *value.Thread, s string, data []byte) {
	at, message := len(s), "the text ends too soon"
	// With a byte after it that is never valid, a text that is cut short fails at that byte.
	if bad, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(append(data, 0), new(json.RawMessage))); ok && int(bad.Offset) <= len(s) {
		at, message = max(int(bad.Offset)-1, 0), bad.Error()
		c, _ := utf8.DecodeRuneInString(s[at:])
		switch _, where, _ := strings.Cut(message, "' "); {
		case strings.HasSuffix(message, "exceeded max depth"):
			message = "it is nested more than 10000 deep"
		case c == 0 && at < 2:
			message = "a zero byte, as in UTF-16 without a byte-order mark; save the data as UTF-8"
		case c >= utf8.RuneSelf: // the standard message shows only the first byte
			message = "invalid character " + strconv.QuoteRune(c) + " " + where
		}
	}
	raiseBadJSON(t, s, at, message)
}

func raiseBadJSON(t *value.Thread, s string, at int, message string) {
	before := s[:at]
	line := 1 + strings.Count(before, "\n") + strings.Count(before, "\r") - strings.Count(before, "\r\n")
	column := 1 + utf8.RuneCountInString(before[strings.LastIndexAny(before, "\r\n")+1:])
	t.Raise(jsonFailure, "bad JSON at line %d, column %d: %s", line, column, message)
}

// A jsonDecoder builds the value of a text that encoding/json has found valid,
// which also bounds its recursion. That package's own values lose the order of keys.
type jsonDecoder struct {
	t         *value.Thread
	all, rest string
	elems     []value.Value // of the arrays that are open
	keys      map[string]value.Value
}

// next skips blanks and the punctuation between values, and returns the first byte of the next token.
func (d *jsonDecoder) next() byte {
	for i := 0; ; i++ {
		if c := d.rest[i]; c > ' ' && c != ',' && c != ':' {
			d.rest = d.rest[i:]
			return c
		}
	}
}

func (d *jsonDecoder) take(n int) string {
	token := d.rest[:n]
	d.rest = d.rest[n:]
	return token
}

func (d *jsonDecoder) value() value.Value {
	d.t.Charge(1)
	switch d.next() {
	case '{':
		return d.object()
	case '[':
		return d.array()
	case '"':
		return newText(d.t, strings.Clone(d.text()))
	case 'n':
		d.take(len("null"))
		return value.OK
	case 't':
		d.take(len("true"))
		return value.Bool(true)
	case 'f':
		d.take(len("false"))
		return value.Bool(false)
	}
	return d.number()
}

func (d *jsonDecoder) object() value.Value {
	dict := newDict(d.t)
	for d.take(1); d.next() != '}'; {
		d.t.Allocate(value.DictEntryBytes)
		key := d.key()
		dict.Put(key, d.value())
	}
	d.take(1)
	return dict.Value()
}

// key lets the records of a table share their keys.
func (d *jsonDecoder) key() value.Value {
	const mostShared = 256
	s := d.text()
	key, known := d.keys[s]
	if !known {
		if key = newText(d.t, strings.Clone(s)); d.keys == nil {
			d.keys = map[string]value.Value{}
		}
		if len(d.keys) < mostShared {
			d.keys[s] = key
		}
	}
	return key
}

func (d *jsonDecoder) array() value.Value {
	start := len(d.elems)
	for d.take(1); d.next() != ']'; {
		v := d.value()
		if len(d.elems) == cap(d.elems) {
			d.t.Allocate(value.CellBytes * int64(len(d.elems)) / 4)
		}
		d.elems = append(d.elems, v)
	}
	d.take(1)
	array := d.t.ArrayOf(d.elems[start:])
	d.elems = d.elems[:start]
	return array.Value()
}

// text returns the contents of a string, which may share the memory of the input.
func (d *jsonDecoder) text() string {
	end, escaped := 1, false
	for ; d.rest[end] != '"'; end++ {
		if d.rest[end] == '\\' {
			end, escaped = end+1, true
		}
	}
	literal := d.take(end + 1)
	if !escaped {
		return literal[1:end]
	}
	var s string
	_ = json.Unmarshal([]byte(literal), &s) // it is valid
	return s
}

func (d *jsonDecoder) number() value.Value {
	n, isReal := 0, false
	for ; n < len(d.rest); n++ {
		if c := d.rest[n]; c == '.' || c == 'e' || c == 'E' {
			isReal = true
		} else if c != '-' && c != '+' && (c < '0' || c > '9') {
			break
		}
	}
	if !isReal {
		digits, negative := strings.CutPrefix(d.rest[:n], "-")
		if len(digits) > maxIntDigits {
			d.raise("the integer is too large")
		}
		d.take(n)
		return parseInteger(d.t, digits, 10, negative)
	}
	x, err := strconv.ParseFloat(d.rest[:n], 64)
	if err != nil {
		d.raise("the number is too large for a real")
	}
	d.take(n)
	return value.Real(x)
}

// maxIntDigits is the most decimal digits that always fit value.MaxIntBits.
const maxIntDigits = 5_050_445

func (d *jsonDecoder) raise(message string) {
	raiseBadJSON(d.t, d.all, len(d.all)-len(d.rest), message)
}
