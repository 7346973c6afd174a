package lang_test

import (
	"fmt"
	"math/big"
	"strings"
	"testing"
)

// The compiler has a form for each kind of operand, so every pair of edge cases goes through each form.
func TestArithmeticAgreesWithBigIntegers(t *testing.T) {
	var numbers []*big.Int
	for _, s := range strings.Fields("0 1 2 3 8 3037000500 562949953421312 4611686018427387904 9223372036854775807 9223372036854775808 36893488147419103232") {
		n, _ := new(big.Int).SetString(s, 10)
		numbers = append(numbers, n, new(big.Int).Neg(n))
	}
	written := func(v any) string { return strings.ReplaceAll(fmt.Sprint(v), "-", "~") }
	floor := func(a, b *big.Int) *big.Int {
		r := new(big.Rat).SetFrac(a, b)
		return new(big.Int).Div(r.Num(), r.Denom())
	}
	operators := map[string]func(a, b *big.Int) any{
		"+": func(a, b *big.Int) any { return new(big.Int).Add(a, b) },
		"-": func(a, b *big.Int) any { return new(big.Int).Sub(a, b) },
		"*": func(a, b *big.Int) any { return new(big.Int).Mul(a, b) },
		"/": func(a, b *big.Int) any { return floor(a, b) },
		"%": func(a, b *big.Int) any { return new(big.Int).Sub(a, new(big.Int).Mul(b, floor(a, b))) },
		"<": func(a, b *big.Int) any { return a.Cmp(b) < 0 }, "<=": func(a, b *big.Int) any { return a.Cmp(b) <= 0 },
		">": func(a, b *big.Int) any { return a.Cmp(b) > 0 }, ">=": func(a, b *big.Int) any { return a.Cmp(b) >= 0 },
		"is": func(a, b *big.Int) any { return a.Cmp(b) == 0 }, "isnot": func(a, b *big.Int) any { return a.Cmp(b) != 0 },
	}
	forms := []string{"A OP B", "a OP B", "A OP b", "a OP b", "[a][0] OP B", "a OP [b][0]", "[a][0] OP [b][0]", "[OP][0](a, b)", "(var x = a; x := x OP B; x)", "(var x = a; x := x OP b; x)"}
	in, session := newSession(t)
	for op, apply := range operators {
		for _, a := range numbers {
			for _, b := range numbers {
				if b.Sign() == 0 && strings.Contains("/%", op) {
					continue
				}
				source := "proc(a, b) [" + strings.Join(forms, ", ") + "] end(A, B)"
				if op == "-" {
					source = strings.ReplaceAll(source, "[OP]", "[real_-]")
				}
				source = strings.NewReplacer("OP", op, "A", written(a), "B", written(b)).Replace(source)
				want := "[" + strings.Repeat(written(apply(a, b))+", ", len(forms)-1) + written(apply(a, b)) + "]"
				if got := run(t, in, session, source); got != want {
					t.Errorf("%s\n got %s\nwant %s", source, got, want)
				}
			}
		}
	}
}

func TestComparingReals(t *testing.T) {
	in, session := newSession(t)
	got := run(t, in, session, `let nan = math_sqrt(~1);
		foreach [a, b] in [[1.0, 2.0], [2.0, 2.0], [2.0, 1.0], [nan, 1.0], [0.0, ~0.0]] map
			text_implode(' ', foreach holds in [a < b, a <= b, a > b, a >= b, a is b] map if holds then "y" else "n" end end) end`)
	if want := `["y y n n n", "n y n y y", "n n y y n", "n n n n n", "n y n y y"]`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
