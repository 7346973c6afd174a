package netobj

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/obliq/obliq/lang/value"
)

const why = `let why = proc(f) try f() except sponsor_denied as p => p.payload end end;`

// chain returns a client with the engines near and far, whose argument counts spins.
func (c *cluster) chain() (client *site) {
	client = c.site(why)
	client.take(c.site(`let near = engine(ok)`), "near")
	client.take(c.site(`let far = engine({spins => 0})`), "far")
	client.run(`let spin = proc(m) loop m.spins := m.spins + 1; pause(0.1) end end;
		let stopped = proc() pause(1.0); let before = far(proc(m) m.spins end); pause(5.0); (before > 0) and (before is far(proc(m) m.spins end)) end`)
	return client
}

func TestStiflingStopsWorkTwoSitesAway(t *testing.T) {
	for name, work := range map[string]string{
		"calls":             `near(proc(a) far(spin) end)`,
		"forks that remain": `near(proc(a) fork(proc() pause(0.1); far(proc(m) fork(proc() spin(m) end); ok end) end); ok end)`,
		"sends":             `near <- (proc(a) far <- (spin); ok end); ok`,
		"a round trip":      `far(proc(m) fork(proc() near(proc(a) fork(proc() far(proc(m) fork(proc() spin(m) end); ok end) end); ok end) end); ok end)`,
	} {
		t.Run(name, func(t *testing.T) {
			inCluster(t, func(c *cluster) {
				c.chain().expect(`let s = sponsor_new({}); fork(proc() why(proc() sponsor_run(s, proc() `+work+` end) end) end);
					pause(2.0); sponsor_stifle(s); stopped()`, `true`)
				c.tablesEmpty()
			})
		})
	}
}

func TestLimitsFollowTheThread(t *testing.T) {
	inCluster(t, func(c *cluster) {
		client := c.chain()
		client.run(`let under = proc(limits, f) why(proc() sponsor_limit(limits, proc() near(proc(a) far(f) end) end) end) end`)
		client.expect(`[under({seconds => 1}, spin), stopped()]`, `["seconds", true]`)
		client.expect(`under({ticks => 20000}, proc(m) loop end end)`, `"ticks"`)
		client.expect(`under({bytes => 500000}, proc(m) text_new(1000000, 'x'); ok end)`, `"bytes"`)
		client.expect(`under({threads => 3}, proc(m) loop fork(proc() pause(1.0) end) end end)`, `"threads"`)
		client.expect(`let rec deep = proc(n) 1 + deep(n) end; under({depth => 500}, deep)`, `"depth"`)
		client.expect(`why(proc() sponsor_limit({bytes => 500000}, proc() try far(proc(m) text_new(1000000, 'x'); ok end) else end; [1] end) end)`, `"bytes"`)
		client.expect(`why(proc() sponsor_limit({ticks => 20000}, proc() await(far <- (proc(m) loop end end)) end) end)`, `"ticks"`)
		c.tablesEmpty()
	})
}

func TestSpendingIsReportedBack(t *testing.T) {
	inCluster(t, func(c *cluster) {
		client := c.chain()
		client.run(`let burn = proc(m) for i = 1 to 50000 do end end;
			let cost = proc(f) let s = sponsor_new({}); sponsor_run(s, f); pause(10.0); let st = sponsor_stats(s); [st.ticks / 10000, st.remoteCalls] end`)
		client.expect(`cost(proc() near(proc(a) far(burn) end) end)`, `[5, 2]`)
		client.expect(`cost(proc() near(proc(a) fork(proc() pause(1.0); far(burn); burn(a) end); ok end) end)`, `[10, 2]`)
		client.expect(`cost(proc() far <- (burn) end)`, `[5, 1]`)
		client.expect(`cost(proc() why(proc() sponsor_limit({seconds => 1}, proc() far(proc(m) burn(m); pause(5.0) end) end) end) end)`, `[5, 1]`)
		c.tablesEmpty()
	})
}

func TestASponsorIsAskedForMoreFromAnotherSite(t *testing.T) {
	inCluster(t, func(c *cluster) {
		client := c.chain()
		client.run(`var asked = 0; let funded = proc(rounds, f) asked := 0;
			why(proc() sponsor_limit({ticks => 10000, more => proc(st) asked := asked + 1; if asked <= rounds then 10000 else 0 end end}, f) end) end`)
		client.expect(`[funded(3, proc() near(proc(a) far(proc(m) loop end end) end) end), asked]`, `["ticks", 4]`)
		client.expect(`[funded(9, proc() far(proc(m) for i = 1 to 25000 do end; "done" end) end), asked]`, `["done", 2]`)
		c.tablesEmpty()
	})
}

func TestAnEndlessAgentLeavesNoTrail(t *testing.T) {
	inCluster(t, func(c *cluster) {
		client := c.chain()
		client.run(`let [done, r] = promise_new(); let s = sponsor_new({});
			let rec hop = proc(here, there, n) if n is 0 then r.resolve(ok); pause(1000.0) else there(proc(a) fork(proc() hop(there, here, n - 1) end); ok end) end end;
			sponsor_run(s, proc() hop(near, far, 500) end); await(done)`)
		synctest.Wait()
		for _, site := range c.sites {
			for _, s := range site.sessions() {
				if n := len(s.legacies) + len(s.backings); n > 3 {
					c.Fatalf("a session keeps %d entries for one agent", n)
				}
			}
		}
		client.run(`sponsor_stifle(s)`)
		c.tablesEmpty()
	})
}

func TestAPeerThatLiesCannotCreateTicks(t *testing.T) {
	inCluster(t, func(c *cluster) {
		_, client := c.pair(`let o = {}`)
		s, random := client.sessions()[0], rand.New(rand.NewPCG(1, 1))
		for range 300 {
			limits := value.NoLimits()
			limits.Ticks = random.Int64N(1 << 20)
			sponsor, booked := value.NewSponsor(nil, limits), int64(0)
			for range 5 {
				claim := int64(random.Uint64()) >> random.IntN(64)
				s.settleUp(2, value.Scope{sponsor}, &outcome{spent: value.Stats{Ticks: claim}})
				booked += max(0, min(claim, limits.Ticks+1-booked))
				equal(c, fmt.Sprint("ticks after a claim of ", claim), sponsor.Stats().Ticks, booked)
			}
		}
	})
}

func ticks(n int64) func(*value.Origin) value.Limits {
	return func(visitor *value.Origin) value.Limits {
		limits := visitor.Limits
		limits.Ticks = n
		return limits
	}
}

func TestTheHostsLimitsBindWhateverTheCallerClaims(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.site(`let e = engine(ok)`), c.site(why)
		pin := must(server.Pin(server.get("e"), Terms{Limits: ticks(10_000)}))
		equal(c, "import", client.takeAs("e", pin.Descriptor()), nil)
		const programs = `[why(proc() e(proc(a) loop end end) end), why(proc() await(e <- (proc(a) loop end end)) end),
			why(proc() sponsor_limit({ticks => 5000, more => proc(st) 5000 end}, proc() e(proc(a) loop end end) end) end), e(proc(a) 1 end)]`
		client.expect(programs, `["ticks", "ticks", "ticks", 1]`)
		pin.Release()
		client.expect(programs, `["ticks", "ticks", "ticks", 1]`)
		client.expect(`sponsor_limit({ticks => 1000000}, proc() why(proc() e(proc(a) loop end end) end); "goes on" end)`, `"goes on"`)
		c.mentions(server.rt.Failures()[0].What, "site2")
	})
}

func TestAGuestSeesOnlyWhatAdmitsIt(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, ann, bob := c.site(`let o = {x => 1}`), c.site("", c.asGuest("ann")), c.site("", c.asGuest("bob"))
		closed := must(server.Pin(server.get("o"), Terms{})).Descriptor()
		c.mentions(ann.takeAs("o", closed).Error(), "net_failure", "not to this site")
		ann.take(server, "o", Terms{Admits: func(guest string) bool { return guest == "ann" }})
		ann.expect(`o.x`, `1`)
		c.mentions(bob.takeAs("o", closed).Error(), "not to this site")
	})
}

func TestAGuestGainsNothingByRelaysOrCallbacks(t *testing.T) {
	inCluster(t, func(c *cluster) {
		far, near := c.site(`let far = engine(ok)`), c.site("")
		near.take(far, "far", Terms{})
		near.run("let o = {protected, n => 0, far => far, relay => meth(s, p) far(p) end, call => meth(s, e) e(proc(a) s.n := 1 end) end,\n" +
			`secret => meth(s) 1 / 0 end, locked => {serialized, enter => meth(s, back) back.again(s) end}}`)
		guest := c.site("", c.asGuest("ann"))
		guest.take(near, "o")
		guest.fails(`o.relay(proc(a) print(1) end)`, "withheld", "ann")
		guest.expect(`(o.far)(proc(a) 7 end)`, `7`)
		guest.fails(`(o.far)(proc(a) print(1) end)`, "withheld", "ann")
		guest.fails(`o.call(engine(ok))`, "protected")
		guest.fails(`o.locked.enter({again => meth(s, l) l.enter(s) end})`, "deadlock")
		guest.fails(`{serialized, again => meth(s, l) l.enter(s) end}.again(o.locked)`, "deadlock")
		problem, _ := errors.AsType[*value.Problem](guest.failure(`o.secret`))
		equal(c, "the host's place", [...]any{problem.Stack()[0].Line, problem.Stack()[0].Source}, [...]any{int32(2), ""})
		guest.expect(`let [r, tree] = trace_run(proc() o.relay(proc(a) 1 end) end); #(tree.calls[0].calls)`, `0`)
		equal(c, "the guest's listeners", len(guest.Addresses()), 0)
		c.tablesEmpty()
	})
}

func TestAGuestCannotPassForAThreadOfTheHost(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, guest := c.pair(`let mu = mutex(); let o = {free => meth(s) thread_release(mu) end}`, c.asGuest("ann"))
		holder := make(chan uint64, 1)
		go func() {
			_ = server.do(func(t *value.Thread) {
				holder <- t.ID()
				t.Acquire(server.get("mu").AsNative().(*value.Mutex))
				t.Pause(time.Hour, false)
			})
		}()
		id := <-holder
		synctest.Wait()
		problem := guest.rt.Run(value.Start{ID: id}, func(t *value.Thread) { t.Invoke(guest.get("o"), value.NameOf("free")) })
		c.mentions(fmt.Sprint(problem), "does not hold")
	})
}

func TestAGuestStaysAGuestThroughRelaysAndAliases(t *testing.T) {
	inCluster(t, func(c *cluster) {
		owner := c.site(`let o = {spin => meth(s) for i = 1 to 5000 do end; "done" end}`,
			func(config *Config) { config.Revoked = []string{"eve"} })
		broker := c.site("")
		broker.take(owner, "o", Terms{Admits: everyGuest, Limits: func(visitor *value.Origin) value.Limits {
			if visitor.Trust == value.Guest {
				return ticks(1000)(visitor)
			}
			return visitor.Limits
		}})
		broker.run(`let b = {o => o, spin => alias spin of o end, own => meth(s) o.spin() & await(o <- spin()) end}`)
		for name, want := range map[string]string{"ann": "ticks", "eve": "revoked"} {
			guest := c.site("", c.asGuest(name), func(config *Config) { config.Network = onlyTo{config.Network, broker.ip} })
			guest.take(broker, "b")
			for _, program := range []string{`b.o.spin()`, `await(b.o <- spin())`, `await(b <- o <- spin)`, `b.spin()`, `await(b <- spin())`} {
				guest.fails(program, want)
			}
			guest.expect(`[b.own(), await(b <- own())]`, `["donedone", "donedone"]`)
		}
		c.tablesEmpty()
	})
}

// onlyTo is a network with one route.
type onlyTo struct {
	Network
	ip string
}

func (n onlyTo) Dial(ctx context.Context, address string) (net.Conn, error) {
	if !strings.HasPrefix(address, n.ip+":") {
		return nil, errors.New("no route")
	}
	return n.Network.Dial(ctx, address)
}
