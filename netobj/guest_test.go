package netobj

import (
	"testing"
	"testing/synctest"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// A greeter is a service that says whose it is.
type greeter string

func (greeter) TypeName() string { return "greeter" }

func (g greeter) Serve(*value.Thread, string, []value.Value) value.Value {
	return value.String(string(g))
}

func TestAGuestCannotBecomeTheWayToANameServer(t *testing.T) {
	inCluster(t, func(c *cluster) {
		names, host := c.site(""), c.site(vault)
		names.Serve(value.NewNative(greeter("the name server")))
		must(names.Listen())
		r := c.rogueGuest(host, "ann")
		r.Serve(value.NewNative(greeter("the guest")))
		var service value.Value
		equal(c, "dialling", host.do(func(t *value.Thread) { service, _, _ = host.Service(t, names.ip+":7000") }), nil)

		var zero exportID
		third := append(wire.AppendBytes([]byte{refThird}, zero[:]), 0, 0xc4, 0) // the guest's own service, as the relay
		third = append(wire.AppendBytes(wire.AppendBytes(third, names.id[:]), zero[:]), 0xc4, 0, 0, 0)
		equal(c, "the introduction", r.call(r.target, request{op: value.OpInvoke, name: "echo"}, tables(third), r.encode(`{}`).Body), "")
		synctest.Wait()
		var answer string
		equal(c, "asking", host.do(func(t *value.Thread) { answer = t.String(t.Ask(service, "who")) }), nil)
		equal(c, "who answers", answer, "the name server")
	})
}

func TestAMembersRelayReplacesAGuests(t *testing.T) {
	inCluster(t, func(c *cluster) {
		broker := c.site(`let b = {o => ok}`)
		host := c.site(`let h = {first => ok, second => ok}`)
		owner, guest := c.site(`let o = {n => 1}`), c.site("", c.asGuest("ann"))
		host.config.Network = onlyTo{host.config.Network, broker.ip}
		owner.take(broker, "b")
		owner.run(`b.o := o`)
		guest.take(broker, "b")
		guest.take(host, "h")
		guest.run(`h.first := b.o`)
		broker.take(host, "h")
		broker.run(`h.second := b.o`)
		before := guest.Stats().CallsServed
		host.expect(`h.second.n`, `1`)
		equal(c, "calls that the guest saw", guest.Stats().CallsServed, before)
	})
}

func TestWhatAnExportHandsAGuestKeepsItsLimits(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server := c.site(`let e = engine({spin => meth(s) for i = 1 to 5000 do end end}); let free = {x => 0}`)
		guest, member := c.site("", c.asGuest("ann")), c.site("")
		for _, s := range []*site{guest, member} {
			s.take(server, "e", Terms{Admits: everyGuest, Limits: ticks(2000)})
			s.run(`let spin = meth(s) for i = 1 to 5000 do end end; let use = proc(o) o.x := spin; o.x end; let box = {o => ok}`)
			s.fails(`await(e <- (proc(a) e end) <- (proc(a) a.spin() end))`, "ticks")
			s.fails(`await(e <- (proc(a) a end) <- spin())`, "ticks")
		}
		for _, program := range []string{
			`e(proc(a) a end).spin()`,
			`use(e(proc(a) {x => 0} end))`,
			`use(clone(e(proc(a) {y => {x => 0}} end)).y)`,
			`use(await(e <- (proc(a) {x => 0} end)))`,
			`use(e(proc(a) promise_future(proc() {x => 0} end) end))`,
			`use(e(proc(a) promise_delay(proc() {x => 0} end) end))`,
			`use(try e(proc(a) raise(exception("e"), {x => 0}) end) else as p => p.payload end)`,
			`e(proc(a) box.o := {x => 0} end); use(box.o)`,
			`await(e(proc(a) promise_future(proc() pause(1); a end) end) <- spin())`,
		} {
			guest.fails(program, "ticks")
		}
		member.expect(`e(proc(a) a end).spin()`, `ok`)
		guest.take(server, "free")
		guest.expect(`use(free)`, `ok`)
		c.tablesEmpty()
	})
}
