package sites_test

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/obliq/obliq/sites"
)

// privateCluster starts a name server with a new key, and returns the settings that reach it.
func privateCluster(dir string) (_ sites.Settings, stop func() error, _ error) {
	settings := sites.Settings{KeyFile: filepath.Join(dir, "key"), Listen: "127.0.0.1:0"}
	if err := sites.NewKey(settings.KeyFile); err != nil {
		return settings, nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	ready, ended := make(chan string), make(chan error)
	config := sites.Config{Settings: settings, Ready: func(address string) { ready <- address }}
	go func() { ended <- sites.ServeNames(ctx, config) }()
	select {
	case settings.NameServer = <-ready:
		return settings, func() error { cancel(); return <-ended }, nil
	case err := <-ended:
		cancel()
		return settings, nil, err
	}
}

func cluster(t *testing.T) sites.Settings {
	t.Helper()
	settings, stop, err := privateCluster(t.TempDir())
	must(t, err)
	t.Cleanup(func() { must(t, stop()) })
	return settings
}

func TestGoCallsARemoteObject(t *testing.T) {
	settings, ctx := cluster(t), t.Context()
	server, client := start(t, sites.Config{Settings: settings}), start(t, sites.Config{Settings: settings})
	must(t, server.Eval(ctx, nil, `net_export("scale", "", {
		double => meth(s, l) {grams => 2 * l.grams, wait => l.wait} end,
		each => meth(s, f) foreach n in [1, 2] map f(n) end end})`))
	scale, err := client.Import(ctx, "scale")
	must(t, err)
	var doubled line
	if must(t, scale.Invoke(ctx, &doubled, "double", line{4, time.Second})); doubled != (line{8, time.Second}) {
		t.Errorf("got %v", doubled)
	}
	var squares []int
	if must(t, scale.Invoke(ctx, &squares, "each", func(n int) int { return n * n })); !slices.Equal(squares, []int{1, 4}) {
		t.Errorf("calling back into Go gave %v", squares)
	}
	must(t, server.Close())
	failure(t, scale.Invoke(ctx, nil, "double", line{}), "net_failure", "")
	if names, err := client.Names(ctx, ""); err != nil || len(names) > 0 {
		t.Errorf("a closed site has left %v, %v", names, err)
	}
}

func TestVisitorsGetOnlyWhatIsHandedOrAllowed(t *testing.T) {
	settings, ctx := cluster(t), t.Context()
	client := start(t, sites.Config{Settings: settings})
	settings.Allow = []string{"go_lower"}
	server := start(t, sites.Config{Settings: settings, Libraries: map[string]map[string]any{"go": {"lower": strings.ToLower, "trim": strings.TrimSpace}}})
	must(t, server.ExportEngine(ctx, "e", sites.Object{"upper": strings.ToUpper}))
	engine, err := client.ImportEngine(ctx, "e")
	must(t, err)
	must(t, client.Define("e", engine))
	gives(t, client, `e(proc(arg) arg.upper("a") & reflect_eval("go_lower(\"B\")", {}) end)`, "Ab")
	failure(t, client.Eval(ctx, nil, `e(proc(arg) reflect_eval("go_trim(\"\")", {}) end)`), "denied", "--allow call")
}

func TestOnlyTheNetworkNeedsTheKey(t *testing.T) {
	site := start(t, sites.Config{Settings: sites.Settings{KeyFile: filepath.Join(t.TempDir(), "missing"), NameServer: "127.0.0.1:0"}})
	gives(t, site, "1 + 1", 2)
	if _, err := site.Import(t.Context(), "x"); !errors.As(err, new(*sites.SettingsError)) || !strings.Contains(err.Error(), "key-file") {
		t.Errorf("got %v", err)
	}
}
