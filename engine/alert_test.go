package engine_test

import (
	"testing"
	"time"
)

const alerting = `let alerted = proc(f)
  let thread = fork(proc() try f(); "returned" except thread_alerted => thread_testAlert() end end);
  pause(1); thread_alert(thread); join(thread)
end`

func TestAnAlertEndsTheWaitsOfNames(t *testing.T) {
	inWorld(t, func(w *world) {
		owner := w.site(`net_export("o", "", {slow => meth(s) pause(2) end}); net_exportEngine("e", "", 1)`)
		near, stranger, newcomer := w.site(alerting+`; let o = net_import("o", "")`), w.site(alerting), w.site(alerting)
		ends := func(s *site, calls ...string) {
			for _, call := range calls {
				w.takes(time.Second, time.Second, func() { s.gives(`alerted(proc() `+call+` end)`, `false`) })
			}
		}
		near.gives(`alerted(proc() net_import("o", "").slow() end)`, `"returned"`)

		w.Freeze(owner.ip, true)
		ends(near, `net_import("o", "")`, `net_importEngine("e", "")`, `net_who(o)`, `net_export("again", "", o)`)
		ends(stranger, `net_import("o", "")`)
		w.Freeze(owner.ip, false)

		w.Freeze(serverHost, true)
		ends(near, `net_import("o", "")`, `net_export("mine", "", {x => 1})`, `net_exportEngine("engine", "", 1)`)
		ends(newcomer, `net_import("o", "")`, `net_export("theirs", "10.0.0.1:7327", {x => 1})`)
		w.Freeze(serverHost, false)
		near.gives(`pause(1); net_import("mine", "").x`, `1`)
		near.fails(`thread_alert(thread_self()); net_who({})`, "thread_alerted")
	})
}
