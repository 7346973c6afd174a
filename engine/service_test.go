package engine_test

import (
	"fmt"
	"testing"
	"time"
)

func (w *world) holder(who string) *site {
	return w.site(fmt.Sprintf(`let me = {who => %q, calls => 0, count => meth(s) s.calls := s.calls + 1 end, die => meth(s) pause(1); sys_call("die", []) end};
		net_export("svc", "", me)`, who))
}

func TestAServiceFollowsItsName(t *testing.T) {
	inWorld(t, func(w *world) {
		c := w.site("")
		c.fails(`net_service("svc", "")`, "net_failure", "not registered")
		w.holder("first")
		c.gives(`let svc = net_service("svc", ""); [svc.who, net_who(svc), clone(svc).who]`, `["first", "svc@10.0.0.3", "first"]`)

		second := w.holder("second")
		time.Sleep(heartbeat + time.Millisecond)
		c.gives(`svc.who`, `"second"`)

		second.kill()
		c.fails(`pause(0.001); svc.who`, "net_failure")
		third := w.holder("third")
		w.takes(0, 0, func() { c.gives(`[await(svc <- who), svc.who]`, `["third", "third"]`) })

		c.eval(`net_export("desk", "", {svc => svc})`)
		w.site("").gives(`net_import("desk", "").svc.who`, `"third"`)

		c.gives(`net_export("svc", "", svc); svc.who`, `"third"`)
		w.killServer()
		c.gives(`pause(100); svc.count(); svc.calls`, `1`)
		third.gives(`me.calls`, `1`)
	})
}

func TestAServiceNeverRepeatsACall(t *testing.T) {
	inWorld(t, func(w *world) {
		w.holder("first")
		c := w.site(`let svc = net_service("svc", ""); let call = fork(proc() svc.die() end); pause(0.5)`)
		w.holder("second")
		c.fails(`join(call)`, "net_failure")
		c.gives(`pause(2); svc.who`, `"second"`)
	})
}

func TestWhenBroken(t *testing.T) {
	inWorld(t, func(w *world) {
		a := w.holder("a")
		c := w.site(`var heard = []; let note = proc(p) heard := heard @ [p.name] end;
			net_whenBroken({}, note); net_whenBroken(net_import("svc", ""), note); sys_collect();
			sponsor_limit({}, proc() net_whenBroken(net_import("svc", ""), note) end)`)
		w.Cut(c.ip, a.ip)
		c.gives(`pause(1000); heard`, `[]`)
		a.kill()
		c.gives(`pause(5); heard`, `["net_failure"]`)

		b := w.holder("b")
		c.eval(`let o = net_import("svc", ""); net_whenBroken(o, note)`)
		w.Freeze(b.ip, true)
		c.gives(`pause(30); #(heard)`, `1`)
		c.gives(`pause(100); #(heard)`, `2`)
		c.gives(`net_whenBroken(o, note); pause(100); #(heard)`, `3`)
	})
}
