package lib

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/obliq/obliq/lang/value"
)

func onThread(f func(*value.Thread)) *value.Problem {
	return value.NewRuntime(value.Config{}).Run(value.Start{}, f)
}

func randomText(r *rand.Rand, most int, pieces ...string) string {
	var b strings.Builder
	for range r.IntN(most + 1) {
		b.WriteString(pieces[r.IntN(len(pieces))])
	}
	return b.String()
}

func TestMeteredSearchesAgreeWithPackageRegexp(t *testing.T) {
	r, tried := rand.New(rand.NewPCG(1, 2)), 0
	for range 4000 {
		source := randomText(r, 5, "a", "b", "é", ".", "*", "+?", "?", "|", "^", "$", `\b`, `\B`, "(?m)", "(?i)", "(a|)", "(b)", `\Q`, `\A`, `\x{FFFD}`)
		re, err := regexp.Compile(source)
		if err != nil {
			continue
		}
		tried++
		s := randomText(r, 12, "a", "a", "b", "A", "é", " ", "\n", "\xa9")
		var got [][]int
		problem := onThread(func(thread *value.Thread) {
			p, _ := compilePattern(thread, source)
			p.steps = shortSearch + 1 // so that every search goes through the meter
			p.each(thread, s, func(match []int) { got = append(got, match) })
		})
		if want := re.FindAllStringSubmatchIndex(s, -1); problem != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%q in %q: got %v, %v; want %v", source, s, got, problem, want)
		}
	}
	if tried < 1000 {
		t.Errorf("only %d patterns were valid", tried)
	}
}

func chars(s string) (all []rune) {
	for s != "" {
		c, size := value.DecodeChar(s)
		all, s = append(all, c), s[size:]
	}
	return all
}

func TestSearchesAgreeWithComparingChars(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 3000 {
		pieces := []string{"a", "b", "é", "\xc3", "\xa9", "😀", "\x98"}
		s, part := randomText(r, 120, pieces...), randomText(r, 3, pieces...)
		text, wanted := chars(s), chars(part)
		n := r.IntN(len(text) + 1)
		first, last := int64(-1), int64(-1)
		for i := 0; i+len(wanted) <= len(text); i++ {
			if !reflect.DeepEqual(append([]rune(nil), text[i:i+len(wanted)]...), wanted) {
				continue
			}
			if first < 0 && i >= n {
				first = int64(i)
			}
			if i+len(wanted) <= n {
				last = int64(i)
			}
		}
		var gotFirst, gotLast int64
		problem := onThread(func(thread *value.Thread) {
			x := value.String(s).AsText()
			gotFirst, gotLast = findFirst(thread, part, x, int64(n)).Word(), findLast(thread, part, x, int64(n)).Word()
		})
		if problem != nil || gotFirst != first || gotLast != last {
			t.Fatalf("%q in %q from %d: got %d and %d, %v; want %d and %d", part, s, n, gotFirst, gotLast, problem, first, last)
		}
	}
}

// FuzzJSON checks that only invalid JSON is refused, and that what is decoded encodes to the same value.
func FuzzJSON(f *testing.F) {
	for _, seed := range []string{`{"a": [1, -2.5e3, "\u00e9\n", null], "a": {}}`, "\ufeff[true,false]", "\xff\xfe1\x00", `[1,`, `"\ud800"`, `1e999`, "12345678901234567890"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		var encoded string
		problem := onThread(func(thread *value.Thread) {
			v := decodeJSON(thread, []value.Value{value.String(s)})
			text := encodeJSON(thread, []value.Value{v})
			if encoded = thread.String(text); differ(thread, v, decodeJSON(thread, []value.Value{text})) != nil {
				t.Errorf("%q encodes as %q, which is another value", s, encoded)
			}
		})
		var want, got any
		standard := utf8.ValidString(s) && json.Unmarshal(bytes.TrimLeft([]byte(s), "\ufeff"), &want) == nil
		switch {
		case problem != nil && (standard || !problem.IsException(jsonFailure)):
			t.Errorf("%q: %v", s, problem)
		case standard && (json.Unmarshal([]byte(encoded), &got) != nil || !reflect.DeepEqual(got, want)):
			t.Errorf("%q encodes as %q", s, encoded)
		}
	})
}
