package sites_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/obliq/obliq/sites"
)

func start(t *testing.T, config sites.Config) *sites.Site {
	t.Helper()
	site, err := sites.Start(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { must(t, site.Close()) })
	return site
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// gives checks that source converts to the type of want, and is equal to it.
func gives[T any](t *testing.T, site *sites.Site, source string, want T) {
	t.Helper()
	var got T
	if err := site.Eval(t.Context(), &got, source); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s\n got %#v, %v\nwant %#v", source, got, err, want)
	}
}

func failure(t *testing.T, err error, name, text string) sites.Error {
	t.Helper()
	e, ok := errors.AsType[*sites.Error](err)
	if !ok || e.Name != name || !strings.Contains(e.Error(), text) {
		t.Fatalf("got %#v\nwant %s: %s", err, name, text)
	}
	return *e
}

type (
	Stamp  struct{ ID int }
	Secret struct{ Password string }
	order  struct {
		Stamp
		Secret  `obliq:"-"`
		URLPath string
		Lines   []line `obliq:"items"`
		Next    *order
		note    string
	}
	line struct {
		Grams uint16
		Wait  time.Duration
	}
)

func TestGoValuesEnterObliq(t *testing.T) {
	site := start(t, sites.Config{})
	for want, x := range map[string]any{
		`ok`:                        (*order)(nil),
		`[true, ~3, 1.5, "é", "b"]`: []any{true, int8(-3), float32(1.5), "é", []byte("b")},
		`18446744073709551615`:      uint64(math.MaxUint64),
		`[0.25, 90.5]`:              [2]any{time.Second / 4, time.Unix(90, 5e8)},
		`{id => 7, urlPath => "/", items => [{grams => 2, wait => 1.0}], next => ok}`: &order{
			Stamp{7}, Secret{"p"}, "/", []line{{2, time.Second}}, nil, "n"},
	} {
		must(t, site.Define("x", x))
		gives(t, site, "fmt_show(x, 40)", want)
	}
	must(t, site.Define("m", map[string]int{"b": 2, "c": 3, "a": 1}))
	gives(t, site, "dict_keys(m)", []string{"a", "b", "c"})
	failure(t, site.Eval(t.Context(), nil, `dict_set(m, "a", 0)`), "frozen", "")

	ring := &order{}
	ring.Next = ring
	failure(t, site.Define("x", ring), "depth", "cyclic")
	failure(t, site.Define("x", make(chan int)), "type", "a Go chan int has no Obliq form")
}

func TestObliqValuesReachGo(t *testing.T) {
	site := start(t, sites.Config{})
	huge, _ := new(big.Int).SetString("100000000000000000000", 10)
	gives[any](t, site, `[ok, true, 1, 2.5, 'c', "t", {a => [1]}, json_decode("{\"k\": null}"), 100000000000000000000]`,
		[]any{nil, true, int64(1), 2.5, "c", "t", map[string]any{"a": []any{int64(1)}}, map[string]any{"k": nil}, huge})
	gives(t, site, `{id => 7, password => "p", items => [{grams => 2, wait => 1}], next => {id => 8, m => meth(s) 1 end}}`,
		order{Stamp: Stamp{7}, Lines: []line{{2, time.Second}}, Next: &order{Stamp: Stamp{8}}})
	gives(t, site, `json_decode("{\"grams\": 3}")`, line{Grams: 3})
	gives(t, site, `promise_future(proc() [1, 2] end)`, [2]float64{1, 2})
	gives(t, site, `{a => [1, "é"]}`, json.RawMessage(`{"a":[1,"é"]}`))
	gives(t, site, `90.5`, time.Unix(90, 5e8))
	gives(t, site, `100000000000000000000`, huge)

	ctx := t.Context()
	failure(t, site.Eval(ctx, new(int8), "128"), "range", "128 does not fit in a Go int8")
	failure(t, site.Eval(ctx, new(uint), "~1"), "range", "does not fit in a Go uint")
	failure(t, site.Eval(ctx, new([2]int), "[1]"), "range", "does not fit")
	failure(t, site.Eval(ctx, new(int), "1.5"), "type", "1.5")
	failure(t, site.Eval(ctx, new(map[string]int), "{m => meth(s) 1 end}"), "type", "without methods")
	failure(t, site.Eval(ctx, new(any), "let a = [0, 0]; a[0] := a; a[1] := a; a"), "depth", "cyclic")
	if err := site.Eval(ctx, 0, "1"); err == nil || !strings.Contains(err.Error(), "must point to a variable") {
		t.Errorf("a result that is no pointer: %v", err)
	}
}

func TestRefs(t *testing.T) {
	site, ctx := start(t, sites.Config{}), t.Context()
	var got any
	must(t, site.Eval(ctx, &got, "let counter = {n => 0, add => meth(s, k) s.n := s.n + k end}; counter"))
	counter := got.(*sites.Ref)
	must(t, counter.Invoke(ctx, nil, "add", 5))
	if must(t, counter.Invoke(ctx, &got, "n")); got != int64(5) {
		t.Errorf("n is %v, want 5", got)
	}
	must(t, site.Define("again", counter))
	gives(t, site, "again is counter", true)
	failure(t, start(t, sites.Config{}).Define("x", counter), "type", "the Site that it came from")
}

func TestGoFunctions(t *testing.T) {
	site := start(t, sites.Config{
		Calls: map[string]any{
			"sprint": fmt.Sprint,
			"fail":   func() error { return errors.New("no luck") },
			"raise":  func() (int, error) { return 0, &sites.Error{Name: "soldOut"} },
			"panic":  func(i int) int { return []int{}[i] },
			"back": func(ctx context.Context, f *sites.Ref) (n int, err error) {
				err = f.Call(ctx, &n, 20)
				return n, err
			},
		},
		Libraries: map[string]map[string]any{"go": {"repeat": strings.Repeat, "sprint": fmt.Sprint, "answer": 42}},
	})
	gives(t, site, `[sys_call("sprint", [1, "a"]), go_repeat("ab", 2), go_sprint(), go_sprint(go_answer)]`, []string{"1a", "abab", "", "42"})
	gives(t, site, `try sys_call("fail", []) except sys_callFailure as p => p.message end`, "no luck")
	gives(t, site, `try sys_call("raise", []) except exception("soldOut") => 1 end`, 1)
	gives(t, site, `try sys_call("back", [proc(n) raise(exception("e"), n) end]) except exception("e") as p => p.payload end`, 20)
	failure(t, site.Eval(t.Context(), nil, `sys_call("panic", [3])`), "internal", "index out of range [3]")
	failure(t, site.Eval(t.Context(), nil, `sys_call("panic", [])`), "arity", "panic was given 0 arguments, but takes 1")
	failure(t, site.Eval(t.Context(), nil, `go_repeat(1, 2)`), "type", "go_repeat")
	failure(t, site.Eval(t.Context(), nil, `let rec f = proc(n) sys_call("back", [f]) end; f(0)`), "depth", "nested more than 100 deep")

	must(t, site.Define("o", sites.Object{"upper": strings.ToUpper, "version": 3}))
	gives(t, site, `o.upper("a") & fmt_int(o.version)`, "A3")
	failure(t, site.Eval(t.Context(), nil, `o.version := 4`), "protected", "")
	failure(t, site.Define("o", sites.Object{"sprint": fmt.Sprint}), "type", "variadic")
}

func TestBadConfigs(t *testing.T) {
	for want, config := range map[string]sites.Config{
		"f is not a function":                    {Calls: map[string]any{"f": 1}},
		"may return only a value, an error":      {Calls: map[string]any{"f": math.Modf}},
		`"my_lib" and "f" must each be`:          {Libraries: map[string]map[string]any{"my_lib": {"f": 1}}},
		"heartbeat: -1s is too small":            {Settings: sites.Settings{Heartbeat: -time.Second}},
		`allow: "evn" is neither a library oper`: {Settings: sites.Settings{Allow: []string{"evn"}}},
	} {
		if _, err := sites.Start(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}

func TestContextsAndLimits(t *testing.T) {
	entered := make(chan struct{})
	site := start(t, sites.Config{Libraries: map[string]map[string]any{"go": {
		"wait": func(ctx context.Context) { close(entered); <-ctx.Done() },
		"call": func(ctx context.Context, f *sites.Ref) error { return f.Call(ctx, nil) },
	}}})
	ctx, cancel := context.WithCancel(t.Context())
	go func() { <-entered; cancel() }()
	if err := site.Eval(ctx, nil, "go_wait()"); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled wait in Go gave %v", err)
	}
	limited := sites.WithLimits(t.Context(), sites.Limits{Ticks: 10_000})
	for _, source := range []string{
		"loop end",
		"for i = 1 to 100 do go_call(proc() for j = 1 to 1000 do end end) end", // callbacks are paid for too
	} {
		failure(t, site.Eval(sites.WithLimits(limited, sites.Limits{Ticks: 1e15}), nil, source), "sponsor_denied", "ticks")
	}
	must(t, site.Eval(limited, nil, "for i = 1 to 9000 do end"))
}

func TestErrors(t *testing.T) {
	site := start(t, sites.Config{})
	if e := failure(t, site.Eval(t.Context(), nil, "1 +\n nope"), "syntax", "<eval>:2:2: "); !e.Static || !strings.HasSuffix(e.Report, "\n nope\n ^\n") {
		t.Errorf("got %#v", e)
	}
	if e := failure(t, site.Eval(t.Context(), nil, `reflect_eval("(", {})`), "syntax", ""); e.Static {
		t.Error("a failure at run time counts as static")
	}
	failure(t, site.Eval(t.Context(), nil, "sys_exit(0)"), "denied", "does not let scripts end it")
}

func TestManyGoroutinesShareASite(t *testing.T) {
	site := start(t, sites.Config{})
	must(t, site.Eval(t.Context(), nil, "let c = {serialized, n => 0, next => meth(s) s.n := s.n + 1 end};"))
	var group sync.WaitGroup
	for i := range 50 {
		group.Go(func() { gives(t, site, fmt.Sprintf("let x%d = %[1]d; c.next(); x%[1]d", i), i) })
	}
	group.Wait()
	gives(t, site, "c.n", 50)
}
