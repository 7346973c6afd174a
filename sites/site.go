// Package sites runs an Obliq site inside a Go program. It is the one Go API of
// this module that later releases keep working, and the obliq command is built on it.
//
// [Start] assembles a site. The program gives it Go functions and data, runs
// Obliq code under a context and [Limits], exports objects and engines, and calls
// those of other sites. A process may hold many sites, and all methods are safe
// on any goroutine.
//
// # Values
//
// Go values are converted when they enter Obliq:
//
//	nil                        ok
//	bool, string, []byte       a boolean, a text
//	integers, *big.Int         an integer
//	floats                     a real
//	time.Time, time.Duration   seconds, as a real
//	slices, arrays             a frozen array
//	maps                       a frozen dict
//	structs                    a frozen object; Name becomes name, or what a tag `obliq:"..."` says
//	functions                  a procedure
//	Object                     a protected object whose functions are its methods
//	*Ref                       the value that it stands for
//	json.RawMessage            what json_decode gives
//
// Results and the arguments of Go functions are converted the other way, to the
// type that is asked for. An any gets nil, bool, int64, *big.Int, float64, string,
// []any or map[string]any, and a [*Ref] for what is not plain data.
//
// # Functions
//
// A Go function may take a [context.Context] first, which ends when its caller is
// stopped, and may return a value, an error, or both. An error raises the
// exception sys_callFailure, and a panic becomes an Obliq error. Scripts call
// it from many threads at once.
package sites

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"github.com/obliq/obliq/engine"
	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/nameserver"
	"github.com/obliq/obliq/netobj"
	"github.com/obliq/obliq/pickle"
	"github.com/obliq/obliq/pickle/store"
	"github.com/obliq/obliq/sites/internal/admin"
)

// Config describes a site. The zero Config has the default settings, and no input or output.
type Config struct {
	Settings

	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Args           []string     // the program's parameters, from parameter 0
	Log            *slog.Logger // nil logs to Stderr, as the settings say

	// Calls holds the functions that sys_call(name, args) reaches.
	Calls map[string]any
	// Libraries holds functions and constants by library: Libraries["shop"]["price"] is shop_price.
	// Like Calls, they are withheld from visiting code unless the settings allow them.
	Libraries map[string]map[string]any

	// Exit is called by sys_exit, and should not return. If it is nil, sys_exit is an error.
	Exit func(status int)
	// Ready is called once Serve or ServeNames serves.
	Ready func(address string)
	// Console is given the address of the console, with its token, under the setting Admin. If it is nil, that is logged.
	Console func(url string)
}

// A Site is an Obliq interpreter with one top level, and its place in the network.
type Site struct {
	config  Config
	level   slog.LevelVar
	in      *lang.Interp
	session *lang.Session
	stores  *store.Stores
	policy  *engine.Policy
	node    *netobj.Node
	net     *engine.Net
	names   atomic.Pointer[nameserver.Server] // if the site is a name server
	metrics atomic.Pointer[admin.Metrics]     // once it serves them

	dropping, closing sync.Once
}

// Start returns a site. It reads no key and opens no port until the site first
// needs the network. A fault in the settings is a [*SettingsError].
func Start(config Config) (*Site, error) {
	if err := config.check(); err != nil {
		return nil, err
	}
	s := &Site{config: config, stores: store.New()}
	s.openLog()
	calls, err := s.calls()
	if err != nil {
		return nil, err
	}
	embedded, err := s.libraries()
	if err != nil {
		return nil, err
	}
	if err := s.prepareNetwork(); err != nil {
		return nil, &SettingsError{err}
	}
	s.in = lang.New(lang.Config{
		Stdin: config.Stdin, Stdout: config.Stdout, Stderr: config.Stderr, Args: config.Args, Calls: calls, Exit: s.exit,
		SearchPath: cmp.Or(os.Getenv("OBLIQPATH"), "."),
		Libraries:  slices.Concat([]value.Library{pickle.Library(), s.stores.Library(), netobj.TraceLibrary()}, s.net.Libraries(), embedded),
		Visitor:    s.policy.Visitor, Log: s.config.Log, MaxDepth: int(config.MaxDepth), MaxMemory: memoryLimit(config.MaxMemory),
	})
	s.node.Bind(s.in.Runtime())
	s.session = s.in.NewSession()
	if err := s.policy.Check(s.in.Runtime()); err != nil {
		return nil, &SettingsError{errors.Join(err, s.Close())}
	}
	return s, nil
}

func (s *Site) openLog() {
	if s.level.UnmarshalText([]byte(s.config.LogLevel)) != nil {
		s.level.Set(slog.LevelWarn) // until the site serves, its output is the program's
	}
	if s.config.Log != nil {
		return
	}
	out, options := cmp.Or(s.config.Stderr, io.Discard), &slog.HandlerOptions{Level: &s.level}
	if s.config.LogFormat == "json" {
		s.config.Log = slog.New(slog.NewJSONHandler(out, options))
	} else {
		s.config.Log = slog.New(slog.NewTextHandler(out, options))
	}
}

// memoryLimit returns the setting, or else 75% of what the machine or the cgroup has, or 0 if neither tells.
func memoryLimit(setting int64) int64 {
	if setting > 0 {
		return setting
	}
	total, _ := memlimit.FromSystem()
	if group, err := memlimit.FromCgroup(); err == nil && (total == 0 || group < total) {
		total = group
	}
	return int64(min(total, value.Unlimited) / 4 * 3)
}

// exit is sys_exit, which ends a program as its last phrase would.
func (s *Site) exit(status int) {
	if s.config.Exit != nil {
		ctx, cancel := context.WithTimeout(context.Background(), cmp.Or(s.config.Drain, defaultDrain))
		defer cancel()
		s.awaitSends(ctx)
		s.config.Exit(status)
	}
}

// awaitSends waits until the site's eventual sends have arrived or failed, or ctx has ended.
func (s *Site) awaitSends(ctx context.Context) {
	_ = s.do(ctx, func(t *value.Thread) error { // fails only if ctx has ended
		s.node.Flush(t)
		return nil
	})
}

func (s *Site) dropNames() {
	s.dropping.Do(func() {
		s.net.Close()
		if server := s.names.Load(); server != nil {
			server.Close()
		}
	})
}

// Close drops the site's names, closes its connections, stops its threads, flushes its output and closes its stores.
func (s *Site) Close() (err error) {
	s.closing.Do(func() {
		s.dropNames()
		// The connections go before the threads, so that callers see a lost site and not a denial.
		err = errors.Join(s.node.Close(), s.in.Close(), s.stores.Close())
	})
	return err
}
