package netobj

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/obliq/obliq/lang/value"
)

// harass cuts and delays links at random until the returned function is called.
func (c *cluster) harass(seed uint64) (stop func()) {
	var mu sync.Mutex
	random := rand.New(rand.NewPCG(seed, 0))
	below := func(n int) int {
		mu.Lock()
		defer mu.Unlock()
		return random.IntN(n)
	}
	c.net.SetDelay(func(_, _ string) time.Duration { return time.Duration(below(20)) * time.Millisecond })
	quit, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		for n, turn := len(c.sites), 0; ; turn++ {
			select {
			case <-quit:
				return
			case <-time.After(time.Duration(below(300)) * time.Millisecond):
				c.net.Cut(c.sites[turn%n].ip, c.sites[(turn+1+below(n-1))%n].ip)
			}
		}
	}()
	return func() {
		close(quit)
		<-done
	}
}

// Sites pass, drop and call references while links are cut. No reference that
// a site holds may stop working or lead to another object, and none may leak.
func TestSimulation(t *testing.T) {
	for seed := range uint64(6) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			inCluster(t, func(c *cluster) { simulate(c, seed) })
		})
	}
}

func simulate(c *cluster, seed uint64) {
	const sites, slots, steps = 4, 4, 120
	for range sites {
		c.site(`let wrap = proc(tag) value_freeze([tag, {protected, tag => tag}]) end;
			let shelf = array_gen(4, proc(i) wrap(0) end);
			let check = proc(item) test_equal(item[1].tag, item[0]) end;
			let o = {put => meth(s, i, item) shelf[i] := item end, get => meth(s, i) shelf[i] end}`)
	}
	for _, s := range c.sites {
		for i, other := range c.sites {
			equal(c, "import", s.takeAs(fmt.Sprint("s", i), must(other.Pin(other.get("o"), Terms{})).Descriptor()), nil)
		}
	}
	if seed%2 == 1 {
		c.net.Hide(c.sites[0].ip)
	}
	stop := c.harass(seed)
	var actors sync.WaitGroup
	var succeeded, failed atomic.Int64
	for k, s := range c.sites {
		random := rand.New(rand.NewPCG(seed, uint64(k+1)))
		actors.Go(func() {
			for step := range steps {
				here, there, other, third := random.IntN(slots), random.IntN(slots), random.IntN(sites), random.IntN(sites)
				program := []string{
					fmt.Sprintf(`shelf[%d] := wrap(%d)`, here, 1+k*steps+step),
					fmt.Sprintf(`s%d.put(%d, shelf[%d])`, other, there, here),
					fmt.Sprintf(`shelf[%d] := s%d.get(%d)`, here, other, there),
					fmt.Sprintf(`await(s%d <- put(%d, await(s%d <- get(%d))))`, other, there, third, here),
					fmt.Sprintf(`check(s%d <- get(%d))`, other, there),
					fmt.Sprintf(`check(shelf[%d])`, here),
				}[random.IntN(6)]
				switch _, err := s.try(program); {
				case err == nil:
					succeeded.Add(1)
				case failure(err).IsException(value.NetFailure) && failure(err).Message != errVoid.Error():
					failed.Add(1)
				default:
					c.Errorf("%s: %v", program, err)
				}
				if random.IntN(60) == 0 {
					runtime.GC()
				}
			}
		})
	}
	actors.Wait()
	stop()
	if succeeded.Load() < sites*steps/2 || failed.Load() == 0 {
		c.Fatalf("%d steps succeeded and %d failed, which tests too little", succeeded.Load(), failed.Load())
	}
	c.delay(0)
	time.Sleep(4 * heartbeat)
	for _, s := range c.sites {
		s.run(`foreach item in shelf do check(item) end`)
	}
	for _, s := range c.sites {
		s.run(`for i = 0 to 3 do shelf[i] := ok end`)
	}
	for _, s := range c.sites {
		s.exportsReturnTo(1)
	}
	c.tablesEmpty()
}

type registerOp struct {
	add   int64 // the register takes any sum, so a call that ran twice shows
	known bool
}

func TestASerializedRegisterIsLinearizableUnderFaults(t *testing.T) {
	model := porcupine.NondeterministicModel{
		Init: func() []any { return []any{int64(0)} },
		Step: func(state, input, output any) []any {
			before, op := state.(int64), input.(registerOp)
			switch {
			case !op.known:
				return []any{before, before + op.add}
			case output.(int64) == before:
				return []any{before + op.add}
			}
			return nil
		},
	}
	for seed := range uint64(4) {
		var history []porcupine.Operation
		inCluster(t, func(c *cluster) { history = useRegister(c, seed) })
		if !porcupine.CheckOperations(model.ToModel(), history) {
			t.Fatalf("seed %d: the history is not linearizable: %v", seed, history)
		}
	}
}

func useRegister(c *cluster, seed uint64) (history []porcupine.Operation) {
	server := c.site(`let o = {serialized, protected, v => 0, add => meth(s, n) let before = s.v; pause(0.002); s.v := before + n; before end}`)
	for range 3 {
		c.site("").take(server, "o")
	}
	stop := c.harass(seed)
	defer stop()
	var mu sync.Mutex
	var clients sync.WaitGroup
	var clock, lost atomic.Int64
	for k, s := range c.sites[1:] {
		random := rand.New(rand.NewPCG(seed, uint64(k+1)))
		clients.Go(func() {
			_ = s.do(func(t *value.Thread) {
				for range 80 {
					op, began := registerOp{add: random.Int64N(2) * random.Int64N(1<<40)}, clock.Add(1)
					v, fate, problem := Attempt(t, s.get("o"), value.Request{Op: value.OpInvoke, Name: "add", Args: []value.Value{value.Int(op.add)}})
					if op.known = problem == nil; fate == Lost {
						lost.Add(1)
						time.Sleep(100 * time.Millisecond) // by then the server has ended the call, one way or the other
					}
					if fate != NotSent {
						mu.Lock()
						history = append(history, porcupine.Operation{ClientId: k, Input: op, Call: began, Output: v.Word(), Return: clock.Add(1)})
						mu.Unlock()
					}
				}
			})
		})
	}
	clients.Wait()
	if len(history) < 150 || lost.Load() == 0 {
		c.Fatalf("%d calls were made and %d lost, which tests too little", len(history), lost.Load())
	}
	return history
}
