package pickle

import (
	"testing"

	"github.com/obliq/obliq/lang/value"
)

const (
	callEvery  = `([1, 2, 3, 4], {x => 2}, 4)`
	everyGives = `[101, 13, 13, true, [[true, 2.5], true, 2.5, 'é', "t", 123456789012345678901234567890, ~123456789012345678901234567890], 3, 2, "w", [6, 8], 5, 6, 7, 2, false]`

	// goldenData has every form but closures, whose tables a compiler may order as it likes.
	goldenData = `(let d = dict_new(), long = "a text that is long enough to be shared", o = {x => 1, me => ok};
		dict_set(d, "k", 1); o.me := o;
		let gate = {serialized, x => 2};
		[ok, false, ~5, 70000, 2.5, 'é', "t", long, long, 18446744073709551616, ~18446744073709551616, exception("E"),
		 option x => 1 end, d, value_freeze([d, {x => 1}]), o, clone(o), {y => alias x of o end}, gate, text_length])`
)

// The file was written by the first release, and must never be written again.
func TestVersion1IsRead(t *testing.T) {
	s := newSite(t)
	s.Define("golden", value.String(readFile(t, "testdata/version1.pickle")))
	s.Eval(`let r = rd_new(golden); let data = pickle_read(r), every = pickle_read(r), [guarded, slotted, gate] = pickle_read(r), guests = pickle_read(r);`)
	s.Want(`data[0 for 13]`, `[ok, false, ~5, 70000, 2.5, 'é', "t", "a text that is long enough to be shared", "a text that is long enough to be shared", 18446744073709551616, ~18446744073709551616, <the exception 'E'>, option x => 1 end]`)
	s.Want(`[dict_get(data[13], "k"), data[14][1], data[15].me is data[15], data[16].me is data[15], data[17].y, data[18], data[19]("abc")]`, `[1, {x => 1}, true, true, 1, {serialized, x => 2}, 3]`)
	s.Want(`every`+callEvery, everyGives)
	s.Want(`[guarded(2), try guarded("x") else "refused" end, slotted(), gate.open]`, `[2, "refused", 8, true]`)
	if enabled := s.Eval(`gate`).AsObject().State().Enabled; len(enabled) != 1 {
		t.Errorf("the enabled set is %v", enabled)
	}
	if o := s.Eval(`guests`).AsProc().Code.Origin; o.String() != "guest ann" || o.Limits.Ticks != 5000 {
		t.Errorf("the guest's closure is of %v with %+v", o, o.Limits)
	}
	s.Want(`text_findFirst(pickled(`+goldenData+`), golden, 0)`, `0`)
}

func TestEveryNodeTravels(t *testing.T) {
	s := newSite(t)
	s.Eval(readFile(t, "testdata/every.obl"))
	s.Want(`again(again(every))`+callEvery, everyGives)
	s.Want(`reflect_source(again(every)) is reflect_source(every)`, `true`)
	s.Want("try again(proc()\n  1 / 0 end)() else as p => text_findFirst(\"a.obl:2:5\", p.stack[0], 0) >= 0 end", `true`)
}
