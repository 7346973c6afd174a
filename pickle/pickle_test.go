package pickle

import (
	"os"
	"runtime/debug"
	"testing"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/pickle/internal/pickletest"
)

func newSite(tb testing.TB) *pickletest.Site {
	s := pickletest.New(tb, lang.Config{Libraries: []value.Library{Library()}, Args: []string{"secret"}})
	s.Eval(`let pickled = proc(v) let w = wr_new(); pickle_write(w, v); wr_toText(w) end;
		let unpickled = proc(t) pickle_read(rd_new(t)) end;
		let again = proc(v) unpickled(pickled(v)) end;`)
	return s
}

func readFile(tb testing.TB, path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return string(data)
}

func TestRoundTrips(t *testing.T) {
	for _, c := range []struct{ name, program, want string }{
		{"constants", `again([ok, true, ~5, 2.5, 'é', "t\n", exception("E"), 9223372036854775808, ~9223372036854775809])`,
			`[ok, true, ~5, 2.5, 'é', "t\n", <the exception 'E'>, 9223372036854775808, ~9223372036854775809]`},
		{"raw bytes", `let raw = pickled(1); let c = text_char(raw, 0); [again(raw) is raw, again(c) is c]`, `[true, true]`},
		{"sharing and cycles", `let a = [0]; let o = {l => a, r => a, me => ok}; o.me := o; let c = again(o); [c.l is c.r, c.me is c, c.l is a]`, `[true, true, false]`},
		{"an option that holds itself", `let [p, r] = promise_new(); r.resolve(option t => p end); let o = again(p); case o of t(v) => v is o end`, `true`},
		{"a shared variable", `var n = 1; let [up, get] = again([proc() n := n + 1 end, proc() n end]); up(); [get(), n]`, `[2, 1]`},
		{"recursion", `let rec f = proc(n) if n is 0 then 1 else n * f(n - 1) end end; again(f)(5)`, `120`},
		{"a guarded variable", `var n :: guard_int = 1; let set = again(proc(v) n := v; n end); [set(2), try set("x") else as p => p.name end]`, `[2, "match"]`},
		{"a guard made by a library", `var n :: guard_range(0, 5) = 1; let set = again(proc(v) n := v; n end); [set(2), try set(7) else as p => p.name end]`, `[2, "match"]`},
		{"a slot variable", `var n :: ({makeSlot => meth(s, v) {x => v, getValue => meth(s) s.x * 2 end} end}) = 4; again(proc() n end)()`, `8`},
		{"an alias", `let a = {x => 1}; let [b, c] = again([a, {y => alias x of a end}]); c.y := 5; [b.x, a.x]`, `[5, 1]`},
		{"methods", `again({x => 2, _ => meth(s, name, args) [name, s.x] end}).other`, `["other", 2]`},
		{"a dict", `let d = dict_new(), k = [1]; dict_set(d, "z", d); dict_set(d, k, 2); let [e, l] = again([d, k]); [dict_keys(e), dict_get(e, l), dict_get(e, "z") is e]`, `[["z", [1]], 2, true]`},
		{"frozen values", `let [a, o, d] = again(value_freeze([[1], {x => 1}, dict_new()]));
			foreach f in [proc() a[0] := 2 end, proc() o.x := 2 end, proc() dict_set(d, 1, 2) end] map try f() else as p => p.name end end`, `["frozen", "frozen", "frozen"]`},
		{"operations", `let [plus, size] = again([+, text_length]); plus(1, size("ab"))`, `3`},
		{"promises", `again([promise_future(proc() 3 end), promise_delay(proc() [4] end)])`, `[3, [4]]`},
		{"a module's entries", "module M; let k = 3; var v = 4; end module; again(proc() M_k * M_v end)()", `12`},
		{"a stream", `let r = rd_new(pickled(1) & pickled("two")); [pickle_read(r), pickle_read(r), try pickle_read(r) except rd_eofFailure => "end" end]`, `[1, "two", "end"]`},
		{"an exponential graph", `var h = [1]; for i = 1 to 200 do h := [h, h] end; text_length(pickled(h)) < 2000`, `true`},
		{"a long text used often", `text_length(pickled(array_new(1000, text_new(1000, 'x')))) < 5000`, `true`},
	} {
		t.Run(c.name, func(t *testing.T) { newSite(t).Want(c.program, c.want) })
	}
}

func TestEnabledSetIsKept(t *testing.T) {
	s := newSite(t)
	s.Eval(`let o = {serialized, a => 1, only => meth(s, names) actor_enable(s, names); pickled(s) end};`)
	for program, want := range map[string]int{`unpickled(clone(o).only([]))`: 0, `unpickled(clone(o).only(["a"]))`: 1} {
		if got := s.Eval(program).AsObject().State().Enabled; got == nil || len(got) != want {
			t.Errorf("%s has the enabled set %v", program, got)
		}
	}
	if state := s.Eval(`again(o)`).AsObject().State(); state.Enabled != nil || !state.Serialized {
		t.Errorf("an object without a set came back as %+v", state)
	}
}

func TestWhatCannotBePickled(t *testing.T) {
	s := newSite(t)
	s.Fails(`pickled(mutex())`, value.ErrTransmit, "pickle_write: a mutex cannot be pickled")
	s.Fails(`pickled({x => [1, rd_new("")]})`, value.ErrTransmit, "a reader cannot be pickled: it is element 1 of field x of an object")
	s.Fails("let mu = mutex();\n\npickled([proc() mu end])", value.ErrTransmit, "it is free variable mu of the proc at a.obl:3, which is element 0 of an array")
	s.Fails(`pickled([{protected, x => 1}])`, value.ErrProtected, "it is element 0 of an array")
	s.Fails(`pickled(brand_new("b")[0](1))`, value.ErrTransmit, "cannot be pickled")
	s.Fails(`pickled(promise_future(proc() 1 / 0 end))`, value.ErrDivision, "")
	s.Fails(`pickle_write(3, mutex())`, value.ErrType, "writer")
	s.Fails("var list = {last => mutex()}; for i = 1 to 1000 do list := {next => list} end; pickled(proc() list end)",
		value.ErrTransmit, "it is field last of ... of field next")
	s.Want(`let w = wr_new(); try pickle_write(w, [1, 2, mutex()]) else ok end; wr_toText(w)`, `""`)
}

func TestRemotePartsAreFetched(t *testing.T) {
	s := newSite(t)
	for name, source := range map[string]string{"o": `{x => [1]}`, "a": `[2]`, "d": `let t = dict_new(); dict_set(t, 1, 3); t`, "p": `{protected, x => 1}`} {
		s.Define(name, pickletest.Away(s.Eval(source), nil))
	}
	s.Want(`let c = again([o, a, d, o]); o.x := 0; a[0] := 0; dict_set(d, 1, 0); [c[0].x, c[1], dict_get(c[2], 1), c[0] is c[3]]`, `[[1], [2], 3, true]`)
	s.Fails(`pickled(p)`, value.ErrProtected, "")
}

func TestLongListsNeedNoStack(t *testing.T) {
	defer debug.SetMaxStack(debug.SetMaxStack(1 << 20))
	s := newSite(t)
	for _, cell := range []string{`{head => i, tail => list}`, `{tail => list, head => i}`} {
		s.Want(`var list = ok; for i = 1 to 100000 do list := `+cell+` end;
			var at = again(list), sum = 0; loop if at is ok then exit end; sum := sum + at.head; at := at.tail end; sum`, `5000050000`)
	}
}

func TestOriginsSurvive(t *testing.T) {
	s := newSite(t)
	rt := s.Interp.Runtime()
	host, member, guest := rt.Host(), rt.Visitor(value.Member, ""), rt.Visitor(value.Guest, "ann")
	limits := guest.Limits
	limits.Ticks = 5000
	narrow := guest.With(limits)
	var c Codec
	for _, source := range []string{`proc() sys_getParam(0) end`, `sys_getParam`} {
		for _, route := range []struct{ first, second, want *value.Origin }{
			{host, host, host}, {member, host, member}, {host, member, member}, {guest, host, guest},
			{guest, member, guest}, {member, guest, guest}, {narrow, host, narrow}, {guest, narrow, narrow},
		} {
			v := s.Eval(source)
			s.Must(func(t *value.Thread) {
				v = c.Unmarshal(t, c.Marshal(t, c.Unmarshal(t, c.Marshal(t, v), route.first)), route.second)
			})
			if got := v.AsProc().Code.Origin; got != route.want {
				t.Errorf("%s by way of %v and %v is of %v with %+v", source, route.first, route.second, got, got.Limits)
			}
		}
	}
	v := s.Eval(`proc(spin) loop if not(spin) then exit end end; unpickled(pickled(proc() sys_getParam(0) end)) end`)
	w := s.Eval(`proc(t) pickle_read(rd_new(t)) end`)
	s.Must(func(t *value.Thread) {
		s.Define("limited", c.Unmarshal(t, c.Marshal(t, v), narrow))
		s.Define("guestReads", c.Unmarshal(t, c.Marshal(t, w), guest))
	})
	s.Fails(`again(limited)(true)`, value.SponsorDenied, "ticks")
	s.Eval(`let hosts = pickled(proc() sys_getParam(0) end);`)
	s.Want(`unpickled(hosts)()`, `"secret"`)
	s.Fails(`guestReads(hosts)()`, value.ErrDenied, "guest ann")
	s.Define("guestsReader", pickletest.Away(s.Eval(`rd_new(hosts)`), guest))
	s.Fails(`pickle_read(guestsReader)()`, value.ErrDenied, "guest ann")
}

func TestWorkIsCharged(t *testing.T) {
	s := newSite(t)
	for _, source := range []string{`array_new(100000, 1)`, `text_new(1000000, 'x')`} {
		s.Eval(`let v = ` + source + `; let bytes = pickled(v);`)
		for _, work := range []string{`pickled(v)`, `unpickled(bytes)`} {
			s.Fails(`sponsor_limit({ticks => 5000}, proc() `+work+` end)`, value.SponsorDenied, "ticks")
			s.Fails(`sponsor_limit({bytes => 500000}, proc() `+work+` end)`, value.SponsorDenied, "bytes")
		}
	}
	s.Want(`let code = pickled(proc(x) [x, x + 1] end);
		let cost = proc() let s = sponsor_new({}); sponsor_run(s, proc() unpickled(code) end); sponsor_stats(s).ticks end;
		cost() is cost()`, `true`)
}
