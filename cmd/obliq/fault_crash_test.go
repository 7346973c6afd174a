package main

import (
	"strings"
	"testing"

	"github.com/obliq/obliq/internal/clitest"
)

func TestFaultAKilledClientLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	u.NameServer()
	u.Site(faultService+`
		var unwound = false;
		let m = mutex();
		net_export("vault", "", {serialized,
		  stay => meth(s) lock m do try service.hold() finally unwound := true end end end,
		  enter => meth(s) lock m do unwound end end});`, "--lease", "1s")
	const imports = importFaultService + `let vault = net_import("vault", "");`
	observer := startParty(t, u, imports+`let base = service.exports();`)

	victim := startParty(t, u, imports+`let kept = array_gen(100, proc(i) service.make(i) end);`)
	victim.begin(`vault.stay()`)
	observer.until(`service.held()`, "1")
	observer.expect(`service.exports() - base`, "100")
	victim.Kill()

	observer.expect(`vault.enter()`, "true") // which takes both locks
	observer.until(`service.exports() - base`, "0")
}

func TestFaultAnIdleClientReleasesByItself(t *testing.T) {
	t.Parallel()
	u := clitest.New(t).With(briskHeartbeat)
	u.NameServer()
	u.Site(faultService)
	observer := startParty(t, u, importFaultService+`let base = service.exports();`)
	idle := startParty(t, u, importFaultService+`
		let kept = service.make(7);
		var dropped = array_gen(100, proc(i) service.make(i) end);`)
	observer.expect(`service.exports() - base`, "101")
	idle.do(`dropped := ok;`)
	observer.until(`service.exports() - base`, "1")
	idle.expect(`kept.n`, "7")
}

// faultBroker hands out an object of the service's, once its gate is open.
const faultBroker = importFaultService + `
let [gate, opener] = promise_new();
var asked = false;
net_export("broker", "", {get => meth(s) asked := true; await(gate); service.make(5) end});`

func TestFaultAReferenceOutlivesItsKilledIntroducer(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	u.NameServer()
	owner := startParty(t, u, faultService, "--lease", "1s")
	broker := startParty(t, u, faultBroker+`opener.resolve(ok); let own = service.make(0);`)
	receiver := startParty(t, u, `let thing = net_import("broker", "").get();`)
	receiver.expect(`thing.n`, "5")
	owner.do(`let before = service.exports();`)
	broker.Kill()
	owner.until(`before - service.exports()`, "1") // the broker's lease is over, and its own object has gone
	receiver.expect(`thing.n`, "5")
}

// The proxy keeps the address from refusing, so the client first learns of the death from the new site.
func TestFaultAReferenceToARestartedSiteSaysSo(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	u.NameServer()
	proxy := newFaultProxy(t)
	first := u.Site(faultService, "--advertise", proxy.addr())
	go proxy.serve(first.Addr)
	client := startParty(t, u, importFaultService+`let thing = service.make(1);`)
	first.Kill()
	u.Site(faultService, "--listen", first.Addr, "--advertise", proxy.addr())

	client.expect(`net_import("service", "").make(2).n`, "2")
	client.expectFailure(`thing.n`, "has restarted")
	client.expectFailure(`service.next(1)`, "has restarted")
}

func TestFaultARestartOnTheSamePortIsNoticedAfterTheSiteWasFoundDead(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	u.NameServer()
	first := u.Site(faultService)
	client := startParty(t, u, importFaultService)
	first.Kill()
	client.expectFailure(`service.next(1)`, "")
	client.expectFailure(`service.next(1)`, first.Addr)
	u.Site(faultService, "--listen", first.Addr)
	client.expectFailure(`service.next(1)`, "has restarted")
	client.expect(`net_import("service", "").next(1)`, "2")
}

func TestFaultACutConnectionRunsNoCallTwice(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	u.NameServer()
	proxy := newFaultProxy(t)
	site := u.Site(faultService, "--advertise", proxy.addr())
	go proxy.serve(site.Addr)
	client := startParty(t, u, importFaultService+`
		let thing = service.make(7);
		var mine = 1;
		let calling = fork(proc() service.hold() end), sent = service <- hold();`)
	client.until(`service.held()`, "2")
	proxy.cut()

	client.expectFailure(`join(calling)`, "may or may not have been done")
	client.expectFailure(`sent`, "may or may not have been done")
	client.expect(`thing.n`, "7")
	client.expect(`service.apply(proc() mine := mine + 1; mine end)`, "2")
	client.expect(`(service.open(); service.held())`, "2")
}

func TestFaultSmallCallsPassALargeValue(t *testing.T) {
	t.Parallel()
	u := clitest.New(t).With(briskHeartbeat)
	u.NameServer()
	proxy := newFaultProxy(t)
	site := u.Site(`var got = 0;
		net_export("sink", "", {take => meth(s, t) got := text_length(t); got end, got => meth(s) got end});`, "--advertise", proxy.addr())
	go proxy.serve(site.Addr)
	client := startParty(t, u, `let sink = net_import("sink", ""), large = text_new(200000000, 'x');`)
	proxy.slow.Store(true)
	client.do(`let sending = fork(proc() sink.take(large) end);`)

	// At the proxy's pace this takes four heartbeats, and the whole value twenty.
	clitest.Eventually(t, "a fifth of the value has gone", func() bool {
		client.expect(`sink.got()`, "0")
		return proxy.carried.Load() > 40e6
	})
	proxy.slow.Store(false)
	client.expect(`join(sending)`, "200000000")
}

func TestFaultAValuePastTheLimitFailsAlone(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, size   string
		site, client []string
	}{
		{"the default", "270000000", nil, nil},
		{"the sender's", "2000000", nil, []string{"--max-value", "1MiB"}},
		{"the receiver's", "2000000", []string{"--max-value", "1MiB"}, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			u := clitest.New(t)
			u.NameServer()
			u.Site(faultService, c.site...)
			client := startParty(t, u, importFaultService+`
				let label = "small", archive = text_new(`+c.size+`, 'x'), waiting = service <- hold();`, c.client...)
			client.until(`service.held()`, "1")
			got := client.ask(`service.apply(proc() [label, archive] end)`)
			if !strings.HasPrefix(got, "transmit: ") || !strings.Contains(got, "archive") || strings.Contains(got, "label") {
				t.Errorf("got %s, want a transmit error that names archive alone", got)
			}
			client.expectProblem(`service.apply(proc() text_new(`+c.size+`, 'y') end)`, "transmit", "too large")
			client.expect(`(service.open(); waiting)`, "opened")
		})
	}
}

func TestFaultAChainOfAHundredThousandRemotePromisesNeedsNoDeepStack(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	u.NameServer()
	u.Site(`let rec number = proc(n) {value => n, next => meth(s) number(n + 1) end} end; net_export("zero", "", number(0));`)
	client := startParty(t, u, `let zero = net_import("zero", "");
		let chain = proc(first) var p = first; for i = 1 to 100000 do p := p <- next() end; await(p <- value) end;`)
	client.expect(`chain(zero)`, "100000")
	client.expectProblem(`chain(zero <- missing)`, "field", "missing")
}
