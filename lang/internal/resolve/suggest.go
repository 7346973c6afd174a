package resolve

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/obliq/obliq/lang/syntax"
)

// habits are what people write for other languages, with what Obliq has instead.
var habits = map[string]string{
	"==": "the test for equality is written is", "<>": "the test for inequality is written isnot",
	"&&": "write andif", "||": "write orif", "//": "a comment is written (* like this *)",
	"null": "write ok", "nil": "write ok", "None": "write ok",
	"return": "a procedure gives the value of its last term", "break": "write exit",
}

// unbound reports an unknown name, with the name that may have been meant.
func (r *resolver) unbound(id *syntax.Ident) {
	if len(r.errors) >= r.mostErrors {
		return
	}
	if habit, ok := habits[id.String()]; ok {
		r.errorf(id, "%s is not defined; %s", id, habit)
		return
	}
	names := r.env.Names()
	slices.Sort(names)
	for _, b := range r.visible {
		names = append(names, b.Name)
	}
	hint := ""
	if near := Nearest(id.String(), names); near != "" {
		hint = "; did you mean " + near + "?"
	}
	switch {
	case id.Lib == "":
		r.errorf(id, "%s is not defined%s", id, hint)
	case slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, id.Lib+"_") }):
		r.errorf(id, "the library %s has no entry %s%s", id.Lib, id.Name, hint)
	case hint != "":
		r.errorf(id, "there is no library or module %s%s", id.Lib, hint)
	default:
		first, size := utf8.DecodeRuneInString(id.Name)
		r.errorf(id, "there is no library or module %s; _ only joins a library's name to one of its entries, so a name of your own is written %s%c%s",
			id.Lib, id.Lib, unicode.ToUpper(first), id.Name[size:])
	}
}

// Nearest returns the last of the candidates that are closest to a misspelt name, or "" if none is close.
func Nearest(name string, candidates []string) (best string) {
	const longest = 64
	if len(name) > longest {
		return ""
	}
	word := []rune(strings.ToLower(name))
	least := min(len(word)/3, 2)
	for _, candidate := range candidates {
		if len(candidate) > longest {
			continue
		}
		if d := distance(word, []rune(strings.ToLower(candidate))); d <= least {
			best, least = candidate, d
		}
	}
	return best
}

// distance counts the insertions, deletions, replacements and swaps that turn a into b.
func distance(a, b []rune) int {
	rows := [3][]int{make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)}
	for i := range len(a) + 1 {
		row, above, twoAbove := rows[i%3], rows[(i+2)%3], rows[(i+1)%3]
		for j := range row {
			switch {
			case i == 0 || j == 0:
				row[j] = i + j
			case a[i-1] == b[j-1]:
				row[j] = above[j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				row[j] = 1 + min(above[j], row[j-1], twoAbove[j-2])
			default:
				row[j] = 1 + min(above[j], row[j-1], above[j-1])
			}
		}
	}
	return rows[len(a)%3][len(b)]
}
