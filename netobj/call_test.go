package netobj

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/credential"
)

func TestOperationsOnRemoteState(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(`var count = 0;
			let o = {x => 1, a => [1, 2, 3], add => meth(s, n) s.x := s.x + n; s.x end, echo => meth(s, v) v end,
				counter => meth(s) proc() count := count + 1; count end end, apply => meth(s, f) f(s.x) end}`)
		client.expect(`o.x := 5; [o.x, o.add(2), o.a[1], #(o.a), o.a[1 for 2], clone(o).x, o]`, `[5, 7, 2, 3, [2, 3], 7, {o@10.0.0.1}]`)
		client.expect(`let next = o.counter; next(); next()`, `2`)
		server.expect(`count`, `2`)
		client.expect(`var seen = 0; o.apply(proc(x) seen := x end); seen`, `7`)
		client.expect(`let mine = {}; [o.echo(mine) is mine, o.echo(o) is o, o.a is o.a]`, `[true, true, true]`)
		client.fails(`let mu = mutex(); o.echo(proc() mu end)`, "free variable mu")
		equal(c, "label at the owner", server.Who(server.get("o")), "o@10.0.0.1")
		equal(c, "label of the reference", client.Who(client.get("o")), "o@10.0.0.1")
		equal(c, "label of what was never named", client.Who(client.get("mine")), "")
		c.tablesEmpty()
	})
}

func TestCallsOverTCP(t *testing.T) {
	c := newCluster(t)
	onLoopback := func(config *Config) { config.Network, config.Listen = nil, "" }
	server := c.site(`let o = {echo => meth(s, v) v end, nap => meth(s, v) pause(0.001); v end}`, onLoopback)
	client := c.site("", onLoopback)
	client.take(server, "o")
	client.expect(`let big = text_new(9000000, 'x');
		let work = proc(k) proc() var sum = 0; for i = 1 to 100 do sum := sum + (if k < 2 then o.nap(i) else o.echo(i) end) end; sum end end;
		let threads = array_gen(16, proc(k) fork(work(k)) end);
		[o.echo(big) is big, array_fold(threads, 0, proc(sum, t) sum + join(t) end)]`, `[true, 80800]`)
}

func TestNewTouchesNothing(t *testing.T) {
	inCluster(t, func(c *cluster) {
		s := c.site("", func(config *Config) {
			config.Key = func() (*credential.Key, error) { return nil, errors.New("the key was asked for") }
		})
		if err := s.do(s.Flush); err != nil {
			c.Fatal(err)
		}
		s.Collect()
		equal(c, "stats", s.Stats(), Stats{})
		_, err := s.Listen()
		c.mentions(err.Error(), "the key was asked for")
	})
}

func TestProblemsCrossSitesWithTheirStack(t *testing.T) {
	inCluster(t, func(c *cluster) {
		far := c.site("let o = {fail => meth(s, v)\nraise(exception(\"boom\"), v) end, stuck => meth(s) raise(exception(\"boom\"), mutex()) end}")
		near, client := c.site(""), c.site("")
		near.take(far, "o")
		near.run(`let via = {go => meth(s, v) o.fail(v) end, stuck => meth(s) o.stuck end, call => meth(s, k) k(7); 8 end}`)
		client.take(near, "via")
		client.expect(`let mine = {}; try via.go(mine) except exception("boom") as p => p.payload is mine end`, `true`)
		client.expect(`escape(proc(k) via.call(k) end)`, `7`)
		client.fails(`via.stuck`, "the payload of boom could not be sent")
		problem, _ := errors.AsType[*value.Problem](client.failure(`via.go(1)`))
		stack := problem.Stack()
		equal(c, "frames", len(stack), 3)
		equal(c, "sites", stack[0].Site+stack[1].Site+stack[2].Site, "site1site2site3")
		equal(c, "line", stack[0].Line, 2)
		c.mentions(stack[0].Source, "raise(")
	})
}

func TestThreadsKeepTheirIdentityAndDepth(t *testing.T) {
	inCluster(t, func(c *cluster) {
		_, client := c.pair(`let o = {back => meth(s, f) f.again(s) end}`)
		client.fails(`{serialized, again => meth(s, o) o.back(s) end}.again(o)`, "deadlock")
		client.expect(`var n = 0; try {again => meth(s, o) n := n + 1; o.back(s) end}.again(o) else as p => [p.name, (n > 500) and (n < 1001)] end`, `["depth", true]`)
		c.tablesEmpty()
	})
}

func TestSelfIsLentToEnginesOnly(t *testing.T) {
	inCluster(t, func(c *cluster) {
		_, client := c.pair(`let o = {e => engine(ok), run => meth(s, p) p(ok) end}`)
		client.take(c.site(`let e2 = engine(ok)`), "e2")
		client.run(`let e = o.e; let safe = {protected, serialized, n => 0, bump => meth(s) s.n := s.n + 1 end,
			byEngines => meth(s) e(proc(a) s.bump(); e2(proc(b) s.n := s.n + 1 end) end) end,
			byMethod => meth(s) o.run(proc(a) s.n := 100 end) end,
			byFork => meth(s) e(proc(a) join(fork(proc() s.n := 100 end)) end) end,
			move => meth(s) redirect s to e(proc(a) clone(s) end) end end}`)
		client.expect(`safe.byEngines; safe.n`, `2`)
		client.fails(`safe.byMethod`, "protected")
		client.fails(`safe.byFork`, "protected")
		client.expect(`safe.move; safe.bump(); safe.n`, `3`)
		c.tablesEmpty()
	})
}

func TestALoanEndsWithItsCall(t *testing.T) {
	inCluster(t, func(c *cluster) {
		_, client := c.pair(`let o = engine(ok)`)
		client.expect(`let box = {serialized, inside => false,
			linger => meth(s) s.inside := true; try pause(100.0) finally s.inside := false end end,
			go => meth(s)
				try sponsor_limit({seconds => 1}, proc() o(proc(a) s.linger() end) end) else s.inside end end};
			box.go`, `false`)
		c.tablesEmpty()
	})
}

func TestAReferenceIsHandedOnToItsOwner(t *testing.T) {
	inCluster(t, func(c *cluster) {
		owner, broker := c.pair(`let o = {make => meth(s) {n => 5} end, is => meth(s, a, b) a is b end}`)
		broker.run(`let b = {thing => o.make()}`)
		client := c.site("")
		client.take(broker, "b")
		client.expect(`let thing = b.thing; [thing.n, thing is b.thing]`, `[5, true]`)
		equal(c, "calls that the owner served", owner.Stats().CallsServed, 2)
		equal(c, "calls that the broker made", broker.Stats().CallsMade, 1)
		broker.exportsReturnTo(1)
		broker.kill()
		time.Sleep(2 * lease)
		client.expect(`thing.n`, `5`)
	})
}

func TestTheIntroducerDiesBeforeTheReceiverRegisters(t *testing.T) {
	inCluster(t, func(c *cluster) {
		owner, broker := c.pair(`let o = {make => meth(s) {n => 5} end}`)
		broker.run(`let b = {thing => o.make()}`)
		client := c.site("")
		client.take(broker, "b")
		c.net.Freeze(owner.ip, true)
		client.run(`let thing = b.thing; ok`)
		broker.kill()
		time.Sleep(2 * lease)
		c.net.Freeze(owner.ip, false)
		client.expect(`try thing.n except net_failure => "failed" end`, `"failed"`)
		equal(c, "exports", owner.Stats().Exports, 1)
	})
}

func TestAClientBehindNAT(t *testing.T) {
	inCluster(t, func(c *cluster) {
		broker, client := c.pair(`let o = {held => ok, poke => meth(s) s.held.add(0) end}`)
		c.net.Hide(client.ip)
		third := c.site("")
		third.take(broker, "o")
		client.expect(`let log = {seen => [], add => meth(s, x) s.seen := s.seen @ [x]; #(s.seen) end}; o.held := log; o.poke`, `1`)
		start := time.Now()
		third.expect(`let log = o.held; log <- add(1); log <- add(2); await(log <- add(3)); log.add(4)`, `5`)
		if took := time.Since(start); took > heartbeat {
			c.Fatalf("the first relayed call took %v", took)
		}
		c.net.Cut(client.ip, broker.ip)
		synctest.Wait()
		third.expect(`log.add(5)`, `6`)
		client.expect(`log.seen`, `[0, 1, 2, 3, 4, 5]`)
		time.Sleep(4 * heartbeat)
		c.mentions(third.log.String(), "relayed", "--advertise")

		gone := make(chan *value.Problem, 1)
		third.WhenGone(third.get("log"), func(p *value.Problem) { gone <- p })
		broker.stop()
		c.mentions((<-gone).Message, "relayed")
		third.fails(`log.add(6)`, "net_failure")
	})
}

func TestLargeValuesLetSmallCallsPass(t *testing.T) {
	inCluster(t, func(c *cluster) {
		_, client := c.pair(`let o = {size => meth(s, t) text_length(t) end, echo => meth(s, v) v end}`)
		c.delay(time.Second) // the link then carries about 256 KiB a second
		client.run(`let big = text_new(8000000, 'x'); ok`)
		start := time.Now()
		client.expect(`var small = 0, done = false;
			let t = fork(proc() let n = o.size(big); done := true; n end);
			loop if done then exit end; o.echo(1); small := small + 1 end;
			[join(t), small > 4]`, `[8000000, true]`)
		if took := time.Since(start); took < 4*heartbeat {
			c.Fatalf("the transfer took %v, too little to need heartbeats", took)
		}
		c.delay(0)
		client.expect(`let mixed = value_freeze([text_new(70000, 'a'), array_new(40000, 1000), text_new(900000, 'b'), "c"]); value_equal(o.echo(mixed), mixed)`, `true`)
	})
}

func TestOnlyTheCallPastTheLimitFails(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server := c.site(`let o = {echo => meth(s, v) v end, make => meth(s, n) text_new(n, 'x') end}`, func(config *Config) { config.MaxValue = 100_000 })
		client := c.site(`let few = "abc", huge = text_new(200000, 'x'); ok`)
		client.take(server, "o")
		client.fails(`o.echo(proc() few & huge end)`, "free variable huge", "100000")
		client.fails(`o.make(200000)`, "too large")
		client.fails(`await(o <- echo(huge))`, "too large")
		client.fails(`o.echo(value_freeze(array_gen(50000, proc(i) var x = i; proc() x end end)))`, "too large")
		client.fails(`reflect_invoke(o, text_new(2000000, 'm'), [{}])`, "too large")
		client.expect(`o.echo(few)`, `"abc"`)
		equal(c, "exports left by the failed calls", client.Stats().Exports, 0)
		equal(c, "log", server.log.String(), "")
		c.tablesEmpty()
	})
}

func TestCodeIsSentOncePerConnection(t *testing.T) {
	inCluster(t, func(c *cluster) {
		_, client := c.pair(`let o = engine(1)`)
		client.run(`let f = proc(a) a` + strings.Repeat(" + 1", 200) + ` end`)
		sent := func() int64 {
			before := client.Stats().BytesSent
			client.expect(`o(f)`, `201`)
			return client.Stats().BytesSent - before
		}
		if first, second := sent(), sent(); first < 400 || second > 80 {
			c.Fatalf("the calls took %d and %d bytes", first, second)
		}
	})
}

type blocker chan struct{}

func (blocker) TypeName() string { return "blocker" }

func (b blocker) Call(*value.Thread, []value.Value) value.Value {
	<-b
	return value.OK
}

func TestAHandlerThatBlocksInGoDoesNotStopTheReader(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(`let o = {x => 1}`)
		gate := make(blocker)
		server.top.Define("stuck", value.NewNative(gate))
		client.take(server, "stuck")
		ended := client.start(`stuck()`)
		synctest.Wait()
		client.expect(`o.x`, `1`)
		close(gate)
		equal(c, "the blocked call", <-ended, nil)
	})
}

func TestAttemptTellsWhetherACallMayHaveRun(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(`let o = {slow => meth(s) pause(1000.0) end, fake => meth(s) raise(exception("net_failure")) end}`)
		fate := func(name string) (fate Fate) {
			_ = client.do(func(t *value.Thread) {
				var problem *value.Problem
				if _, fate, problem = Attempt(t, client.get("o"), value.Request{Op: value.OpInvoke, Name: name}); !problem.IsException(value.NetFailure) {
					c.Errorf("%s gave %v", name, problem)
				}
			})
			return fate
		}
		equal(c, "a net_failure of the owner", fate("fake"), Answered)
		time.AfterFunc(time.Second, server.kill)
		equal(c, "a call in flight", fate("slow"), Lost)
		time.Sleep(time.Second)
		equal(c, "a call to a dead site", fate("slow"), NotSent)
	})
}

func TestDrainLetsRunningCallsFinish(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(`let o = {x => 1, slow => meth(s, back) pause(10.0); back.ask(s) end}`)
		ended := client.start(`test_equal(o.slow({ask => meth(s, o) o.x end}), 1)`)
		synctest.Wait()
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		equal(c, "a short drain", server.Drain(ctx), context.DeadlineExceeded)
		client.fails(`o.x`, "net_failure", "stopping")
		client.fails(`await(o <- x)`, "stopping")
		equal(c, "a full drain", server.Drain(context.Background()), nil)
		server.stop()
		equal(c, "the running call", <-ended, nil)
	})
}

type whoAsks struct{}

func (whoAsks) TypeName() string { return "directory" }

func (whoAsks) Serve(t *value.Thread, _ string, _ []value.Value) value.Value {
	if peer, remote := Caller(t); remote {
		return value.String(peer.Name + "/" + peer.Guest)
	}
	return value.String("local")
}

func TestServiceByAddress(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, bare := c.site(""), c.site("")
		server.Serve(value.NewNative(whoAsks{}))
		ask := func(s *site, address string) (answer string) {
			if err := s.do(func(t *value.Thread) {
				v, _, err := s.Service(t, address)
				if err != nil {
					panic(failure(err))
				}
				answer = t.String(t.Ask(v, "who"))
			}); err != nil {
				return err.Error()
			}
			return answer
		}
		address := must(server.Listen())
		equal(c, "a member", ask(bare, address), "site2/")
		equal(c, "a guest", ask(c.site("", c.asGuest("ann")), address), "guest ann/ann")
		equal(c, "itself", ask(server, address), "local")
		c.mentions(ask(server, must(bare.Listen())), "not a name server")
		c.mentions(ask(server, "10.0.0.2:1"), "10.0.0.2:1", "refused")
		equal(c, "connections", server.Stats().Connections, 2)
		server.run(`let o = {}`)
		bare.take(server, "o")
		service, _ := ServiceOf(bare.get("o"))
		equal(c, "by a reference", bare.do(func(t *value.Thread) { equal(c, "answer", t.String(t.Ask(service, "who")), "site2/") }), nil)
		equal(c, "log", server.log.String(), "")
	})
}

func TestObserversAndSnapshots(t *testing.T) {
	inCluster(t, func(c *cluster) {
		var mu sync.Mutex
		var calls []Call
		observe := func(config *Config) {
			config.Observe = func(call Call) {
				mu.Lock()
				defer mu.Unlock()
				calls = append(calls, call)
			}
		}
		server, guest := c.site(`let o = {nap => meth(s) pause(2.0); [1] end}`, observe), c.site("", c.asGuest("ann"), observe)
		guest.take(server, "o")
		guest.run(`let a = o.nap(); try await(o <- missing) else end`)
		c.tablesEmpty()
		want := map[Call]bool{
			{Incoming: true, Guest: "ann", Op: value.OpInvoke, Name: "nap", Duration: 2 * time.Second}:        true,
			{Op: value.OpInvoke, Name: "nap", Duration: 2 * time.Second}:                                      true,
			{Incoming: true, Eventual: true, Guest: "ann", Op: value.OpSelect, Name: "missing", Failed: true}: true,
			{Eventual: true, Op: value.OpSelect, Name: "missing", Failed: true}:                               true,
		}
		mu.Lock()
		defer mu.Unlock()
		equal(c, "observed", len(calls), len(want))
		for _, call := range calls {
			equal(c, "expected", want[call], true)
		}
		peer := server.Peers()[0]
		equal(c, "peer", [...]any{peer.Guest, peer.Connected, peer.Holds, peer.CallsServed}, [...]any{"ann", true, 2, int64(2)})
		equal(c, "bytes", peer.BytesSent, guest.Stats().BytesReceived)
		equal(c, "exports", [2]ExportInfo(server.Exports(5)), [2]ExportInfo{{"object", "o@10.0.0.1", 1, true}, {"array", "", 1, false}})
		equal(c, "a short list", len(server.Exports(1)), 1)
	})
}

func TestTraceFoldsRepeatsAcrossSites(t *testing.T) {
	inCluster(t, func(c *cluster) {
		_, client := c.pair(`let o = engine(ok)`)
		c.delay(time.Millisecond)
		client.run("var x = 1;\nlet work = proc() o(proc(a)\nfor i = 1 to 1200 do x end end);\nawait(o <- (proc(a) x end)) end")
		var root Span
		if err := client.do(func(t *value.Thread) { Trace(t, &root, func() { t.Call(client.get("work")) }) }); err != nil {
			c.Fatal(err)
		}
		var text strings.Builder
		equal(c, "render", root.Render(&text), nil)
		equal(c, "tree", text.String(), `trace: 1,203 round trips in 2.41s
  1 round trip at line 2 of site2.obl: call, to site1, 2.4s
    1,200 round trips at line 3 of site2.obl: read variable, to site2, 2.4s
  1 round trip at line 4 of site2.obl: send, to site1, 4ms
    1 round trip at line 4 of site2.obl: read variable, to site2, 2ms
`)
		client.expect(`let [result, tree] = trace_run(work); [result, tree.count, tree.calls[0].calls[0].line]`, `[1, 1203, 3]`)
	})
}

func TestBeforeSendComesBeforeEveryReply(t *testing.T) {
	inCluster(t, func(c *cluster) {
		var waited atomic.Uint64 // the last thread that got through a wait in it
		server := c.site(`let o = {divide => meth(s, n) 1 / n end, spin => meth(s) loop end end}`, func(config *Config) {
			config.BeforeSend = func(t *value.Thread) {
				t.Pause(time.Millisecond, false)
				waited.Store(t.ID())
			}
		})
		client := c.site("")
		client.take(server, "o")
		for _, call := range []string{`o.divide(1)`, `o.divide(0)`, `sponsor_limit({ticks => 1000}, proc() o.spin() end)`} {
			client.run(`let f = proc() ` + call + ` end`)
			_ = client.do(func(t *value.Thread) {
				_ = t.Try(func() { t.Call(client.get("f")) })
				equal(c, call, waited.Load(), t.ID())
			})
		}
	})
}
