package netobj

import (
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/link"
)

const scales = `let o = {size => meth(s, t) text_length(t) end, ask => meth(s, back) text_length(back.text) end, hold => meth(s, t) pause(10) end}`

// crampedGuest returns a site of the guest ann, who has a quota of a megabyte and no slack at the server.
func (c *cluster) crampedGuest(server *site) rogue {
	server.quotaOf("ann").mostBytes = 1 << 20
	return c.rogueGuest(server, "ann")
}

func (c *cluster) rogueGuest(server *site, name string) rogue {
	r := rogue{site: c.site("", c.asGuest(name))}
	r.take(server, "o")
	r.session, r.target = r.sessions()[0], anySurrogate(r.get("o")).id
	return r
}

func TestAGuestsConnectionsAreCounted(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server := c.site(scales)
		equal(c, "the default", server.quotaOf("ann").mostConnections, 64)
		server.quotaOf("ann").mostConnections = 2
		first, _ := c.rogueGuest(server, "ann"), c.rogueGuest(server, "ann")
		third, descriptor := c.site("", c.asGuest("ann")), must(server.Pin(server.get("o"), Terms{Admits: everyGuest})).Descriptor()
		c.mentions(third.takeAs("o", descriptor).Error(), "the guest ann has 2 connections already")
		synctest.Wait()
		equal(c, "log lines", strings.Count(server.log.String(), "\n"), 1)
		c.rogueGuest(server, "bob").expect(`o.size("ab")`, `2`)
		first.stop()
		synctest.Wait()
		third.take(server, "o")
		third.expect(`o.size("ab")`, `2`)
	})
}

func TestAValuePastAGuestsQuotaIsDeniedUnread(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server := c.site(scales)
		ann, twin := c.crampedGuest(server), c.rogueGuest(server, "ann")
		ann.run(`let big = text_new(2000000, 'x'), half = text_new(600000, 'x'); let why = proc(f) try f() except sponsor_denied as p => p.payload end end`)
		for _, call := range []string{`o.size(big)`, `await(o <- size(big))`, `o.ask({text => big})`} {
			ann.expect(`why(proc() `+call+` end)`, `"bytes"`)
		}
		ann.expect(`for i = 1 to 5 do o.size(half); await(o <- size(half)); o.ask({text => half}) end`, `ok`)

		held := twin.start(`o.hold(text_new(600000, 'x'))`)
		synctest.Wait()
		ann.expect(`[why(proc() o.size(half) end), o.size("ab")]`, `["bytes", 2]`)
		equal(c, "the other site's call", <-held, nil)
		ann.expect(`o.size(half)`, `600000`)
		equal(c, "the end of the connection", ann.session.conn.Err(), nil)
		c.tablesEmpty()
		equal(c, "bytes in flight", server.quotaOf("ann").bytes.Load(), 0)
	})
}

func TestAReplyThatNobodyAwaitsLeavesTheQuota(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server := c.site(scales)
		r := c.crampedGuest(server)
		r.session.conn.QueueLarge(append(r.session.appendOutcome(frameReply.about(nil, 2), &outcome{}), tables()...), []string{strings.Repeat("x", 1<<19)})
		r.expect(`o.size("ab")`, `2`)
		c.within(heartbeat, "the bytes are given back", func() bool {
			runtime.GC()
			return server.quotaOf("ann").bytes.Load() == 0
		})
	})
}

func TestAGuestsHeadsAreBounded(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server := c.site(scales)
		r := c.rogueGuest(server, "ann")
		r.fails(`reflect_invoke(o, text_new(5000000, 'm'), [])`, "too large", "a guest can send")
		equal(c, "the end of the connection", r.session.conn.Err(), nil)
		equal(c, "a longer head", r.call(r.target, request{name: strings.Repeat("m", link.GuestHead)}, tables(), nil), "lost")
		synctest.Wait()
		c.mentions(server.log.String(), "past the size limit")
	})
}

func TestCallsThatAreTurnedAwayDoNotWaitForAGuestToRead(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server := c.site(`let o = {big => text_new(60000, 'x'), fail => meth(s) raise(exception("e"), "why") end}`)
		r := c.rogueGuest(server, "ann")
		c.net.SetDelay(func(from, _ string) time.Duration {
			if from == server.ip {
				return time.Hour
			}
			return 0
		})
		for i := range uint64(500) {
			name := "fail"
			if i < 60 {
				name = "big"
			}
			r.session.conn.Queue(r.callHead(2+2*i, r.target, request{op: value.OpSelect, name: name}, tables()), []byte{0x90})
			r.session.conn.Flush()
			synctest.Wait()
		}
		if waiting := server.running.Load(); waiting == 0 || waiting > 60 {
			c.Fatalf("%d calls wait, want only some of the 60 with large results", waiting)
		}
	})
}

func TestOnlyFramesWithValuesHaveBodies(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, r := c.rogue()
		r.session.conn.QueueLarge(frameCancel.about(nil, 2), []string{"unasked"})
		r.session.conn.Flush()
		<-r.session.conn.Done()
		synctest.Wait()
		c.mentions(server.log.String(), "a body on a frame")
	})
}

func TestSmallValuesFarPastTheQuotaEndTheConnection(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server := c.site(scales)
		server.quotaOf("ann").mostBytes = 50000 - quotaSlack
		ann := c.rogueGuest(server, "ann")
		ann.expect(`o.size(text_new(30000, 'x'))`, `30000`)
		ann.fails(`par_map([1, 2], proc(i) o.hold(text_new(30000, 'x')) end)`, "was lost")
		synctest.Wait()
		c.mentions(server.log.String(), "floods")
		ann.expect(`o.size(text_new(30000, 'x'))`, `30000`)
	})
}
