// Package fleet measures name servers and pools, on real processes of the obliq binary:
//
//	go test -C bench ./fleet -run '^$' -bench . -benchtime 1x -timeout 1h
//
// The programs time their own work and check their results, so read the named
// metrics. The test runs the same scenarios at small sizes.
package fleet

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/obliq/obliq/internal/clitest"
	"github.com/obliq/obliq/internal/etcdtest"
)

// figures are measurements by their units.
type figures map[string]float64

// A scenario takes its full size, or a small one.
type scenario struct {
	name        string
	full, small int
	run         func(t testing.TB, size int) figures
}

func scenarios() []scenario {
	return []scenario{
		{"NamesInMemory", 100_000, 300, func(t testing.TB, size int) figures { return names(t, size) }},
		{"NamesInEtcd", 100_000, 300, func(t testing.TB, size int) figures {
			return names(t, size, "--etcd", strings.Join(etcdtest.Start(t, 3).URLs, ","))
		}},
		{"SmallTasks", 100_000, 300, smallTasks},
		{"TwoSitesAgainstOne", 32, 15, twoSites},
		{"ManySites", 50, 3, manySites},
	}
}

func BenchmarkFleet(b *testing.B) {
	for _, s := range scenarios() {
		b.Run(s.name, func(b *testing.B) {
			var got figures
			for b.Loop() {
				got = s.run(b, s.full)
			}
			b.ReportMetric(0, "ns/op") // it would count the starting of processes
			for unit, figure := range got {
				b.ReportMetric(figure, unit)
			}
		})
	}
}

func TestScenariosGiveRightResults(t *testing.T) {
	for _, s := range scenarios() {
		t.Run(s.name, func(t *testing.T) {
			for unit, figure := range s.run(t, s.small) {
				if !(figure > 0) {
					t.Errorf("%s is %v", unit, figure)
				}
			}
		})
	}
}

const prelude = `let timed = proc(f) let start = time_now(); f(); time_now() - start end;
	let upTo = proc(n) array_gen(n, proc(i) i end) end;
	let squares = proc(pool, n)
		let want = array_gen(n, proc(i) i * i end), given = upTo(n);
		var got = ok;
		let took = timed(proc() got := net_map(pool, given, proc(arg, i) i * i end) end);
		test_equal(got, want);
		took
	end;
`

// seconds runs a program that ends in an array of times. It may take longer than a test would wait.
func seconds(t testing.TB, u *clitest.User, format string, args ...any) (times []float64) {
	t.Helper()
	program := fmt.Sprintf(format, args...)
	said, err := u.Command("eval", prelude+"print(json_encode(("+program+")))").CombinedOutput()
	if first, _, _ := strings.Cut(string(said), "\n"); err != nil || json.Unmarshal([]byte(first), &times) != nil {
		t.Fatalf("%s: %v\n%s", program, err, said)
	}
	return times
}

// names times imports of random names when a hundredth of them are registered, and when all are.
// The importer is the exporter, so an import is the look-up and nothing else.
func names(t testing.TB, size int, flags ...string) figures {
	u := clitest.New(t)
	u.NameServer(flags...)
	lookups := size / 20
	times := seconds(t, u, `let few = %d / 100, all = %[1]d, lookups = %d;
		let register = proc(first, bound) par_map(array_gen(bound - first, proc(i) first + i end), proc(i) net_export("n/" & fmt_int(i), "", {n => i}) end, 64) end;
		let look = proc(n) timed(proc() for k = 1 to lookups do let i = random_int(n); test_equal(net_import("n/" & fmt_int(i), "").n, i) end end) end;
		register(0, few); look(few);
		let atFew = look(few);
		let registering = timed(proc() register(few, all) end);
		[atFew, look(all), registering, timed(proc() test_equal(#(net_names("n/", "")), all) end)]`, size, lookups)
	return figures{
		"µs/lookup-at-1%": 1e6 * times[0] / float64(lookups), "µs/lookup-at-all": 1e6 * times[1] / float64(lookups), "lookup-ratio": times[1] / times[0],
		"registrations/s": float64(size-size/100) / times[2], "ms/listing": 1e3 * times[3],
	}
}

func startEngines(u *clitest.User, prefix string, n int) {
	for i := range n {
		u.Daemon("site", "--engine", fmt.Sprint(prefix, i))
	}
}

func smallTasks(t testing.TB, size int) figures {
	u := clitest.New(t)
	u.NameServer()
	startEngines(u, "w/", 2)
	times := seconds(t, u, `let pool = net_pool("w/", ""); squares(pool, %d / 10); [squares(pool, %[1]d)]`, size)
	return figures{"tasks/s": float64(size) / times[0]}
}

// twoSites gives each site one processor, or one site alone would use the whole machine.
func twoSites(t testing.TB, size int) figures {
	u := clitest.New(t)
	u.NameServer()
	startEngines(u.With("GOMAXPROCS=1"), "w/", 2)
	times := seconds(t, u, `let rec fib = proc(n) if n < 2 then n else fib(n - 1) + fib(n - 2) end end;
		let n = %d; let want = array_new(40, fib(n));
		foreach prefix in ["w/0", "w/"] map
			timed(proc() test_equal(net_map(net_pool(prefix, ""), array_new(40, n), proc(arg, k) fib(k) end), want) end)
		end`, size)
	return figures{"s/one-site": times[0], "s/two-sites": times[1], "speed-up": times[0] / times[1]}
}

// manySites starts sites one after another, uses them all, and then restarts their name server.
func manySites(t testing.TB, size int) figures {
	u := clitest.New(t)
	server := u.NameServer("--listen", etcdtest.Host()+":0")
	started := time.Now()
	startEngines(u, "w/", size)
	starting := time.Since(started)
	tasks := 400 * size
	times := seconds(t, u, `let pool = net_pool("w/", ""), seen = dict_new();
		let reaching = timed(proc() for i = 1 to %d do dict_set(seen, pool(proc(arg) arg.name end), ok) end end);
		test_equal(dict_size(seen), %[1]d);
		[reaching, squares(pool, %d)]`, size, tasks)
	server.Kill()
	u.NameServer("--listen", server.Addr)
	back := seconds(t, u, `[timed(proc() for i = 1 to 6000 do if #(net_names("w/", "")) is %d then exit end; pause(0.01) end;
		test_equal(#(net_names("w/", "")), %[1]d) end)]`, size)
	return figures{
		"ms/site-start": 1e3 * starting.Seconds() / float64(size), "ms/first-call": 1e3 * times[0] / float64(size),
		"tasks/s": float64(tasks) / times[1], "ms/names-back": 1e3 * back[0],
	}
}
