package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/obliq/obliq/internal/clitest"
	"github.com/obliq/obliq/internal/etcdtest"
	"github.com/obliq/obliq/internal/nettest"
)

func awaitEval(t *testing.T, u *clitest.User, program, want string) {
	t.Helper()
	clitest.Eventually(t, program+" gives "+want, func() bool { return strings.TrimSpace(u.Run("eval", program).Stdout) == want })
}

func TestNamesOutliveANameServerAndAnEtcdMember(t *testing.T) {
	t.Parallel()
	etcd := etcdtest.Start(t, 3)
	u := clitest.New(t).With("OBLIQ_HEARTBEAT=2s")
	urls := strings.Join(etcd.URLs, ",")
	first, second := u.NameServer("--etcd", urls), u.NameServer("--etcd", urls)
	u = u.With("OBLIQ_NAMESERVER=" + first.Addr + "," + second.Addr)
	u.Site(`net_export("live", "", {n => 1})`)
	doomed := u.Site(`net_export("doomed", "", {})`)

	// The watcher looks the name up without a pause until it is told to stop. Only an outage excuses a look-up, never a missing name.
	watcher := u.Start("eval", `let plain = net_import("live", ""), byName = net_service("live", "");
		var watching = true;
		let watch1 = fork(proc() loop
			if not(watching) then exit end;
			test_equal(try net_names("live", "") except net_failure => ["live"] end, ["live"]); pause(0.02)
		end end);
		print("watching"); wr_flush(wr_stdout); rd_getLine(rd_stdin);
		watching := false; join(watch1);
		print("watched"); wr_flush(wr_stdout); rd_getLine(rd_stdin);
		[try net_import("live", "") except net_failure as p => p.message end, plain.n, byName.n]`)
	watcher.AwaitStdout("watching")
	first.Kill()
	etcd.Kill(etcd.Leader())
	doomed.Kill()
	// Once the dead name has gone, the live one has outlasted a whole lease.
	awaitEval(t, u, `net_names("", "")`, `["live"]`)
	watcher.Type("\n")
	watcher.AwaitStdout("watched")

	etcd.Stop()
	watcher.Type("\n")
	watcher.AwaitStdout(`etcd at \S+ did not answer[^"]*",\s+1,\s+1\]`)

	etcd.Resume()
	awaitEval(t, u, `net_import("live", "").n`, "1")
}

func TestSitesRegisterAgainWithARestartedNameServer(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	server := u.NameServer("--listen", etcdtest.Host()+":0")
	u.Site(`net_export("kept", "", {who => "a"}); net_export("moved", "", {who => "a"})`)
	u.Site(`net_export("moved", "", {who => "b"})`)
	u.Site(`net_export("dead", "", {})`).Kill()
	server.Kill()
	if r := u.Run("eval", `net_import("kept", "")`); r.Status != 1 || !strings.Contains(r.Stderr, server.Addr) || !strings.Contains(r.Stderr, "obliq nameserver") {
		t.Errorf("with no name server: %s", r)
	}
	u.NameServer("--listen", server.Addr)
	awaitEval(t, u, `foreach name in net_names("", "") map name & net_import(name, "").who end`, `["kepta", "movedb"]`)
}

func TestAMapFinishesWhenSitesAreKilled(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	u.NameServer()
	// An element never ends at a doomed site, so those are killed with work in hand.
	var doomed []*clitest.Process
	for i := range 2 {
		doomed = append(doomed, u.Site(fmt.Sprintf(`net_exportEngine("w/%d", "", {visit => meth(s) print("working"); wr_flush(wr_stdout); pause(1000) end})`, i)))
	}
	job := u.Start("eval", `let got = net_map(net_pool("w/", ""), array_gen(2000, proc(i) i end), proc(host, n) host.visit(); n * n end);
		value_equal(got, array_gen(2000, proc(i) i * i end))`)
	for _, site := range doomed {
		site.AwaitStdout("working")
	}
	doomed[0].Kill()
	u.Site(`net_exportEngine("w/late", "", {visit => meth(s) end})`)
	doomed[1].Kill()
	if r := job.Wait(); r.Stdout != "true\n" || r.Stderr != "" {
		t.Error(r)
	}
}

func TestAJobRunsAcrossHostsWithNoAddressConfigured(t *testing.T) {
	t.Parallel()
	network := nettest.New(t)
	on := func(u *clitest.User, h *nettest.Host) *clitest.User {
		there := u.With("OBLIQ_NAMESERVER=mdns")
		there.Prefix = h.Prefix()
		return there
	}
	start := func(u *clitest.User, h *nettest.Host, args ...string) *clitest.Process {
		p := on(u, h).Start(args...)
		p.AwaitStderr("obliq: ready on")
		return p
	}
	ours, theirs := clitest.New(t), clitest.New(t)
	hosts := []*nettest.Host{network.Host(), network.Host(), network.Host(), network.Host()}
	start(theirs, hosts[0], "nameserver", "--mdns")
	start(theirs, hosts[0], "site", "--engine", "w/theirs")
	if r := on(ours, hosts[1]).Run("names"); r.Status == 0 || !strings.Contains(r.Stderr, "obliq nameserver --mdns") {
		t.Errorf("with only another cluster's name server: %s", r)
	}

	server := start(ours, hosts[1], "nameserver", "--mdns")
	start(ours, hosts[1], "site", "--engine", "w/1")
	start(ours, hosts[2], "site", "--engine", "w/2")
	const job = `let pool = net_pool("w/", ""), name = proc(arg) arg.name end;
		[pool(name), pool(name), net_map(pool, [1, 2, 3], proc(arg, n) n * n end)]`
	const want = `["w/1", "w/2", [1, 4, 9]]`
	if got := on(ours, hosts[3]).Eval(job); got != want {
		t.Errorf("got %s, want %s", got, want)
	}

	server.Kill()
	start(ours, hosts[3], "nameserver", "--mdns")
	awaitEval(t, on(ours, hosts[0]), job, want)
}
