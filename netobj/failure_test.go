package netobj

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/credential"
	"github.com/obliq/obliq/netobj/internal/link"
)

const maker = `let one = {n => 1}; let o = {make => meth(s, n) {n => n} end, one => meth(s) one end}`

func TestAnIdleSiteReleasesWhatItHasDropped(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(maker)
		client.run(`var kept = o.make(7); for i = 1 to 5000 do o.make(i) end`)
		server.exportsReturnTo(2)
		time.Sleep(2 * lease)
		client.expect(`let n = kept.n; kept := ok; n`, `7`)
		server.exportsReturnTo(1)
		equal(c, "imports", client.Stats().Imports, 1)
	})
}

func TestAReleaseCrossesANewCopyOfTheReference(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(maker)
		client.run(`o.one(); o.one(); ok`)
		c.delay(10 * time.Millisecond)
		ended := client.start(`let again = o.one(); ok`)
		time.Sleep(15 * time.Millisecond) // the reply is on its way
		client.Collect()
		equal(c, "imports after the release", client.Stats().Imports, 1)
		equal(c, "the call", <-ended, nil)
		time.Sleep(time.Second)
		client.expect(`again.n`, `1`)
		equal(c, "exports", server.Stats().Exports, 2)
	})
}

func TestCountsSurviveLostFrames(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(maker)
		client.run(`let kept = array_gen(5000, proc(i) o.make(i) end); o.one(); ok`)
		c.delay(10 * time.Millisecond)
		ended := client.start(`o.make(0)`)
		time.Sleep(15 * time.Millisecond)
		client.Collect()
		c.net.Cut(server.ip, client.ip) // it loses a reference and a release
		c.mentions((<-ended).Error(), "net_failure")
		server.exportsReturnTo(5001)
		client.expect(`kept[0].n + kept[4999].n`, `4999`)
	})
}

func TestAKilledClientIsCleanedUpAfter(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(`var forked = false; let o = {serialized, make => meth(s) {} end,
			hold => meth(s) fork(proc() pause(5.0); forked := true end); pause(10000.0) end}`)
		ended := client.start(`let thing = o.make(); o.hold()`)
		time.Sleep(time.Second)
		client.kill()
		c.mentions(fmt.Sprint(<-ended), "exception")
		server.expect(`o.make()`, `{}`)
		time.Sleep(lease - 3*time.Second)
		equal(c, "exports within the lease", server.Stats().Exports, 2)
		server.expect(`forked`, `true`)
		server.exportsReturnTo(1)
		equal(c, "peers", len(server.Peers()), 0)
		c.tablesEmpty()
	})
}

func TestAClientThatStopsReleasesAtOnce(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(maker)
		var left SiteID
		server.OnDisconnect(func(id SiteID) { left = id })
		client.run(`let thing = o.make(1); ok`)
		client.stop()
		synctest.Wait()
		equal(c, "exports", server.Stats().Exports, 1)
		equal(c, "who left", left, client.id)
	})
}

func TestAFrozenPeerFailsWithinThreeHeartbeats(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(`let o = {nap => meth(s, n) pause(n); n end}`)
		client.expect(`o.nap(1000)`, `1000`)
		for _, situation := range []string{"a call in flight", "a call that has to dial"} {
			c.net.Freeze(server.ip, true)
			start := time.Now()
			client.fails(`o <- nap(0); o <- nap(0); let p = o <- nap(0); try o.nap(0) except net_failure => await(p) end`, "net_failure", "silent")
			if took := time.Since(start); took > 3*heartbeat || took < 2*heartbeat {
				c.Fatalf("%s failed after %v", situation, took)
			}
		}
		c.net.Freeze(server.ip, false)
		client.expect(`o.nap(0)`, `0`)
	})
}

func TestSitesWithDifferentHeartbeatsStayConnected(t *testing.T) {
	inCluster(t, func(c *cluster) {
		_, client := c.pair(`let o = {nap => meth(s) pause(20.0); 1 end}`, func(config *Config) { config.Heartbeat = 300 * time.Millisecond })
		client.expect(`o.nap()`, `1`)
	})
}

func TestADroppedConnectionRepeatsNoCall(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(`let o = {runs => 0, slow => meth(s) s.runs := s.runs + 1; pause(10.0) end, make => meth(s) {n => 3} end}`)
		ended := client.start(`let thing = o.make(); o.slow()`)
		time.Sleep(time.Second)
		c.net.Cut(server.ip, client.ip)
		c.mentions((<-ended).Error(), "net_failure", "may or may not")
		client.expect(`o.runs`, `1`)
		c.net.Cut(server.ip, client.ip)
		time.Sleep(3 * lease) // idle sites connect again by themselves
		client.expect(`thing.n`, `3`)
	})
}

func TestAReferenceIsVoidAfterItsLease(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(maker)
		client.run(`let thing = o.make(1); ok`)
		gone := make(chan *value.Problem, 1)
		client.WhenGone(client.get("thing"), func(p *value.Problem) { gone <- p })
		client.WhenGone(client.get("thing"), func(*value.Problem) { c.Error("a cancelled watch fired") })()
		c.net.Freeze(server.ip, true)
		time.Sleep(lease)
		synctest.Wait()
		equal(c, "gone within the lease", len(gone), 0)
		c.mentions((<-gone).Message, "lease")
		time.Sleep(heartbeat)
		c.net.Freeze(server.ip, false)
		client.fails(`thing.n`, "net_failure", "lease")
		client.expect(`o.make(2).n`, `2`)
	})
}

func TestARestartedSiteIsAnotherSite(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(maker)
		gone := make(chan *value.Problem, 1)
		client.WhenGone(client.get("o"), func(p *value.Problem) { gone <- p })
		start := time.Now()
		server.kill()
		c.mentions((<-gone).Message, "refused")
		if took := time.Since(start); took > heartbeat {
			c.Fatalf("the death was noticed after %v", took)
		}
		again := c.site(maker, func(config *Config) { config.Network, config.Listen = c.net.Host(server.ip), server.ip+":7000" })
		must(again.Listen())
		client.fails(`o.make(1)`, "net_failure", "restarted")
		client.take(again, "o")
		client.expect(`o.make(1).n`, `1`)
		equal(c, "log", again.log.String(), "")
	})
}

func TestSitesThatDialEachOtherAtOnceKeepOneConnection(t *testing.T) {
	for round := range 8 {
		inCluster(t, func(c *cluster) {
			const program = `let o = {nap => meth(s) pause(1.0); 1 end}`
			sites := []*site{c.site(program), c.site(program)}
			c.net.SetDelay(func(from, _ string) time.Duration {
				if from == sites[0].ip {
					return time.Duration(round) * time.Millisecond
				}
				return 3 * time.Millisecond
			})
			ended := make(chan error, 2)
			for i, s := range sites {
				descriptor := must(sites[1-i].Pin(sites[1-i].get("o"), Terms{})).Descriptor()
				go func() {
					err := s.takeAs("other", descriptor)
					if err == nil {
						_, err = s.try(`other.nap()`)
					}
					ended <- err
				}()
			}
			equal(c, "errors", [2]error{<-ended, <-ended}, [2]error{})
			equal(c, "sessions", sites[0].lastEpoch+sites[1].lastEpoch, 1)
			equal(c, "logs", sites[0].log.String()+sites[1].log.String(), "")
		})
	}
}

func TestBothSidesFloodEachOther(t *testing.T) {
	inCluster(t, func(c *cluster) {
		const program = `let chunk = text_new(50000, 'x');
			let o = {n => 0, echo => meth(s, v) v end, take => meth(s, v, back) s.n := s.n + 1; if back isnot ok then back <- take(v, ok) end; ok end}`
		sites := []*site{c.site(program), c.site(program)}
		var ended []<-chan error
		for i, s := range sites {
			equal(c, "import", s.takeAs("other", must(sites[1-i].Pin(sites[1-i].get("o"), Terms{})).Descriptor()), nil)
		}
		for _, s := range sites {
			ended = append(ended, s.start(`let callers = array_gen(30, proc(k) fork(proc() for i = 1 to 3 do other.echo(chunk) end end) end);
				for i = 1 to 400 do other <- take(chunk, o) end;
				foreach t in callers do join(t) end; await(other <- take(1, ok))`))
		}
		equal(c, "errors", [2]error{<-ended[0], <-ended[1]}, [2]error{})
		c.tablesEmpty()
		sites[0].expect(`o.n`, `801`)
	})
}

func TestAddressesThatOthersAreGiven(t *testing.T) {
	inCluster(t, func(c *cluster) {
		listen := func(listen, advertise string) func(*Config) {
			return func(config *Config) { config.Listen, config.Advertise = listen, advertise }
		}
		hub := c.site(`let o = {held => ok}`, listen(":7000", ""))
		hub.Serve(hub.get("o"))
		must(hub.Listen())
		equal(c, "a wildcard", fmt.Sprint(hub.Addresses()), "[10.0.0.1:7000 127.0.0.1:7000]")
		join := func(options ...func(*Config)) *site {
			s := c.site("", options...)
			if err := s.do(func(t *value.Thread) {
				v, _, err := s.Service(t, "10.0.0.1:7000")
				equal(c, "connecting", err, nil)
				s.top.Define("o", v)
			}); err != nil {
				c.Fatal(err)
			}
			return s
		}
		lend := func(s *site) string {
			_ = s.do(func(t *value.Thread) {
				t.Perform(s.get("o"), value.Request{Op: value.OpUpdate, Name: "held", Args: []value.Value{t.NewArray(1).Value()}})
			})
			hub.run(`let held = o.held; ok`)
			return AddressOf(hub.get("held"))
		}

		plain := join(listen("", ""))
		synctest.Wait()
		equal(c, "what the hub is known by", fmt.Sprint(plain.sessions()[0].peer.addresses), "[10.0.0.1:7000]")
		equal(c, "listeners before first need", len(plain.Addresses()), 0)
		c.mentions(lend(plain), plain.ip+":")
		equal(c, "a loopback listener, seen from another host", lend(join(listen("127.0.0.1:0", ""))), "")

		wrong := join(listen(":7000", "10.9.9.9"))
		equal(c, "an advertised host", lend(wrong), "10.9.9.9:7000")
		synctest.Wait()
		c.mentions(wrong.log.String(), "--advertise")
		c.mentions(plain.takeAs("x", must(wrong.Pin(wrong.get("o"), Terms{})).Descriptor()).Error(), "10.9.9.9:7000", "--advertise")
	})
}

func TestBadSettingsAreNamed(t *testing.T) {
	key := func() (*credential.Key, error) { return nil, io.EOF }
	for _, config := range []struct {
		Config
		want string
	}{
		{Config{Advertise: "0.0.0.0:7000"}, "--advertise"}, {Config{Advertise: "::"}, "--advertise"}, {Config{Advertise: ":7000"}, "--advertise"},
		{Config{Advertise: "host:port"}, "--advertise"}, {Config{Advertise: "http://host:80"}, "--advertise"},
		{Config{Heartbeat: 30}, "--heartbeat"}, {Config{Lease: -1}, "--lease"}, {Config{MaxValue: -1}, "--max-value"},
	} {
		config.Key = key
		if _, err := New(config.Config); err == nil || !strings.Contains(err.Error(), config.want) {
			t.Errorf("%+v gave %v", config.Config, err)
		}
	}
}

func TestStrangersAreRefusedWithOneLogLine(t *testing.T) {
	ctx := context.Background()
	importing := func(c *cluster, server *site, key *credential.Key) error {
		return c.site("", withKey(key)).takeAs("o", must(server.Pin(server.get("o"), Terms{Admits: everyGuest})).Descriptor())
	}
	const address = "10.0.0.1:7000"
	for name, stranger := range map[string]struct {
		visit        func(c *cluster, server *site) error
		told, logged string
	}{
		"wrong key": {func(c *cluster, server *site) error { return importing(c, server, must(credential.NewCluster())) }, "--key-file", "--key-file"},
		"revoked": {func(c *cluster, server *site) error {
			return importing(c, server, must(c.key.Issue("mallory", time.Time{})))
		}, "revoked", "mallory has been revoked"},
		"no key": {func(c *cluster, _ *site) error {
			conn := tls.Client(must(c.net.Host("10.1.1.1").Dial(ctx, address)), &tls.Config{InsecureSkipVerify: true})
			_, err := conn.Read(make([]byte, 1))
			return err
		}, "certificate required", "certificate"},
		"junk": {func(c *cluster, _ *site) error {
			conn := must(c.net.Host("10.1.1.1").Dial(ctx, address))
			must(io.WriteString(conn, "GET / HTTP/1.0\r\n\r\n"))
			_, err := conn.Read(make([]byte, 1))
			return err
		}, "EOF", "does not speak TLS"},
		"silence": {func(c *cluster, _ *site) error {
			_, err := must(c.net.Host("10.1.1.1").Dial(ctx, address)).Read(make([]byte, 1))
			return err
		}, "EOF", "silent"},
		"another version": {func(c *cluster, _ *site) error {
			e := &link.Endpoint{Site: must(c.key.NewSite(nil)), Heartbeat: heartbeat, MaxFrame: 1 << 20, Protocol: "obliq.99"}
			_, err := e.Dial(ctx, must(c.net.Host("10.1.1.1").Dial(ctx, address)), nil)
			return err
		}, "is obliq.1, not obliq.99", "obliq.99"},
	} {
		t.Run(name, func(t *testing.T) {
			inCluster(t, func(c *cluster) {
				server := c.site(maker, func(config *Config) { config.Revoked = []string{"mallory"} })
				client := c.site("")
				client.take(server, "o")
				ended := client.start(`for i = 1 to 30 do o.make(i); pause(1.0) end`)
				c.mentions(fmt.Sprint(stranger.visit(c, server)), stranger.told)
				equal(c, "the other client", <-ended, nil)
				c.mentions(server.log.String(), "refused a connection", stranger.logged)
				equal(c, "log lines", strings.Count(server.log.String(), "\n"), 1)
			})
		})
	}
}

func TestAGuestIsCutOffWhenItsCredentialExpires(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, guest := c.pair(maker, withKey(must(c.key.Issue("ann", time.Now().Add(time.Minute)))))
		guest.expect(`o.make(1).n`, `1`)
		time.Sleep(time.Minute + heartbeat)
		guest.fails(`o.make(1)`, "net_failure", "expired")
		c.mentions(server.log.String(), "ann expired")
	})
}

func TestCleaningUpAfterACallerThatHasDied(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(`let log = {serialized, seen => [], note => meth(s, x) s.seen := s.seen @ [x] end};
			var plain = false;
			let o = {
			  enters => meth(s) try pause(1000) finally plain := true; log.note("entered") end end,
			  forks => meth(s, back) join(fork(proc() try back.work() except net_failure => pause(1); log.note("forked") end end)) end}`)
		client.start(`par_all([proc() o.enters() end, proc() o.forks({work => meth(s) pause(1000) end}) end])`)
		synctest.Wait()
		client.kill()
		server.expect(`pause(20); [plain, log.seen]`, `[true, ["forked"]]`)
	})
}
