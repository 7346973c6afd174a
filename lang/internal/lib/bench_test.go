package lib_test

import (
	"testing"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// BenchmarkOperations shows the time and the allocations of the operations that programs call in loops.
func BenchmarkOperations(b *testing.B) {
	const setup = `
		let t = text_repeat("the quick brown fox\n", 500), d = dict_new(), w = wr_new(); let r = rd_new(t);
		let numbers = array_gen(1000, proc(i) (i * 7919) % 1009 end);
		let rows = array_gen(100, proc(i) {id => i, name => "row", score => 1.5} end); let json = json_encode(rows);`
	for _, call := range []string{
		`text_char(t, 100)`, `text_sub(t, 4, 5)`, `text_findFirst("fox", t, 0)`, `text_words(t)`, `fmt_int(i)`,
		`dict_set(d, "key", i)`, `dict_get(d, "key", 0)`, `array_sort(numbers, proc(a, b) a < b end)`,
		`wr_putText(w, "word")`, `wr_putChar(w, 'c')`, `rd_getChar(r); rd_unGetChar(r)`, `print("line", i)`,
		`json_decode(json)`, `json_encode(rows)`, `regex_match("b.*n", "the quick brown fox")`, `regex_findAll("[a-z]+", t)`,
	} {
		b.Run(call, func(b *testing.B) {
			in := lang.New(lang.Config{})
			s := in.NewSession()
			s.Define("n", value.Int(int64(b.N)))
			b.ReportAllocs()
			err := s.Do(b.Context(), value.NoLimits(), func(t *value.Thread) error {
				_, err := s.Run(t, &syntax.File{Name: "bench.obl", Text: setup + "for i = 1 to n do " + call + " end"})
				return err
			})
			if unwritten := in.Close(); err != nil || unwritten != nil {
				b.Fatal(err, unwritten)
			}
		})
	}
}
