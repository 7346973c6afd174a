package lib

import (
	"hash/fnv"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

func textLibrary() value.Library {
	return value.Library{Name: "text", Help: "Texts are immutable. Lengths and indexes count chars, from 0. A search that finds nothing gives ~1.", Ops: []*value.Op{
		{Sig: "text_new(size: Int, c: Char): Text", Help: "A text of size copies of c.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return repeat(t, charString(t.Char(a[1])), a[0]) }},
		{Sig: "text_repeat(t: Text, count: Int): Text", Help: "A text of count copies of t.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return repeat(t, t.String(a[0]), a[1]) }},
		{Sig: "text_empty(t: Text): Bool", Help: "Whether t has no chars.", Cost: value.Constant,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return value.Bool(t.String(a[0]) == "") }},
		{Sig: "text_length(t: Text): Int", Help: "The number of chars in t. They are counted only once.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return value.Int(int64(t.Length(t.Text(a[0])))) }},
		{Sig: "text_equal(a: Text, b: Text): Bool", Help: "Whether a and b have the same chars.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				return value.Bool(t.Is(t.Text(a[0]).Value(), t.Text(a[1]).Value()))
			}},
		{Sig: "text_char(t: Text, i: Int): Char", Help: "Char i of t, which must exist.", Cost: value.Sized, Fn: charAt},
		{Sig: "text_sub(t: Text, start: Int, size: Int): Text", Help: "The size chars of t from start on, which must exist.", Cost: value.Sized, Fn: subtext},
		{Sig: "text_&(a: Text, b: Text): Text", Alias: "&", Help: "a followed by b. Growing a text in a loop takes linear time.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return t.Concat(a[0], a[1]) }},
		{Sig: "text_precedes(a: Text, b: Text): Bool", Help: "Whether a comes before b in the order of code points.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return value.Bool(precedes(t, a[0], a[1])) }},
		{Sig: "text_decode(t: Text): Text", Help: "t with each escape sequence replaced by its char, as in a literal.", Cost: value.Sized, Fn: unescape},
		{Sig: "text_encode(t: Text): Text", Help: "t with escape sequences for quotes, backslashes and control chars.", Cost: value.Sized, Fn: escapeText},
		{Sig: "text_explode(separators: Text, t: Text): [Text]", Cost: value.Sized, Fn: explode,
			Help: "The pieces of t between any of the separator chars, empty ones too: one more than there are separators in t."},
		{Sig: "text_implode(separator: Char, texts: [Text]): Text", Help: "The texts, with the char between them.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				return joinTexts(t, charString(t.Char(a[0])), a[1])
			}},
		{Sig: "text_join(separator: Text, texts: [Text]): Text", Help: "The texts, with the separator between them.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return joinTexts(t, t.String(a[0]), a[1]) }},
		{Sig: "text_split(separator: Text, t: Text): [Text]", Cost: value.Sized, Fn: split,
			Help: "The pieces of t between occurrences of the separator, which must not be empty. It undoes text_join."},
		{Sig: "text_words(t: Text): [Text]", Help: "The runs of chars in t that are not white space.", Cost: value.Sized, Fn: words},
		{Sig: "text_lines(t: Text): [Text]", Help: "The lines of t, without their LF or CR LF.", Cost: value.Sized, Fn: lines},
		{Sig: "text_trim(t: Text): Text", Help: "t without white space at either end.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				return sharedText(t, strings.TrimSpace(decoded(t, a[0])))
			}},
		{Sig: "text_upper(t: Text): Text", Help: "t in upper case, char by char.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				return recase(t, a[0], strings.ToUpper, unicode.ToUpper)
			}},
		{Sig: "text_lower(t: Text): Text", Help: "t in lower case, char by char.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				return recase(t, a[0], strings.ToLower, unicode.ToLower)
			}},
		{Sig: "text_hash(t: Text): Int", Help: "A hash of t that is not negative, and the same at every site. It is not cryptographic.", Cost: value.Sized, Fn: hashText},
		{Sig: "text_toInt(t: Text): Int", Cost: value.Sized, Fn: textToInt,
			Help: `The integer that t spells, such as "-12", "~12" or "16_ff". Anything but blanks around it is an error.`},
		{Sig: "text_toReal(t: Text): Real", Cost: value.Sized, Fn: textToReal,
			Help: `The real that t spells, such as "3", "-0.5" or "1e3". Anything but blanks around it is an error.`},
		{Sig: "text_fromInt(n: Int): Text", Help: "n in decimal, as fmt_int writes it.", Cost: value.Sized, Fn: intToText},
		{Sig: "text_findFirstChar(c: Char, t: Text, from: Int): Int", Help: "The first index of c in t that is at least from.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				return findFirst(t, charString(t.Char(a[0])), t.Text(a[1]), t.Int(a[2]))
			}},
		{Sig: "text_findLastChar(c: Char, t: Text, upTo: Int): Int", Help: "The last index of c in t that is at most upTo.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				return findLast(t, charString(t.Char(a[0])), t.Text(a[1]), min(t.Int(a[2]), value.MaxAllocation)+1)
			}},
		{Sig: "text_findFirst(part: Text, t: Text, from: Int): Int", Help: "The first index in t, at least from, at which part starts.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				return findFirst(t, t.String(a[0]), t.Text(a[1]), t.Int(a[2]))
			}},
		{Sig: "text_findLast(part: Text, t: Text, below: Int): Int", Help: "The last index in t at which part starts, with all of it below that index.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				return findLast(t, t.String(a[0]), t.Text(a[1]), t.Int(a[2]))
			}},
		{Sig: "text_startsWith(part: Text, t: Text): Bool", Help: "Whether t starts with part.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				part, s := scanned(t, a[0]), t.String(a[1])
				return value.Bool(strings.HasPrefix(s, part) && startsChar(s, len(part)))
			}},
		{Sig: "text_endsWith(part: Text, t: Text): Bool", Help: "Whether t ends with part.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				part, s := scanned(t, a[0]), t.String(a[1])
				return value.Bool(strings.HasSuffix(s, part) && startsChar(s, len(s)-len(part)))
			}},
		{Sig: "text_replaceAll(old: Text, new: Text, t: Text): Text", Cost: value.Sized, Fn: replaceAll,
			Help: "t with each occurrence of old replaced, from left to right. An empty old changes nothing."},
	}}
}

func repeat(t *value.Thread, s string, count value.Value) value.Value {
	n := min(natural(t, count, "a size"), value.MaxAllocation)
	reserve(t, n*int64(len(s)))
	return value.String(strings.Repeat(s, int(n)))
}

func charAt(t *value.Thread, a []value.Value) value.Value {
	x, i := t.Text(a[0]), t.Int(a[1])
	if c, ok := x.ASCIIAt(i); ok {
		return c
	}
	if n := t.Length(x); i < 0 || i >= int64(n) {
		t.Fail(value.ErrRange, "index %s is outside a text of length %d", describeInt(i), n)
	}
	c, _ := value.DecodeChar(x.String()[t.Offset(x, int(i)):])
	return newChar(t, c)
}

func subtext(t *value.Thread, a []value.Value) value.Value {
	x, start, size := t.Text(a[0]), t.Int(a[1]), t.Int(a[2])
	if n := int64(t.Length(x)); start < 0 || size < 0 || start > n || size > n-start {
		t.Fail(value.ErrRange, "%s chars from index %s are outside a text of length %d", describeInt(size), describeInt(start), n)
	}
	return t.Subtext(x, int(start), int(size))
}

func precedes(t *value.Thread, a, b value.Value) bool {
	x, y := t.String(a), t.String(b)
	t.Scan(min(len(x), len(y)))
	return x < y
}

func unescape(t *value.Thread, a []value.Value) value.Value {
	s := decoded(t, a[0])
	reserve(t, int64(len(s)))
	plain, err := syntax.Unescape(s)
	if err != nil {
		t.Fail(value.ErrSyntax, "%v", err)
	}
	return value.String(plain)
}

// escapeText works in pieces, since the result may be eight times as long as the text.
func escapeText(t *value.Thread, a []value.Value) value.Value {
	b := textBuilder{t: t}
	for s := decoded(t, a[0]); s != ""; {
		n := min(len(s), 1024)
		for !startsChar(s, n) {
			n++
		}
		quoted := syntax.Quote(s[:n])
		b.add(quoted[1 : len(quoted)-1])
		s = s[n:]
	}
	return b.text()
}

// recase applies whole to UTF-8, and otherwise goes char by char, to keep the other bytes.
func recase(t *value.Thread, v value.Value, whole func(string) string, each func(rune) rune) value.Value {
	s := decoded(t, v)
	reserve(t, int64(len(s)))
	var result string
	if utf8.ValidString(s) {
		result = whole(s)
	} else {
		b := make([]byte, 0, len(s))
		for rest := s; rest != ""; {
			c, size := value.DecodeChar(rest)
			b, rest = value.AppendChar(b, each(c)), rest[size:]
		}
		result = string(b)
	}
	if len(result) > len(s) { // a few chars have a longer encoding in the other case
		reserve(t, int64(len(result)))
	}
	return value.String(result)
}

func hashText(t *value.Thread, a []value.Value) value.Value {
	h := fnv.New64a()
	_, _ = io.WriteString(h, decoded(t, a[0])) // a hash takes any bytes
	sum := h.Sum64()
	return value.Int(int64((sum ^ sum>>48) & (1<<48 - 1))) // small enough for a cell
}
