package engine_test

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/obliq/obliq/engine"
)

// why gives the limit that stops a procedure at an engine, or its result.
const why = `let why = proc(name, f) try net_importEngine(name, "")(f) except sponsor_denied as p => p.payload end end;
	let spin = proc(n) proc(arg) for i = 1 to n do end end end;`

func TestAGuestSeesOnlyWhatAdmitsIt(t *testing.T) {
	inWorld(t, func(w *world) {
		w.site(`net_export("all", "", {n => 1}, {guests => true}); net_export("ann's", "", {n => 2}, {guests => ["ann"]});
			net_export("nobody's", "", {}, {guests => false}); for i = 1 to 1100 do net_export("b" & fmt_int(i), "", {}) end;
			net_exportEngine("z", "", 3, {guests => ["bob", "ann"]})`)
		ann, bob := w.siteWith(options{guest: "ann"}, ""), w.siteWith(options{guest: "bob"}, "")
		ann.gives(`[net_names("", ""), net_import("ann's", "").n]`, `[["all", "ann\'s", "z"], 2]`)
		bob.gives(`[net_names("", ""), net_import("all", "").n, net_map(net_pool("", ""), [1], proc(arg, n) arg + n end)]`, `[["all", "z"], 1, [4]]`)
		bob.fails(`net_import("ann's", "")`, "net_failure", "not registered", "guests")
		bob.fails(`net_importEngine("b1", "")`, "net_failure", "not registered")
		bob.fails(`net_export("all", "", {})`, "net_failure", "guest bob cannot register")
		bob.fails(`net_export("mine", "", net_import("all", ""))`, "net_failure", "guest bob cannot register")
		bob.fails(`net_unexport("all", "")`, "net_failure", "guest bob cannot register")
		ann.gives(`net_import("all", "").n`, `1`)
	})
}

func TestGrants(t *testing.T) {
	inWorld(t, func(w *world) {
		w.site(`net_exportEngine("plain", "", ok, {guests => true})`)
		w.siteWith(options{policy: engine.PolicyConfig{
			Allow:  []string{"params", "sys_getEnvVar"},
			Guests: []engine.Guest{{Name: "ann", Allow: []string{"net_names"}}, {Name: engine.EveryGuest, Allow: []string{"output"}}},
		}}, `net_exportEngine("open", "", ok, {guests => true})`)
		const probe = `let probe = proc(name) foreach f in [proc(a) print() end, proc(a) net_names("", "") end, proc(a) net_stats() end,
			proc(a) sys_paramCount end, proc(a) sys_getEnvVar("X") end, proc(a) sys_getSearchPath() end]
			map try net_importEngine(name, "")(f); 1 else as p => test_equal(p.name, "denied"); 0 end end end; [probe("plain"), probe("open")]`
		w.site("").gives(probe, `[[1, 1, 1, 0, 0, 0], [1, 1, 1, 1, 1, 0]]`)
		w.siteWith(options{guest: "ann"}, "").gives(probe, `[[0, 0, 0, 0, 0, 0], [1, 1, 0, 0, 0, 0]]`)
		w.siteWith(options{guest: "bob"}, "").gives(probe, `[[0, 0, 0, 0, 0, 0], [1, 0, 0, 0, 0, 0]]`)
	})
}

func TestBadPoliciesAreNamed(t *testing.T) {
	inWorld(t, func(w *world) {
		rt := w.site("").in.Runtime()
		for want, config := range map[string]engine.PolicyConfig{
			`allow: "evn" is neither`:   {Allow: []string{"env", "evn"}},
			`allow of ann: "net_nmes"`:  {Guests: []engine.Guest{{Name: "ann", Allow: []string{"net_nmes"}}}},
			`"ann" is not one`:          {Guests: []engine.Guest{{Name: "ann"}, {Name: "ann"}}},
			`a limit of bob is negativ`: {Guests: []engine.Guest{{Name: "bob", Bytes: -1}}},
		} {
			policy, err := engine.NewPolicy(config)
			if err == nil {
				err = policy.Check(rt)
			}
			if err == nil || !strings.Contains(err.Error(), want) {
				w.Errorf("got %v, want %s", err, want)
			}
		}
	})
}

func TestWhoseLimitsBind(t *testing.T) {
	inWorld(t, func(w *world) {
		w.siteWith(options{policy: engine.PolicyConfig{Guests: []engine.Guest{{Name: "ann", Ticks: 1000}}}},
			`net_exportEngine("plain", "", ok, {guests => true}); net_exportEngine("set", "", ok, {guests => true, ticks => 50000, seconds => 100})`)
		const probe = why + `foreach name in ["plain", "set"] map [why(name, spin(5000)), why(name, spin(100000)), why(name, proc(arg) pause(60) end)] end`
		w.site("").gives(probe, `[[ok, ok, ok], [ok, "ticks", ok]]`)
		w.siteWith(options{guest: "bob"}, "").gives(probe, `[[ok, ok, "seconds"], [ok, "ticks", ok]]`)
		w.siteWith(options{guest: "ann"}, "").gives(probe, `[["ticks", "ticks", "seconds"], ["ticks", "ticks", ok]]`)
	})
}

func TestAVisitorCannotExportItsWayOutOfItsLimits(t *testing.T) {
	inWorld(t, func(w *world) {
		w.site(`let desk = {run => meth(s, f) f(ok) end}; net_export("desk", "", desk, {ticks => 10000}); net_exportEngine("e", "", desk, {ticks => 10000})`)
		b := w.site(why + `let desk = net_import("desk", ""); let atDesk = proc() try desk.run(spin(100000)) except sponsor_denied as p => p.payload end end`)
		b.gives(`why("e", proc(arg) net_exportEngine("free", "", arg, {ticks => 1000000000, more => proc(stats) 1000000 end}) end); why("free", spin(100000))`, `"ticks"`)
		b.gives(`net_export("other", "", desk, {ticks => 1000000000}); atDesk()`, `"ticks"`)
		b.gives(`net_export("desk", "", desk); atDesk()`, `"ticks"`)
		b.gives(`net_unexport("desk", ""); net_unexport("other", ""); pause(1); atDesk()`, `"ticks"`)
	})
}

func TestAGuestsCallsShareItsAccount(t *testing.T) {
	inWorld(t, func(w *world) {
		host := w.siteWith(options{policy: engine.PolicyConfig{Guests: []engine.Guest{{Name: engine.EveryGuest, Threads: 3, Bytes: 1 << 20}}}},
			`net_exportEngine("e", "", ok, {guests => true})`)
		ann, bob := w.siteWith(options{guest: "ann"}, why), w.siteWith(options{guest: "bob"}, why)
		ann.eval(`for i = 1 to 3 do fork(proc() why("e", proc(arg) pause(10) end) end) end; pause(1)`)
		ann.gives(`why("e", spin(1))`, `"threads"`)
		bob.gives(`why("e", spin(1))`, `ok`)
		time.Sleep(10 * time.Second)
		ann.gives(`for i = 1 to 20 do test_equal(why("e", proc(arg) text_length(text_new(500000, 'x')) end), 500000) end; why("e", proc(arg) text_new(2000000, 'x') end)`, `"bytes"`)
		synctest.Wait()
		accounts := host.policy.Accounts()
		if len(accounts) != 2 || accounts[0].Name != "ann" || accounts[0].Denials != 2 || accounts[0].Ticks == 0 || accounts[0].Bytes != 0 || accounts[0].Threads != 0 {
			w.Errorf("the accounts are %+v", accounts)
		}
	})
}
