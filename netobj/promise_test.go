package netobj

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

const numbers = `let rec num = proc(n) {value => n, plus => meth(s, k) num(n + k) end} end; let o = num(0)`

func TestDependentSendsCostOneRoundTrip(t *testing.T) {
	inCluster(t, func(c *cluster) {
		_, client := c.pair(numbers)
		const roundTrip = 100 * time.Millisecond
		c.delay(roundTrip / 2)
		for program, want := range map[string]string{
			`var p = o; for i = 1 to 20 do p := p <- plus(1) end; await(p <- value)`:                             `20`,
			`var p = o <- plus(1) <- value; for i = 1 to 10 do p := o <- plus(p) <- plus(p) <- value end; p + 0`: `1024`,
		} {
			start := time.Now()
			client.expect(program, want)
			equal(c, program, time.Since(start), roundTrip)
		}
		c.tablesEmpty()
	})
}

func TestALongChainOfRemotePromises(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(numbers)
		client.expect(`(var p = o; for i = 1 to 20000 do p := p <- plus(1) end; await(p <- value))`, `20000`)
		c.tablesEmpty()
		server.exportsReturnTo(1)
	})
}

// Each case sends numbered messages to a promise that goes round a random path of
// sites before it resolves, to an object at any of them, over links with random delays.
func TestSendsStartInOrder(t *testing.T) {
	for seed := range uint64(40) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			inCluster(t, func(c *cluster) { sendInOrder(c, rand.New(rand.NewPCG(seed, 1))) })
		})
	}
}

func sendInOrder(c *cluster, random *rand.Rand) {
	const program = `let o = {log => {seen => [], add => meth(s, i, cargo) s.seen := s.seen @ [i] end},
		back => meth(s, v) v end, late => meth(s, v, time) promise_future(proc() pause(time); v end) end,
		onward => meth(s, next, v) next <- back(v) end}`
	sender := c.site(program + `; let big = text_new(300000, 'x'), s0 = o; ok`)
	for i := 1; i <= 2; i++ {
		s := c.site(program)
		equal(c, "import", sender.takeAs(fmt.Sprint("s", i), must(s.Pin(s.get("o"), Terms{})).Descriptor()), nil)
	}
	if random.IntN(3) == 0 {
		c.net.Hide(sender.ip)
		c.net.Hide(c.sites[2].ip)
	}
	var mu sync.Mutex
	jitter := rand.New(rand.NewPCG(random.Uint64(), 2))
	c.net.SetDelay(func(_, _ string) time.Duration {
		mu.Lock()
		defer mu.Unlock()
		return time.Duration(jitter.IntN(30)) * time.Millisecond
	})
	var script strings.Builder
	home := random.IntN(3)
	fmt.Fprintf(&script, "var p = s%d <- log;\n", home)
	for range 1 + random.IntN(4) {
		fmt.Fprintf(&script, "p := s%d <- %s;\n", random.IntN(3), []string{
			"back(p)", "back(await(p))", fmt.Sprintf("late(p, 0.0%d)", random.IntN(10)), fmt.Sprintf("onward(s%d, p)", random.IntN(3)),
		}[random.IntN(4)])
	}
	const sends = 30
	script.WriteString("var last = ok;\n")
	for i := range sends {
		fmt.Fprintf(&script, "last := p <- add(%d, %s);\n", i, []string{"big", "0", "0", "0", "0", "0", "0", "0"}[random.IntN(8)])
		script.WriteString([]string{"await(p);", "await(last);", "pause(0.01);", "pause(0.04);", "", "", "", "", "", "", "", ""}[random.IntN(12)])
	}
	fmt.Fprintf(&script, "await(last); value_equal(copy(s%d.log.seen), array_gen(%d, proc(i) i end))", home, sends)
	sender.expect(script.String(), `true`)
	c.tablesEmpty()
}

func TestPromisesTravel(t *testing.T) {
	inCluster(t, func(c *cluster) {
		_, client := c.pair(`let o = engine(1)`)
		client.expect(`let [p, r] = promise_new(); let sum = o <- (proc(a) a + p end); o(proc(a) promise_state(p) end)`, `"pending"`)
		client.expect(`r.resolve(41); sum`, `42`)
		client.expect(`let [q, s] = promise_new(); let got = o <- (proc(a) q <- x end); pause(1.0); s.resolve({x => 9}); got`, `9`)
		client.expect(`let [b, rb] = promise_new(); try raise(exception("e"), b) else as why => rb.smash(why) end;
			o(proc(a) var p = b; for i = 1 to 10 do p := try await(p) else as why => why.payload end end; "ends" end)`, `"ends"`)
		client.expect(`var runs = 0; let lazy = promise_delay(proc() runs := runs + 1; 5 end);
			o(proc(a) lazy; ok end); pause(1.0); let before = runs; [before, o(proc(a) lazy + lazy end), runs]`, `[0, 10, 1]`)
		c.tablesEmpty()
	})
}

func TestPromisesBreakWhenTheirSiteDies(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(`let o = {never => meth(s) promise_new()[0] end}`)
		client.run(`let sent = o <- never(), given = o.never(); let chained = sent <- m() <- n(), onGiven = given <- m(); ok`)
		synctest.Wait()
		equal(c, "promises in flight", client.Stats().Promises, 5)
		server.kill()
		client.expect(`foreach p in [sent, chained, given, onGiven, sent <- later(), o <- never() <- m()] map try await(p) except net_failure => 0 end end`,
			`[0, 0, 0, 0, 0, 0]`)
		c.tablesEmpty()
	})
}

func TestAKeptPromiseOutlivesItsConnection(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(numbers)
		client.expect(`let p = o <- plus(2); await(p <- value)`, `2`)
		synctest.Wait()
		c.net.Cut(server.ip, client.ip)
		synctest.Wait()
		client.expect(`await(p <- value)`, `2`)
	})
}

func TestAFastSenderIsSlowed(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(`let [gate, opener] = promise_new(); let o = {n => 0, other => {x => 1}, slow => meth(s) await(gate); s.n := s.n + 1 end}`)
		client.run(`var sent = 0; let other = o.other; ok`)
		ended := client.start(`(var last = ok; for i = 1 to 10000 do last := o <- slow(); sent := i end; await(last))`)
		time.Sleep(10 * time.Second)
		client.expect(`sent`, fmt.Sprint(sendWindow-1))
		client.expect(`await(other <- x) + await(other <- x)`, `2`)
		server.run(`opener.resolve(ok)`)
		equal(c, "the sender", <-ended, nil)
		server.expect(`o.n`, `10000`)
		c.tablesEmpty()
	})
}

func TestHandlersThatSendCannotDeadlock(t *testing.T) {
	inCluster(t, func(c *cluster) {
		_, client := c.pair(`let o = {bounce => meth(s, back) await(back <- count()) end}`)
		client.expect(`let me = {n => 0, count => meth(s) s.n := s.n + 1 end, flood => meth(s) array_gen(5000, proc(i) o <- bounce(s) end) end};
			await(promise_all(await(me <- flood()))); me.n`, `5000`)
		c.tablesEmpty()
	})
}

func TestAProgramsEndWaitsForItsSends(t *testing.T) {
	inCluster(t, func(c *cluster) {
		server, client := c.pair(`let o = {seen => [], note => meth(s, v) pause(30.0); s.seen := s.seen @ [text_length(v)] end}`)
		c.delay(100 * time.Millisecond)
		c.net.Cut(server.ip, client.ip)
		synctest.Wait()
		client.run(`let [p, r] = promise_new(), [q, s] = promise_new(); o <- note(text_new(2000000, 'x')); o <- note(q); p <- note("abc");
			r.resolve(o); s.resolve("ab"); ok`)
		start := time.Now()
		equal(c, "flush", client.do(client.Flush), nil)
		if took := time.Since(start); took > 10*time.Second {
			c.Fatalf("the end waited %v, for the sends to run", took)
		}
		client.kill()
		time.Sleep(100 * time.Second)
		server.expect(`o.seen`, `[2000000, 2, 3]`)
	})
}

func TestATraceCountsAPipelineAsOneRoundTrip(t *testing.T) {
	inCluster(t, func(c *cluster) {
		_, client := c.pair(numbers)
		client.run(`let count = proc(between) let [result, tree] = trace_run(proc()
			var p = o <- plus(1); for i = 1 to 3 do between(p); p := p <- plus(1) end; let n = p <- value; between(n); await(o <- plus(n)) end);
			[tree.count, tree.calls[0].pipelined] end`)
		client.expect(`[count(proc(p) end), count(proc(p) pause(1.0) end), count(await)]`, `[[1, 4], [1, 4], [5, 0]]`)
		c.tablesEmpty()
	})
}
