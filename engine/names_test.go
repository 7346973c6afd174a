package engine_test

import (
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/obliq/obliq/engine"
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj"
	"github.com/obliq/obliq/netobj/credential"
)

func TestNothingIsTouchedBeforeItIsNeeded(t *testing.T) {
	node, err := netobj.New(netobj.Config{Key: func() (*credential.Key, error) {
		t.Error("the key was read")
		return nil, errors.New("no key")
	}})
	if err != nil {
		t.Fatal(err)
	}
	defer node.Close()
	n, err := engine.New(engine.Config{Node: node, NameServer: "127.0.0.1:0"})
	if err != nil {
		t.Fatal(err)
	}
	defer n.Close()
	rt := value.NewRuntime(value.Config{Libraries: n.Libraries()})
	node.Bind(rt)
	if p := rt.Run(value.Start{}, func(t *value.Thread) {
		for _, name := range []string{"net_stats", "sys_collect", "sys_address"} {
			rt.Op(name).Fn(t, nil)
		}
	}); p != nil {
		t.Error(p)
	}
}

func TestExportAndImport(t *testing.T) {
	inWorld(t, func(w *world) {
		a := w.site(`let o = {n => 1}; net_export("o", "", o); net_exportEngine("e", "", 20)`)
		b := w.site(`let o = net_import("o", ""), e = net_importEngine("e", "10.0.0.1:7327")`)
		a.gives(`[net_import("o", "") is o, net_who(o), net_who(clone(o)), net_importEngine("e", "")(proc(n) n end)]`, `[true, "o@10.0.0.2", "", 20]`)
		b.gives(`[o.n, e(proc(n) n + 1 end), net_who(o), net_who(e), o, sys_address]`, `[1, 21, "o@10.0.0.2", "e@10.0.0.2", {o@10.0.0.2}, "10.0.0.3"]`)
		b.gives(`net_export("frozen", "", value_freeze({n => 2})); net_names("", "")`, `["e", "frozen", "o"]`)
		a.gives(`net_import("frozen", "").n`, `2`)

		b.fails(`net_import("e", "")`, "net_failure", "net_importEngine")
		b.fails(`net_importEngine("o", "")`, "net_failure", "not an engine")
		b.fails(`net_import("p", "")`, "net_failure", `"p" is not registered`, "10.0.0.1:7327")
		b.fails(`net_import("o", "10.0.0.1:1,10.0.0.1:2")`, "net_failure", "10.0.0.1:1", "10.0.0.1:2", "obliq nameserver")
		b.fails(`net_import("o", "http://x")`, "net_failure", "HOST[:PORT]")
		b.fails(`net_import("o", "`+a.node.Addresses()[0]+`")`, "net_failure", "not a name server")
		b.fails(`net_export(text_new(2000, 'x'), "", {})`, "net_failure", "1024 bytes")
		b.fails(`net_export("x", "", 3)`, "expected an object")
		b.fails(`net_export("x", "", {}, {tick => 1})`, "tick is not a limit")
		b.fails(`net_export("x", "", {}, {guests => "ann"})`, "array of names")
		b.fails(`e(1, 2)`, "one procedure")

		a.kill()
		b.fails(`net_who(o)`, "net_failure")
	})
}

func TestAValueIsKeptOnlyWhileItHasAName(t *testing.T) {
	inWorld(t, func(w *world) {
		a := w.site(`net_export("kept", "", {}); let base = net_stats().exports;
			for i = 1 to 20 do net_export("again", "", {}) end; net_export("moved", "", {}); net_export("dropped", "", {})`)
		b := w.site(`let old = net_import("kept", ""); net_export("moved", "", {}); net_unexport("dropped", ""); net_unexport("absent", "")`)
		synctest.Wait()
		a.gives(`net_stats().exports - base`, `1`)
		if got := a.Exported(); !slices.Equal(got, []string{"again", "kept"}) {
			w.Errorf("the site holds %q", got)
		}
		b.gives(`net_unexport("kept", ""); [clone(old), net_names("", "")]`, `[{}, ["again", "moved"]]`)
	})
}

func TestDeadNamesGo(t *testing.T) {
	inWorld(t, func(w *world) {
		stopped, killed := w.site(`net_export("stopped", "", {})`), w.site(`net_export("killed", "", {})`)
		live := w.site(`net_export("live", "", {})`)
		time.Sleep(20 * heartbeat)
		synctest.Wait()
		stopped.stop()
		killed.kill()
		live.gives(`net_names("", "")`, `["killed", "live"]`)
		live.fails(`net_import("killed", "")`, "net_failure", "cannot be reached")
		time.Sleep(3*heartbeat + time.Millisecond)
		live.gives(`net_names("", "")`, `["live"]`)
	})
}

func TestNamesComeBackAfterARestart(t *testing.T) {
	inWorld(t, func(w *world) {
		a := w.site(`for i = 1 to 1100 do net_export("many/" & fmt_int(i), "", {n => i}) end;
			foreach name in ["kept", "moved", "moved and gone", "dropped"] do net_export(name, "", {who => "a"}) end`)
		b := w.site(`net_export("moved", "", {who => "b"}); net_unexport("dropped", "")`)
		w.site(`net_export("moved and gone", "", {})`).stop()
		synctest.Wait()
		w.killServer()
		b.fails(`net_names("", "")`, "no name server at 10.0.0.1:7327")
		time.Sleep(10 * heartbeat)
		w.startServer()
		time.Sleep(2 * time.Second)
		a.gives(`[#(net_names("", "")), net_import("many/1100", "").n, net_import("kept", "").who, net_import("moved", "").who]`, `[1102, 1100, "a", "b"]`)
	})
}

func TestASiteThatWasAwayDoesNotTakeBackAName(t *testing.T) {
	for _, restart := range []bool{false, true} {
		inWorld(t, func(w *world) {
			a := w.site(`net_export("x", "", {who => "a"}); net_export("y", "", {who => "a"})`)
			w.Freeze(a.ip, true)
			time.Sleep(4 * heartbeat)
			b := w.site(`net_export("x", "", {who => "b"})`)
			b.gives(`net_names("", "")`, `["x"]`)
			if restart {
				// The earlier holder is the first to reach the new server.
				w.Freeze(b.ip, true)
				w.killServer()
				w.startServer()
			}
			w.Freeze(a.ip, false)
			time.Sleep(4 * heartbeat)
			w.Freeze(b.ip, false)
			time.Sleep(4 * heartbeat)
			b.gives(`[net_import("x", "").who, net_import("y", "").who]`, `["b", "a"]`)
			if got := a.Exported(); !slices.Equal(got, []string{"y"}) {
				w.Errorf("the site holds %q", got)
			}
		})
	}
}

func TestSitesFailOverAlongTheirList(t *testing.T) {
	for _, fault := range []func(w *world){func(w *world) { w.killServer() }, func(w *world) { w.Freeze(serverHost, true) }} {
		inWorld(t, func(w *world) {
			w.startServerAt("10.0.1.1", "10.0.1.1")
			w.siteWith(options{nameServer: "10.0.0.1:1, 10.0.0.1, 10.0.1.1"}, `net_export("x", "", {})`)
			watcher := w.siteWith(options{nameServer: "10.0.1.1"}, "")
			watcher.gives(`net_names("", "")`, `[]`)
			fault(w)
			time.Sleep(2*heartbeat + time.Second)
			watcher.gives(`net_names("", "")`, `["x"]`)
		})
	}
}

func TestTheNameOfAMigratedObjectOutlivesItsOldSite(t *testing.T) {
	inWorld(t, func(w *world) {
		// The new site's own name server is another one.
		w.startServerAt("10.0.1.1", "10.0.1.1")
		there := w.siteWith(options{nameServer: "10.0.1.1"}, `net_exportEngine("there", "10.0.0.1", ok)`)
		old := w.site(`net_export("o", "", {protected, serialized, n => 7, move => meth(s)
			let twin = net_importEngine("there", "")(proc(arg) clone(s) end);
			redirect s to twin end;
			[net_who(twin), net_export("o", "", twin, {ticks => 1000}) is twin, net_who(twin)]
		end, spin => meth(s) loop end end})`)
		client := w.site("")
		client.gives(`net_import("o", "").move()`, `["", true, "o@10.0.0.2"]`)
		old.kill()
		time.Sleep(100 * heartbeat)
		client.gives(`let o = net_import("o", ""); [o.n, net_who(o), try o.spin() except sponsor_denied as p => p.payload end]`, `[7, "o@10.0.0.2", "ticks"]`)
		there.gives(`net_names("", "")`, `[]`)
		there.stop()
		client.gives(`net_names("", "")`, `[]`)
	})
}

func TestASiteThatCannotBeDialledIsReachedThroughTheNameServer(t *testing.T) {
	inWorld(t, func(w *world) {
		hidden := w.site("")
		w.Hide(hidden.ip)
		hidden.eval(`net_export("o", "", {n => 3}, {guests => true})`)
		w.site("").gives(`net_import("o", "").n`, `3`)
		// A guest's calls would pass for the name server's own.
		w.siteWith(options{guest: "ann"}, "").fails(`net_import("o", "")`, "net_failure", "cannot be reached")
	})
}

func TestADeniedExportLeavesNoBrokenName(t *testing.T) {
	inWorld(t, func(w *world) {
		w.SetDelay(func(_, _ string) time.Duration { return time.Second })
		a := w.site(`net_export("first", "", {})`)
		a.fails(`sponsor_limit({seconds => 1.5}, proc() net_export("x", "", {n => 1}) end)`, "sponsor_denied")
		w.site("").gives(`net_import("x", "").n`, `1`)
	})
}

func TestAMemberHoldsTheNameOfAGuestsObject(t *testing.T) {
	inWorld(t, func(w *world) {
		w.site(`net_export("desk", "", {publish => meth(s, o) net_export("o", "", o) end, limit => meth(s, o) net_export("p", "", o, {ticks => 9}) end}, {guests => true})`)
		ann := w.siteWith(options{guest: "ann"}, `let desk = net_import("desk", ""); desk.publish({n => 4})`)
		ann.fails(`desk.limit({})`, "net_failure", "cannot have limits")
		c := w.site("")
		c.gives(`let o = net_import("o", ""); net_who(o); o.n`, `4`)
		ann.kill()
		c.fails(`net_who(o)`, "net_failure")
	})
}
