package syntax

import (
	"encoding/binary"
	"math"
	"strings"
	"testing"
	"unicode/utf16"

	"pgregory.net/rapid"
)

func inUTF16(order binary.AppendByteOrder, text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune("\uFEFF" + text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestDecode(t *testing.T) {
	const clean = "let a = \"é😀\n\";\na\n"
	dos := strings.ReplaceAll(clean, "\n", "\r\n")
	for _, data := range []string{
		clean, "\uFEFF" + clean, dos, strings.ReplaceAll(clean, "\n", "\r"),
		inUTF16(binary.LittleEndian, dos), inUTF16(binary.BigEndian, clean),
	} {
		if f, err := Decode("a.obl", []byte(data)); err != nil || f.Text != clean {
			t.Errorf("%q: got %v, %v", data, f, err)
		}
	}
	for data, want := range map[string]string{
		inUTF16(binary.LittleEndian, "a\nb") + "c":       "a.obl:2:2: the file's UTF-16 is damaged",
		inUTF16(binary.BigEndian, "a") + "\xd8\x00\x00a": "a.obl:1:2: the file's UTF-16 is damaged",
		"\xff\xfe\x00\x00a\x00\x00\x00":                  "a.obl:1:1: the file is UTF-32",
	} {
		if _, err := Decode("a.obl", []byte(data)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", data, err, want)
		}
	}
}

func TestLine(t *testing.T) {
	f := &File{Text: "a\n\nbc"}
	for n, want := range []string{"", "a", "", "bc", ""} {
		if got := f.Line(int32(n)); got != want {
			t.Errorf("line %d is %q, want %q", n, got, want)
		}
	}
}

func TestExcerpt(t *testing.T) {
	xs := func(n int) string { return strings.Repeat("x", n) }
	for _, c := range []struct {
		line string
		col  int32
		want string
	}{
		{"", 1, ""},
		{"\ta + b", 4, "\ta + b\n\t  ^"},
		{"日本 e\u0301 x", 7, "日本 e\u0301 x\n       ^"},
		{"a\x1b[2J\u202e\xff", 99, "a\uFFFD[2J\uFFFD\uFFFD\n       ^"},
		{"a", -1, "a\n^"},
		{xs(500) + "!" + xs(500), 501, "..." + xs(60) + "!" + xs(59) + "...\n" + strings.Repeat(" ", 63) + "^"},
	} {
		if got := Excerpt(c.line, c.col); got != c.want {
			t.Errorf("got\n%s\nwant\n%s", got, c.want)
		}
	}
}

func TestLiteralForms(t *testing.T) {
	for _, c := range [][2]string{
		{Quote("a\n\t\r\f\"'\\\x00\x7f\u0085é\xff"), `"a\n\t\r\f\"\'\\\000\177\205é\u{DCFF}"`},
		{QuoteChar('\''), `'\''`},
		{FormatReal(1e5), "100000.0"}, {FormatReal(1e6), "1e6"}, {FormatReal(1234567), "1.234567e6"},
		{FormatReal(1e-5), "0.00001"}, {FormatReal(-1.5e-7), "~1.5e~7"}, {FormatReal(math.Copysign(0, -1)), "~0.0"},
		{FormatReal(math.Inf(-1)), "~Infinity"}, {FormatReal(math.NaN()), "NaN"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
	if _, err := Unescape(`a\`); err == nil {
		t.Error("a backslash at the end is accepted")
	}
}

func TestLiteralsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for _, value := range []any{
			string(rapid.SliceOf(rapid.Byte()).Draw(t, "bytes")), rapid.String().Draw(t, "text"),
			rapid.Rune().Draw(t, "char"), rapid.Float64().Draw(t, "real"), rapid.Int64().Draw(t, "int"),
		} {
			l := newLexer(formatLiteral(value))
			if got := l.next(); got.value != value || got.text != l.text {
				t.Fatalf("%s reads as %#v, want %#v", l.text, got.value, value)
			}
		}
	})
}
