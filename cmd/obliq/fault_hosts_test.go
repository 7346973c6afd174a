package main

import (
	"strings"
	"testing"

	"github.com/obliq/obliq/internal/clitest"
	"github.com/obliq/obliq/internal/nettest"
)

// A faultLAN is a network of test hosts, with a name server on a host of its own.
type faultLAN struct {
	*nettest.Network
	user *clitest.User
}

func newFaultLAN(t *testing.T, variables ...string) faultLAN {
	t.Helper()
	lan := faultLAN{nettest.New(t), clitest.New(t).With(variables...)}
	host, there := lan.join()
	lan.user = lan.user.With("OBLIQ_NAMESERVER=" + there.NameServer("--listen", host.IP+":0").Addr)
	return lan
}

// join adds a host, and returns it with the user there.
func (lan faultLAN) join() (*nettest.Host, *clitest.User) {
	host, there := lan.Host(), lan.user.With()
	there.Prefix = host.Prefix()
	return host, there
}

func TestFaultAClientBehindNATIsReachedByCallbacksAndThirdSites(t *testing.T) {
	t.Parallel()
	lan := newFaultLAN(t)
	_, atHub := lan.join()
	hidden, behindNAT := lan.join()
	_, atThird := lan.join()
	hidden.Shield()

	hub := startParty(t, atHub, faultService+`let board = net_export("board", "", {note => ok});`)
	client := startParty(t, behindNAT, importFaultService+`
		var count = 0;
		let mine = {add => meth(s, n) count := count + n; count end, part => meth(s) {n => 3} end};
		net_import("board", "").note := mine;
		net_export("hidden", "", {n => 9});`)
	client.expect(`service.apply(proc() mine.add(1) end)`, "1")
	hub.expect(`board.note.add(10)`, "11")

	third := startParty(t, atThird, `let theirs = net_import("board", "").note;`)
	third.expect(`[theirs.add(100), theirs.part().n, await(theirs <- add(1000))]`, "[111, 3, 1111]")
	third.expect(`net_import("hidden", "").n`, "9")
	client.expect(`count`, "1111")
}

func TestFaultReferencesSurviveAPartitionWithinTheLease(t *testing.T) {
	t.Parallel()
	lan := newFaultLAN(t, briskHeartbeat)
	a, atA := lan.join()
	b, atB := lan.join()
	owner := startParty(t, atA, faultService)
	client := startParty(t, atB, importFaultService+`let thing = service.make(7), calling = fork(proc() service.hold() end);`)
	owner.until(`service.held()`, "1")

	heal := lan.Cut(a, b)
	client.expectFailure(`join(calling)`, "silent for three heartbeats")
	heal()
	client.until(`thing.n`, "7")
	client.expect(`service.held()`, "1")
}

func TestFaultAPartitionThatOutlastsTheLeaseEndsItsReferences(t *testing.T) {
	t.Parallel()
	lan := newFaultLAN(t, briskHeartbeat)
	a, atA := lan.join()
	b, atB := lan.join()
	owner := startParty(t, atA, faultService+`let base = service.exports();`, "--lease", "1s")
	client := startParty(t, atB, importFaultService+`let thing = service.make(7), calling = fork(proc() service.hold() end);`)
	owner.until(`[service.held(), service.exports() - base]`, "[1, 1]")

	heal := lan.Cut(a, b)
	client.expectFailure(`join(calling)`, "silent for three heartbeats")
	owner.until(`service.exports() - base`, "0")
	heal()
	client.until(`net_import("service", "").next(1)`, "2")
	client.expectFailure(`thing.n`, "lease")
}

// The name server can relay, which would hide a bad address, so it is killed before the owner's first use.
func TestFaultAnotherHostIsGivenAnAddressThatItCanDial(t *testing.T) {
	t.Parallel()
	for name, flags := range map[string][]string{"by default": nil, "on every interface": {"--listen", "0.0.0.0:0"}} {
		t.Run(name, func(t *testing.T) {
			lan := faultLAN{nettest.New(t), clitest.New(t)}
			host, atOwner := lan.join()
			_, atClient := lan.join()
			names := atOwner.NameServer("--listen", "0.0.0.0:7000")
			atClient = atClient.With("OBLIQ_NAMESERVER=" + host.IP + ":7000")
			startParty(t, atOwner.With("OBLIQ_NAMESERVER="+host.IP+":7000"), faultService, flags...)

			listed := atClient.Run("names").Stdout
			if !strings.Contains(listed, host.IP+":") || strings.Contains(listed, "127.0.0.1") || strings.Contains(listed, "0.0.0.0") {
				t.Errorf("the site at %s is listed as:\n%s", host.IP, listed)
			}
			client := startParty(t, atClient, importFaultService)
			names.Kill()
			client.expect(`service.next(1)`, "2")
		})
	}
}

func TestFaultAWrongAdvertisedAddressNamesTheSetting(t *testing.T) {
	t.Parallel()
	lan := newFaultLAN(t)
	host, atOwner := lan.join()
	other, atClient := lan.join()
	if r := atOwner.Run("site", "--advertise", "0.0.0.0"); r.Status != 2 || !strings.Contains(r.Stderr, "advertise") {
		t.Errorf("advertising the wildcard: %s", r)
	}
	site := atOwner.Site(faultService, "--listen", host.IP+":0", "--advertise", other.IP)
	site.AwaitStderr(`check --advertise`)

	client := startParty(t, atClient, "")
	client.expect(`net_import("service", "").next(1)`, "2")
	client.AwaitStderr(`relayed.*--advertise`)
}

// A site that reaches its name server by loopback listens only there, which means nothing to another host.
func TestFaultAnotherHostIsNotGivenALoopbackAddress(t *testing.T) {
	t.Parallel()
	lan := faultLAN{nettest.New(t), clitest.New(t)}
	host, atOwner := lan.join()
	_, atClient := lan.join()
	atOwner.NameServer("--listen", "0.0.0.0:7000")
	startParty(t, atOwner.With("OBLIQ_NAMESERVER=127.0.0.1:7000"), faultService)

	client := startParty(t, atClient.With("OBLIQ_NAMESERVER="+host.IP+":7000"), importFaultService)
	client.expect(`service.make(4).n`, "4")
	client.CloseInput()
	if said := client.Wait().Stderr; said != "" { // a dial that fails is logged, with its address
		t.Errorf("the client said:\n%s", said)
	}
}
