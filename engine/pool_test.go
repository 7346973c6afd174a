package engine_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/obliq/obliq/engine"
)

// workers starts sites with the engines w/first, w/first+1 and so on, whose argument has their number, a count of runs, and a way to die.
func (w *world) workers(first, n int) (sites []*site) {
	for i := first; i < first+n; i++ {
		sites = append(sites, w.site(fmt.Sprintf(`let me = {serialized, id => %d, runs => 0, run => meth(s) s.runs := s.runs + 1 end, die => meth(s) sys_call("die", []) end};
			net_exportEngine("w/%[1]d", "", me)`, i)))
	}
	return sites
}

const pool = `let pool = net_pool("w/", ""), id = proc(host) host.id end, upTo = proc(n) array_gen(n, proc(i) i end) end;
	let squares = proc(n, before) test_equal(net_map(pool, upTo(n), proc(host, i) before(host, i); i * i end), array_gen(n, proc(i) i * i end)) end;`

func TestAPoolChoosesTheLeastBusy(t *testing.T) {
	inWorld(t, func(w *world) {
		w.workers(1, 3)
		c := w.site(`net_export("w/object", "", {});` + pool)
		c.gives(`[pool(id), pool(id), pool(id), pool(id)]`, `[1, 2, 3, 1]`)
		c.gives(`for i = 1 to 2 do fork(proc() pool(proc(host) pause(100) end) end) end; pause(1); [pool(id), pool(id)]`, `[1, 1]`)
		c.gives(`{protected, n => 0, go => meth(s) pool(proc(host) s.n := 5 end); s.n end}.go()`, `5`)
	})
}

func TestAPoolFollowsItsEngines(t *testing.T) {
	inWorld(t, func(w *world) {
		c := w.site(pool)
		c.fails(`pool(id)`, "net_failure", `the pool "w/" is empty`, "obliq site --engine w/1")
		c.fails(`squares(1, proc(host, i) end)`, "net_failure", `the pool "w/" is empty`)
		c.gives(`squares(0, proc(host, i) end)`, `ok`)
		first := w.workers(1, 1)[0]
		c.gives(`pool(id)`, `1`)
		w.workers(2, 2)
		c.gives(`pause(2); [pool(id), pool(id), pool(id)]`, `[2, 3, 1]`)
		first.kill()
		c.gives(`net_unexport("w/2", ""); pause(0.001); [pool(id), pool(id)]`, `[3, 3]`)

		w.Freeze(serverHost, true)
		w.takes(0, 4*time.Second, func() { c.gives(`pause(2); squares(9, proc(host, i) end); pool(id)`, `3`) })
		w.Freeze(serverHost, false)
		c.fails(`pool(proc(host) host.die() end)`, "net_failure")
		c.fails(`pool(id)`, "net_failure", "none of its engines can be reached")
	})
}

func TestAMapKeepsEveryEngineBusy(t *testing.T) {
	inWorld(t, func(w *world) {
		workers := w.workers(1, 3)
		c := w.site(pool)
		w.takes(10*time.Second, 11*time.Second, func() {
			c.eval(fmt.Sprintf(`squares(%d, proc(host, i) host.run(); pause(1) end)`, 30*runtime.GOMAXPROCS(0)))
		})
		for _, worker := range workers {
			worker.gives(`me.runs`, fmt.Sprint(10*runtime.GOMAXPROCS(0)))
		}
		if shown := c.progress.String(); !strings.Contains(shown, "(50%), engines: 3, about 5s left") || !strings.HasSuffix(shown, "\r\x1b[K") {
			w.Errorf("the terminal got %q", shown)
		}
		// Small elements overlap their round trips: one at a time on each processor, these would take longer.
		w.SetDelay(func(_, _ string) time.Duration { return 5 * time.Millisecond })
		w.takes(0, 400*time.Millisecond, func() { c.eval(`squares(2000, proc(host, i) end)`) })
	})
}

func TestAMapRidesThroughDeathsAndTakesOnNewcomers(t *testing.T) {
	inWorld(t, func(w *world) {
		old := w.workers(1, 3)
		c := w.site(pool + fmt.Sprintf(`let job = fork(proc() squares(%d, proc(host, i) pause(1) end) end); pause(1.5)`, 50*runtime.GOMAXPROCS(0)))
		old[0].kill()
		w.Freeze(old[1].ip, true)
		time.Sleep(time.Second)
		w.Cut(c.ip, old[2].ip)
		time.Sleep(time.Second)
		w.killServer()
		w.startServer()
		time.Sleep(2 * time.Second)
		old[2].kill()
		time.Sleep(time.Second)
		w.workers(4, 1)
		c.gives(`join(job)`, `ok`)
	})
}

func TestAMapRaisesTheScriptsOwnFailureAndStops(t *testing.T) {
	inWorld(t, func(w *world) {
		worker := w.workers(1, 1)[0]
		c := w.site(pool)
		c.fails(`squares(1, proc(host, i) host.run(); raise(net_failure, "mine") end)`, "net_failure", "mine")
		c.fails(`squares(1, proc(host, i) host.run(); net_import("absent", "") end)`, "absent")
		worker.gives(`me.runs`, `2`)
		c.fails(`squares(100, proc(host, i) if i is 0 then pause(1); 1 / 0 end; pause(2); host.run() end)`, "zero")
		c.fails(`par_timeout(1, proc() squares(100, proc(host, i) pause(2); host.run() end) end)`, "par_timedOut")
		worker.gives(`pause(100); me.runs`, `2`)
		c.fails(`let mu = mutex(); squares(1, proc(host, i) mu end)`, "free variable")
		c.fails(`net_map(3, [], id)`, "a pool or an engine")
	})
}

func TestAMapGivesUp(t *testing.T) {
	inWorld(t, func(w *world) {
		w.workers(1, 6)
		c := w.site(pool)
		c.fails(`squares(1, proc(host, i) host.die() end)`, "net_failure", "gives up on element 0", "4 sites")
		w.takes(0, 5*time.Second, func() {
			c.fails(`squares(50, proc(host, i) host.die() end)`, "net_failure", `the pool "w/" is empty`)
		})
	})
}

func TestAMapWithinLimits(t *testing.T) {
	inWorld(t, func(w *world) {
		w.site(`net_exportEngine("w/1", "", ok, {ticks => 500, guests => true})`)
		c := w.site(pool + `net_export("shop", "", {pool => pool})`)
		c.gives(`squares(300, proc(host, i) for k = 1 to 100 do end end)`, `ok`)
		c.gives(`sponsor_limit({threads => 1}, proc() squares(50, proc(host, i) end) end)`, `ok`)
		c.fails(`sponsor_limit({threads => 0}, proc() squares(50, proc(host, i) end) end)`, "sponsor_denied")
		c.fails(`sponsor_limit({ticks => 5000}, proc() squares(300, proc(host, i) for k = 1 to 100 do end end) end)`, "sponsor_denied")
		w.siteWith(options{guest: "ann"}, pool).gives(`squares(500, proc(host, i) pause(0.001) end)`, `ok`)
		w.site("").gives(`foreach e in [net_importEngine("w/1", ""), net_import("shop", "").pool, net_service("w/1", "")] map net_map(e, [1, 2], proc(arg, n) 0 - n end) end`,
			`[[~1, ~2], [~1, ~2], [~1, ~2]]`)
	})
}

func TestAGuestsMapFitsItsAccount(t *testing.T) {
	inWorld(t, func(w *world) {
		w.siteWith(options{policy: engine.PolicyConfig{Guests: []engine.Guest{{Name: "ann", Threads: 3}}}},
			`let me = {runs => 0}; foreach name in ["w/1", "w/2"] do net_exportEngine(name, "", me, {guests => true}) end`)
		ann := w.siteWith(options{guest: "ann"}, pool)
		ann.gives(`squares(300, proc(host, i) pause(0.001) end)`, `ok`)
		ann.fails(`squares(1, proc(host, i) host.runs := host.runs + 1; loop fork(proc() pause(5) end) end end)`, "sponsor_denied", "threads")
		ann.gives(`pause(10); pool(proc(host) host.runs end)`, `1`)
		ann.fails(`for i = 1 to 3 do fork(proc() pool(proc(host) pause(25) end) end) end; pause(1); squares(9, proc(host, i) end)`, "threads")
	})
}
