//go:build unix

package sites_test

import (
	"fmt"
	"math/big"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// Each call runs within this budget, and whatever comes of it may really allocate mostAllocated.
const (
	smallBudget   = "{ticks => 5000, bytes => 200000}"
	mostAllocated = 1 << 20
)

// hugeSamples has values of each type that the budget cannot pay for going through. hugePrelude and defineHuge make them.
var hugeSamples = map[string][]string{
	"Text":   {"trap", "countedTrap"},
	"Int":    {"900000", "100000000", "hugeInt"},
	"Number": {"hugeInt"},
	"Object": {"hugeObject"}, "Dict": {"hugeDict"},
	"Rd":    {"rd_new(trap)"},
	"[Any]": {"hugeArray"}, "[Text]": {"hugeTexts", "[trap]"}, "[Proc]": {"hugeProcs"}, "[Object]": {"hugeObjects", "[hugeObject]"},
	"Any": {"trap", "hugeInt", "hugeArray", "hugeDict", "hugeObject", "hugeGraph"},
}

const hugePrelude = `
	let hugeArray = array_new(1000000, 1), hugeTexts = array_new(1000000, "x"), hugeProcs = array_new(1000000, proc() 1 end), hugeObjects = array_new(1000000, {});
	let hugeDict = dict_new(); for i = 1 to 50000 do dict_set(hugeDict, fmt_int(i), i) end;
	let hugeGraph = array_fold(array_new(100, 0), [], proc(g, _) [g, g] end);
	let largePickle = (let w = wr_new(); pickle_write(w, hugeArray); wr_toText(w));
	let largeProc = reflect_eval("proc() [" & text_repeat("1, ", 100000) & "1] end", {});
	let largeStore = store_open(fileSys, "largeStore");
	store_update(largeStore, proc() for i = 1 to 2000 do store_put(largeStore, fmt_padLft(fmt_int(i), 1000), i) end end);
	store_put(largeStore, "large", text_new(4000000, 'x'));
	file_write(fileSys, "large", text_new(4000000, 'x'));
	file_makeFolder(fileSys, "crowded");
	for i = 1 to 1000 do wr_close(wr_open(fileSys, "crowded/" & text_new(200, 'x') & fmt_int(i))) end;
`

// trapText returns a long text of digits, whose middle faults when it is read. So work that takes no memory shows too.
func trapText(t *testing.T, beforeArming func(value.Value)) value.Value {
	const size, readable = 8 << 20, 1 << 20
	memory, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	copy(memory, strings.Repeat("1", size))
	text := value.Bytes(memory)
	beforeArming(text)
	if err := unix.Mprotect(memory[readable:size-readable], unix.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	return text
}

func defineHuge(t *testing.T, top *lang.Session) {
	fields := make([]value.Field, 100_000)
	for i := range fields {
		fields[i] = value.Field{Name: fmt.Sprint("f", i), Value: value.OK}
	}
	err := top.Do(t.Context(), value.NoLimits(), func(thread *value.Thread) error {
		top.Define("trap", trapText(t, func(value.Value) {}))
		top.Define("countedTrap", trapText(t, func(text value.Value) { thread.Length(text.AsText()) }))
		top.Define("hugeInt", value.BigInt(new(big.Int).Lsh(big.NewInt(1), value.MaxIntBits-8)))
		top.Define("hugeObject", value.Record(fields...))
		_, err := top.Run(thread, &syntax.File{Name: "prelude.obl", Text: hugePrelude})
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

// A trial is what came of one call.
type trial struct {
	problem   *value.Problem
	allocated uint64
}

func measured(thread *value.Thread, f value.Value) *trial {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	problem := thread.Try(func() { thread.Call(f) })
	runtime.ReadMemStats(&after)
	return &trial{problem, after.TotalAlloc - before.TotalAlloc}
}

// hugeCalls returns lists of arguments: every combination of the ordinary and the huge value for each parameter.
func hugeCalls(t *testing.T, op *value.Op) [][]string {
	calls := [][]string{sampleArguments(t, op)}
	for i, p := range op.Params() {
		for _, call := range calls {
			for _, huge := range hugeSamples[p.Type] {
				calls = append(calls, withArgument(call, i, huge))
			}
		}
	}
	if huge := samples[op.Name()].huge; huge != nil {
		calls = append(calls, huge)
	}
	return calls
}

func TestEveryOperationChargesBeforeItWorks(t *testing.T) {
	top, ops := sampleSite(t)
	defineHuge(t, top)
	var last *trial
	measure := &value.Op{Sig: "measure(f: Proc): Ok", Fn: func(thread *value.Thread, a []value.Value) value.Value {
		last = measured(thread, a[0])
		return value.OK
	}}
	top.Define("measure", (&value.Origin{Limits: value.NoLimits()}).Builtin(measure))
	for _, op := range ops {
		t.Run(op.Name(), func(t *testing.T) {
			denied := false
			for _, arguments := range hugeCalls(t, op) {
				last = nil
				// The code around the call may fail on what measure gives.
				_, err := printedValue(t, top, sampleCall(op, arguments, "measure(proc() sponsor_limit("+smallBudget+", proc() $; ok end) end)"))
				switch {
				case last == nil:
					t.Fatalf("%q: %v", arguments, err)
				case last.problem != nil && last.problem.Name == value.ErrInternal:
					t.Errorf("%q: it read what it had not paid for: %v", arguments, last.problem)
				case last.allocated > mostAllocated:
					t.Errorf("%q: it allocated %d bytes, and gave %v", arguments, last.allocated, last.problem)
				case last.problem != nil && last.problem.IsException(value.SponsorDenied):
					if denied = true; op.Cost&(value.Sized|value.Calls) == 0 {
						t.Errorf("%q: it was denied, so its cost is sized", arguments)
					}
				}
			}
			if !denied && op.Cost&value.Sized != 0 && samples[op.Name()].sizedBy == "" {
				t.Error("its cost is sized, but nothing made it work hard enough to be denied; give it huge arguments in samples")
			}
		})
	}
}
