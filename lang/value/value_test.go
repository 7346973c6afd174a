package value

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"unicode/utf8"
)

// onThread runs f as a thread of a bare runtime.
func onThread(t *testing.T, f func(*Thread)) {
	t.Helper()
	if p := NewRuntime(Config{}).Run(Start{}, f); p != nil {
		t.Fatal(p)
	}
}

func TestCellsNeverTear(t *testing.T) {
	values := []Value{Int(7), Int(-7), Int(1 << 60), Real(2.5), Real(5e-324), Real(math.Inf(-1)), String("text"), Char('日'), OK}
	var cell Cell
	cell.Store(OK)
	var racers sync.WaitGroup
	for seed := range uint64(4) {
		racers.Go(func() {
			random := rand.New(rand.NewPCG(seed, 0))
			for range 100_000 {
				cell.Store(values[random.IntN(len(values))])
				if got := cell.Load(); !slices.ContainsFunc(values, func(v Value) bool { return Identical(v, got) }) {
					t.Errorf("loaded %s, which nobody stored", Describe(got))
					return
				}
			}
		})
	}
	racers.Wait()
}

func TestEveryNaNStaysAReal(t *testing.T) {
	for _, bits := range []uint64{0x7FF8 << 48, 0xFFF8 << 48, math.MaxUint64, 0xFFFE << 48} {
		var cell Cell
		cell.Store(Real(math.Float64frombits(bits)))
		if got := cell.Load(); !got.IsReal() || !math.IsNaN(got.Float()) {
			t.Errorf("the NaN %x came back as %s", bits, Describe(got))
		}
	}
}

// Texts share buffers and indexes, so this joins and cuts them at random, at any byte, and compares them with plain strings.
func TestTextsAgreeWithStrings(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	type pair struct {
		text  Value
		plain string
	}
	var pool []pair
	for _, s := range []string{"a", "é", "日本語", "\xe6", "\x97", "\xa5", "\xf0\x9f", "\x98\x80", strings.Repeat("añ", 30)} {
		pool = append(pool, pair{String(s), s})
	}
	pieces := len(pool)
	onThread(t, func(th *Thread) {
		for range 5000 {
			a, b := pool[max(0, len(pool)-1-random.IntN(3))], pool[random.IntN(pieces)]
			if random.IntN(3) == 0 {
				a, b = b, a
			}
			next := pair{th.Concat(a.text, b.text), a.plain + b.plain}
			text, n := next.text.AsText(), utf8.RuneCountInString(next.plain)
			i := random.IntN(n + 1)
			if th.Length(text) != n || th.Offset(text, i) != skipChars(next.plain, 0, i) {
				t.Errorf("%q: length %d, want %d; char %d is at %d", next.plain, th.Length(text), n, i, th.Offset(text, i))
				return
			}
			if n > 400 {
				next = pair{th.Subtext(text, i/2, i-i/2), next.plain[skipChars(next.plain, 0, i/2):skipChars(next.plain, 0, i)]}
			}
			pool = append(pool, next)
		}
	})
	for _, p := range pool {
		if got := p.text.AsText().String(); got != p.plain {
			t.Fatalf("a text has changed from %q to %q", p.plain, got)
		}
	}
}

func TestGrowingATextAllocatesLinearly(t *testing.T) {
	const n = 20_000
	for name, grow := range map[string]func(*Thread, Value) Value{
		"append":  func(th *Thread, v Value) Value { return th.Concat(v, String("é")) },
		"prepend": func(th *Thread, v Value) Value { return th.Concat(String("é"), v) },
		"wrap":    func(th *Thread, v Value) Value { return th.Concat(String("("), th.Concat(v, String(")"))) },
	} {
		s := NewSponsor(nil, NoLimits())
		onThread(t, func(th *Thread) {
			th.Under(s, func() {
				text := String("")
				for range n {
					text = grow(th, text)
				}
			})
		})
		if got := s.Stats().Bytes; got > 100*n {
			t.Errorf("%s: %d steps allocated %d bytes", name, n, got)
		}
	}
}

func TestDictAgreesWithAList(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	keys := []Value{Real(0), Real(math.Copysign(0, -1)), Int(1 << 60), {p: boxWord(1 << 60)}, Char('日'), Char('日'), OK, NewDict().Value()}
	for i := range int64(40) {
		keys = append(keys, Int(i), String(Describe(Int(i/2))))
	}
	d := NewDict()
	var model [][2]Value
	for step := range int64(20_000) {
		key := keys[random.IntN(len(keys))]
		i := slices.IndexFunc(model, func(e [2]Value) bool { return Identical(e[0], key) })
		if v, found := d.Get(key); found != (i >= 0) || found && !Identical(v, model[i][1]) {
			t.Fatalf("step %d: %s gives %s, %v", step, Describe(key), Describe(v), found)
		}
		switch deleting := random.Int64N(1000) < step%1000; {
		case deleting && d.delete(key):
			model = slices.Delete(model, i, i+1)
		case !deleting && d.Put(key, Int(step)):
			model = append(model, [2]Value{key, Int(step)})
		case !deleting:
			model[i][1] = Int(step)
		}
		entries := d.Entries()
		if len(entries) != 2*len(model) || len(model) > 0 && !Identical(entries[0], model[0][0]) {
			t.Fatalf("step %d: the entries are not in the order of insertion", step)
		}
	}
}

func TestAnyRequestOnAnyValueFailsCleanly(t *testing.T) {
	onThread(t, func(th *Thread) {
		shape, _ := NewShape([]Name{NameOf("x")})
		operands := func() []Value {
			return []Value{Int(0), Int(-1), OK, String("x"), ArrayOf(OK).Value(), NewDict().Value(), NewNative(th.NewMutex()),
				th.NewObject(shape, Attributes{Serialized: true}).Value()}
		}
		random := rand.New(rand.NewPCG(5, 6))
		for range 20_000 {
			some := operands()
			req := Request{Op: RequestOp(random.IntN(len(requestForms) + 1)), Name: []string{"x", "get", ""}[random.IntN(3)]}
			for range random.IntN(4) {
				req.Args = append(req.Args, some[random.IntN(len(some))])
			}
			target := append(some, NewVariable(OK).Value())[random.IntN(len(some)+1)]
			if p := th.Try(func() { th.Perform(target, req) }); p != nil && p.Name == ErrInternal {
				t.Errorf("%s on %s: %v", req.Op, Describe(target), p)
			}
		}
	})
}

func TestKeyThatComesAndGoesTakesOnePlace(t *testing.T) {
	const size = 600
	d := NewDict()
	for i := range int64(size) {
		d.Put(Int(i), OK)
	}
	for range 400 {
		d.Put(String("passing"), OK)
		d.delete(String("passing"))
	}
	taken, index := 0, d.table.Load().index
	for i := range index {
		if index[i].Load() != 0 {
			taken++
		}
	}
	if taken != size+1 {
		t.Errorf("%d places of the index are taken, want %d", taken, size+1)
	}
}
