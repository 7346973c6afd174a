package netobj

import (
	"bytes"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/link"
	"github.com/obliq/obliq/netobj/internal/wire"
	"github.com/obliq/obliq/pickle"
)

// A rogue is a member that writes its own frames.
type rogue struct {
	*site
	session *session
	target  exportID // of the server's o, which it was given
}

const vault = `let secret = {x => 1}; let o = {protected, n => 0, run => meth(s, f) f() end, echo => meth(s, v) v end}`

func (c *cluster) rogue() (server *site, r rogue) {
	server, r.site = c.pair(vault)
	r.session, r.target = r.sessions()[0], anySurrogate(r.get("o")).id
	return server, r
}

// tables returns the end of a head, with the given entries for references and no code.
func tables(refs ...[]byte) []byte {
	return new(pickle.CodeSender).Append(append(append(wire.AppendInt(nil, len(refs)), bytes.Join(refs, nil)...), 0), nil)
}

func (r rogue) callHead(id uint64, target exportID, req request, tables []byte) []byte {
	head := wire.AppendBytes(frameCall.about(nil, id), target[:])
	return append(r.session.appendRequest(append(head, 1, 0), &req), tables...)
}

// call returns the problem in the reply to a call, or "".
func (r rogue) call(target exportID, req request, tables, body []byte) (problem string) {
	_ = r.do(func(t *value.Thread) {
		s, c := r.session, r.newCall(t)
		c.id = s.newID()
		s.mu.Lock()
		s.calls[c.id] = c
		s.mu.Unlock()
		s.conn.Queue(r.callHead(c.id, target, req, tables), body)
		s.conn.Flush()
		if <-c.ready; c.lost != nil {
			problem = "lost"
		} else if c.problem != nil {
			problem = c.problem.Error()
		}
	})
	return problem
}

func (r rogue) encode(program string) (p pickle.Packet) {
	r.run(`let arg = ` + program + `; ok`)
	if err := r.do(func(t *value.Thread) { r.codec.Encode(t, &p, 1<<20, r.get("arg")) }); err != nil {
		r.Fatal(err)
	}
	return p
}

func TestAReferenceThatWasNeverGivenIsRefused(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, r := c.rogue()
		other := c.site("")
		other.take(server, "secret")
		none := []byte{0x90}
		for _, id := range []exportID{{1, 2, 3}, anySurrogate(other.get("secret")).id} {
			c.mentions(r.call(id, request{op: value.OpSelect, name: "x"}, tables(), none), "never handed")
			yours := wire.AppendBytes([]byte{refYours}, id[:])
			c.mentions(r.call(r.target, request{op: value.OpInvoke, name: "echo"}, tables(yours), r.encode(`{}`).Body), "never handed")
			r.session.post(wire.AppendInt(wire.AppendBytes(append(frameRelease.start(nil), 1), id[:]), 1000))
		}
		c.mentions(r.call(r.target, request{op: value.OpInvoke, name: "echo"}, tables([]byte{refAnswer, 8}), r.encode(`{}`).Body), "no such promise")
		equal(c, "an honest call", r.call(r.target, request{op: value.OpSelect, name: "n"}, tables(), none), "")
		other.expect(`secret.x`, `1`)
	})
}

func TestAClaimOfSelfIsRefused(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, r := c.rogue()
		var stolen *borrowed
		r.top.Define("spy", value.NewNative(spy{&stolen}))
		r.run(`o.run(spy)`)
		for _, claim := range []*borrowed{nil, {lender: server.id}, {lender: r.id, token: stolen.token}, stolen} {
			problem := r.call(r.target, request{op: value.OpUpdate, name: "n", loan: claim}, tables(), r.encode(`5`).Body)
			if !strings.Contains(problem, "protected") && !strings.Contains(problem, "never lent") {
				c.Fatalf("the claim %v gave %q", claim, problem)
			}
		}
		server.expect(`o.n`, `0`)
	})
}

// A spy keeps the self that it is lent.
type spy struct{ stolen **borrowed }

func (spy) TypeName() string { return "engine" }

func (s spy) Call(t *value.Thread, _ []value.Value) value.Value {
	self, _ := t.Self()
	*s.stolen = self.AsNative().(*borrowed)
	return value.OK
}

func TestMalformedCodeAndValuesAreRefused(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, r := c.rogue()
		packet, run := r.encode(`proc() let a = [1, 2]; if #(a) > 1 then "long enough" else a[0] end end`), request{op: value.OpInvoke, name: "run"}
		code := new(pickle.CodeSender).Append([]byte{0, 0}, packet.Codes)
		equal(c, "the honest code", r.call(r.target, run, code, packet.Body), "")
		refused := 0
		for i := 6; i < len(code); i++ { // the bytes before these give its length
			damaged := bytes.Clone(code)
			damaged[i] ^= 0xc1
			problem := r.call(r.target, run, damaged, packet.Body)
			if problem == "lost" || strings.Contains(problem, "panic") {
				c.Fatalf("damage at byte %d gave %q", i, problem)
			}
			refused += strings.Count(problem, "malformed code")
		}
		if refused < len(code)/2 {
			c.Fatalf("only %d of %d damaged trees were refused", refused, len(code))
		}
		c.mentions(r.call(r.target, run, tables(), []byte{0xdd, 0xff, 0xff, 0xff, 0xff}), "refused")
		c.mentions(r.call(r.target, request{op: 200}, tables(), []byte{0x90}), "malformed request")
		equal(c, "log", server.log.String(), "")
	})
}

func TestMalformedFramesEndOnlyTheirConnection(t *testing.T) {
	for name, frame := range map[string]func(r rogue) []byte{
		"an unknown kind":  func(rogue) []byte { return []byte{99} },
		"an empty head":    func(rogue) []byte { return nil },
		"a second hello":   func(rogue) []byte { return helloFrame(9) },
		"a second recount": func(rogue) []byte { return []byte{byte(frameHoldings), 0, 0} },
		"a huge count":     func(r rogue) []byte { return r.callHead(2, r.target, request{}, wire.AppendUint(nil, 1<<40)) },
		"an odd call":      func(r rogue) []byte { return r.callHead(3, r.target, request{}, tables()) },
		"an even offer":    func(r rogue) []byte { return r.callHead(2, r.target, request{}, tables([]byte{refOffer, 2})) },
		"unsent code":      func(r rogue) []byte { return r.callHead(2, r.target, request{}, []byte{0, 0, 0x91, 7}) },
		"a deep trace": func(rogue) []byte {
			return append([]byte{byte(frameReply), 2, gotTrace}, bytes.Repeat([]byte{1, 0xc4, 0, 0xc4, 0, 0xc4, 0, 0, 0, 0, 0}, 1000)...)
		},
	} {
		t.Run(name, func(t *testing.T) {
			inCluster(t, func(c *cluster) {
				server, r := c.rogue()
				r.session.post(frame(r))
				<-r.session.conn.Done()
				synctest.Wait()
				c.mentions(server.log.String(), "broke the protocol")
				equal(c, "log lines", strings.Count(server.log.String(), "\n"), 1)
				r.expect(`o.n`, `0`)
			})
		})
	}
}

func TestRepliesWaitForAPeerThatDoesNotRead(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server := c.site(`let o = {big => text_new(60000, 'x')}`, func(config *Config) { config.MaxValue = 1 << 20 })
		r := rogue{site: c.site("")}
		r.take(server, "o")
		r.session, r.target = r.sessions()[0], anySurrogate(r.get("o")).id
		c.net.SetDelay(func(from, _ string) time.Duration {
			if from == server.ip {
				return time.Hour
			}
			return 0
		})
		for i := range uint64(300) {
			r.session.conn.Queue(r.callHead(2+2*i, r.target, request{op: value.OpSelect, name: "big"}, tables()), []byte{0x90})
		}
		r.session.conn.Flush()
		synctest.Wait()
		s := server.sessions()[0]
		if queued := s.conn.Counters.FramesSent.Load(); queued > 100 {
			c.Fatalf("%d replies were queued for a peer that reads none", queued)
		}
		c.within(4*heartbeat, "the calls have ended", func() bool { return server.running.Load() == 0 })
	})
}

// FuzzFrames gives a site two frames from a member, and then needs it to serve another one.
func FuzzFrames(f *testing.F) {
	// The id of the site's object differs from run to run, so this stands for it.
	placeholder := exportID([]byte("0123456789abcdef"))
	r := rogue{session: new(session)}
	mine := append(wire.AppendBytes([]byte{refMine}, placeholder[:]), 0, 0xc4, 0)
	third := append(append(wire.AppendBytes(wire.AppendBytes(append([]byte{refThird}, mine[1:]...), make([]byte, 32)), placeholder[:]), 0xc4, 0, 0), 0)
	echo := request{op: value.OpInvoke, name: "echo", flags: askBacked | askLimited | askMore | askTraced | askInJob, limits: value.GuestLimits()}
	send := func(id uint64, to []byte, refs ...[]byte) []byte {
		return append(r.session.appendRequest(append(frameSend.about(nil, id), to...), &echo), tables(refs...)...)
	}
	oneRef := []byte{0x91, 0x92, 17, 0}
	first := send(2, wire.AppendBytes([]byte{0}, placeholder[:]), []byte{refOffer, 1})
	failed := r.session.appendOutcome(frameAnswer.about(nil, 1), &outcome{problem: failure(errVoid), spans: []*Span{{What: "x"}}, spent: value.Stats{Ticks: 1}})
	for _, second := range [][]byte{
		r.callHead(4, placeholder, echo, tables(mine)), r.callHead(4, placeholder, echo, tables(third)),
		r.callHead(4, placeholder, echo, tables(append([]byte{refDelay}, mine[1:]...))),
		send(4, []byte{2}, []byte{refAnswer, 2}), append(failed, tables(mine)...),
		appendIDs(frameHold.about(nil, 4), []exportID{placeholder}), appendIDs([]byte{byte(frameHoldings), 0}, []exportID{placeholder}),
		append(appendIDs(frameRelease.start(nil), []exportID{placeholder}), 1),
		frameStifle.about(nil, 2), frameCancel.about(nil, 2), frameFinish.about(nil, 2), frameSync.about(nil, 4),
		append(frameGrant.about(nil, 2), 5), appendSpent(frameMore.about(nil, 1), value.Stats{}), appendSpent(frameSpent.about(nil, 2), value.Stats{}),
	} {
		f.Add(first, oneRef, second, oneRef)
	}
	f.Fuzz(func(t *testing.T, head1, body1, head2, body2 []byte) {
		inCluster(t, func(c *cluster) {
			server, r := c.rogue()
			for _, frame := range [][2][]byte{{head1, body1}, {head2, body2}} {
				r.session.conn.Queue(bytes.ReplaceAll(frame[0], placeholder[:], r.target[:]), frame[1][:min(len(frame[1]), link.LargeBody)])
			}
			r.session.conn.Flush()
			synctest.Wait()
			r.stop()
			server.take(server, "o")
			server.expect(`o.echo(1)`, `1`)
			if log := server.log.String(); strings.Contains(log, "panic") {
				t.Fatal(log)
			}
			equal(c, "exports", server.Stats().Exports, 1)
		})
	})
}
