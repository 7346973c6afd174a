package sites

import (
	"context"
	"path/filepath"
	"testing"

	"github.com/obliq/obliq/internal/scripttest"
	"github.com/obliq/obliq/lang"
)

// Package lang runs the same scripts on local values.
func TestRemoteObjects(t *testing.T) {
	check := func(t *testing.T, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	settings := Settings{KeyFile: filepath.Join(t.TempDir(), "key"), Listen: "127.0.0.1:0"}
	check(t, NewKey(settings.KeyFile))
	ctx, stop := context.WithCancel(t.Context())
	ready, ended := make(chan string), make(chan error, 1)
	config := Config{Settings: settings, Ready: func(address string) { ready <- address }}
	go func() { ended <- ServeNames(ctx, config) }()
	select {
	case settings.NameServer = <-ready:
		defer func() { stop(); check(t, <-ended) }()
	case err := <-ended:
		t.Fatal(err)
	}
	start := func(t *testing.T, source string) *Site {
		site, err := Start(Config{Settings: settings})
		check(t, err)
		t.Cleanup(func() { check(t, site.Close()) })
		check(t, site.Eval(t.Context(), nil, source))
		return site
	}
	scripttest.Run(t, "../lang/testdata/anywhere/*.obl", func(t *testing.T) (*lang.Interp, *lang.Session) {
		start(t, `net_exportEngine("maker", "", ok)`)
		site := start(t, `let make = (let maker = net_importEngine("maker", ""); proc(f) maker(proc(arg) f() end) end)`)
		return site.in, site.session
	})
}
