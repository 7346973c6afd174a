//go:build unix

package main

import (
	"errors"
	"strings"
	"syscall"
	"testing"

	"github.com/obliq/obliq/internal/clitest"
)

// freeze returns once the process has stopped.
func freeze(t *testing.T, p *clitest.Process) (thaw func()) {
	t.Helper()
	p.Signal(syscall.SIGSTOP)
	for {
		var status syscall.WaitStatus
		_, err := syscall.Wait4(p.Pid(), &status, syscall.WUNTRACED, nil)
		if err == nil {
			return func() { p.Signal(syscall.SIGCONT) }
		}
		if !errors.Is(err, syscall.EINTR) {
			t.Fatal(err)
		}
	}
}

func TestFaultAFrozenSiteFailsEveryPendingCall(t *testing.T) {
	t.Parallel()
	u := clitest.New(t).With(briskHeartbeat)
	u.NameServer()
	site := u.Site(faultService)
	client := startParty(t, u, importFaultService+`
		let thing = service.make(7);
		let calls = array_gen(3, proc(i) fork(proc() service.hold() end) end), sent = service <- hold();`)
	client.until(`service.held()`, "4")
	thaw := freeze(t, site)

	for _, pending := range []string{`join(calls[0])`, `join(calls[1])`, `join(calls[2])`, `sent`} {
		client.expectFailure(pending, "silent for three heartbeats")
	}
	thaw()
	client.until(`thing.n`, "7")
	client.expect(`service.held()`, "4")
}

func TestFaultAFrozenClientLosesItsCallAndThenItsReferences(t *testing.T) {
	t.Parallel()
	u := clitest.New(t).With(briskHeartbeat)
	u.NameServer()
	owner := startParty(t, u, faultService+`
		let door = net_export("door", "", {serialized, stay => meth(s) service.hold() end, enter => meth(s) "in" end});
		let base = service.exports();`, "--lease", "1s")
	client := startParty(t, u, importFaultService+`let thing = service.make(7), staying = fork(proc() net_import("door", "").stay() end);`)
	owner.until(`service.held()`, "1")
	thaw := freeze(t, client.Process)

	owner.expect(`door.enter()`, "in")
	owner.until(`service.exports() - base`, "0")
	thaw()
	client.expectFailure(`join(staying)`, "")
	client.expectFailure(`thing.n`, "lease")
	client.expect(`net_import("service", "").next(1)`, "2")
}

func TestFaultAnIntroducerDiesBeforeTheReceiverHasRegistered(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	u.NameServer()
	owner := startParty(t, u, faultService+`let base = service.exports();`, "--lease", "1s")
	broker := startParty(t, u, faultBroker)
	receiver := startParty(t, u, `let broker = net_import("broker", "");`)
	outcome := receiver.begin(`broker.get().n`)
	broker.until(`asked`, "true")
	thaw := freeze(t, receiver.Process)
	broker.do(`opener.resolve(ok);`)
	owner.until(`service.exports() - base`, "1")
	broker.expect(`service.next(1)`, "2") // behind the reply that the broker passes on
	broker.Kill()
	owner.until(`service.exports() - base`, "0")
	thaw()

	if got := outcome(); !strings.HasPrefix(got, "net_failure: ") {
		t.Errorf("a reference to what has been freed gave %s", got)
	}
	receiver.expect(`net_import("service", "").make(6).n`, "6")
}

func TestFaultARestartedNameServerGetsBackOnlyTheRightNames(t *testing.T) {
	t.Parallel()
	u := clitest.New(t).With(briskHeartbeat)
	names := u.NameServer()
	export := func(who string) string {
		return `let me = {who => "` + who + `"}; net_export("moved", "", me); net_export("` + who + `", "", me);`
	}
	// The first holder is frozen, so it never hears that its name has moved.
	thaw := freeze(t, u.Site(export("old")))
	u.Site(export("new"))
	doomed := u.Site(`net_export("doomed", "", {});`)
	names.Kill()
	doomed.Kill()
	u.NameServer("--listen", names.Addr)

	client := startParty(t, u, "")
	client.until(`net_names("", "")`, `["moved", "new"]`)
	thaw()
	client.until(`net_names("", "")`, `["moved", "new", "old"]`)
	client.expect(`[net_import("moved", "").who, net_import("old", "").who]`, `["new", "old"]`)
}

func TestFaultTheNamesOfDeadSitesGo(t *testing.T) {
	t.Parallel()
	u := clitest.New(t).With(briskHeartbeat)
	u.NameServer()
	site := func(name string) *clitest.Process { return u.Site(`net_export("` + name + `", "", {});`) }
	frozen, killed, stopped := site("frozen"), site("killed"), site("stopped")
	site("live")
	client := startParty(t, u, "")
	client.expect(`net_names("", "")`, `["frozen", "killed", "live", "stopped"]`)

	stopped.Signal(syscall.SIGTERM)
	stopped.Wait()
	client.expect(`net_names("", "")`, `["frozen", "killed", "live"]`)
	killed.Kill()
	thaw := freeze(t, frozen)
	client.until(`net_names("", "")`, `["live"]`)
	client.expectFailure(`net_import("killed", "")`, "is not registered")
	thaw()
	client.until(`net_names("", "")`, `["frozen", "live"]`)
}
