// Package workloads holds the programs that the evaluator is timed on: the same
// algorithm in each language, in a folder for each. Every program defines
// run(n), which does work in proportion to a size and returns an integer.
package workloads

import (
	"embed"
	"path"
)

//go:embed */*.*
var files embed.FS

// A Workload is one algorithm.
type Workload struct {
	Name, About string
	Full, Quick Run
}

// A Run is a size, and the result that every language must give for it.
type Run struct {
	Size int
	Want int64
}

// All returns the workloads. The full sizes take Lua 5.4 a few tenths of a second.
func All() []Workload {
	return []Workload{
		{"fib", "recursive calls", Run{32, 2178309}, Run{18, 2584}},
		{"loop", "an integer loop", Run{20000000, 9}, Run{20000, 179994}},
		{"sieve", "the sieve of Eratosthenes", Run{90, 863586}, Run{1, 9592}},
		{"methods", "method calls", Run{12000000, 12000000}, Run{10000, 10000}},
		{"closures", "making and calling closures", Run{3000000, 13500000}, Run{10000, 45000}},
		{"trees", "allocating trees of objects", Run{400, 1948976}, Run{3, 59852}},
		{"bodies", "real arithmetic in fields", Run{150000, 134210}, Run{200, 118378}},
		{"shapes", "polymorphic method calls", Run{30000, 2991000000}, Run{50, 4985000}},
		{"sort", "merge sort with a closure", Run{250000, 458100417}, Run{1000, 597477717}},
		{"text", "building and scanning text", Run{400, 1776350}, Run{2, 26686}},
		{"dicts", "dicts with text and integer keys", Run{4000000, 82448716468}, Run{5000, 917576}},
		{"options", "case over options", Run{8000, 1239643355}, Run{5, 295670}},
		{"exceptions", "raising and catching", Run{2000000, 32500000}, Run{5000, 81250}},
		{"matrix", "reals in nested arrays", Run{250, 782224}, Run{20, 4960}},
	}
}

// A Language is a folder of programs and their suffix.
type Language struct{ Folder, Suffix string }

// The languages.
var (
	Obliq      = Language{"obliq", ".obl"}
	Lua        = Language{"lua", ".lua"}
	Python     = Language{"python", ".py"}
	JavaScript = Language{"javascript", ".js"}
	Tengo      = Language{"tengo", ".tengo"}
	Starlark   = Language{"starlark", ".star"}
)

// Source returns the program, or false if the language lacks the feature that the workload is about.
func (w Workload) Source(l Language) (string, bool) {
	text, err := files.ReadFile(path.Join(l.Folder, w.Name+l.Suffix))
	return string(text), err == nil
}
