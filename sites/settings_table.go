package sites

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/nameserver"
	"github.com/obliq/obliq/netobj"
	"github.com/obliq/obliq/sites/internal/config"
)

const defaultDrain = 10 * time.Second

// table declares each setting once: its name, its help, how it is read into s, and what is valid.
func (s *Settings) table() []config.Setting {
	text := func(field *string) func(any) error { return config.Into(field, config.Text) }
	return []config.Setting{
		{Name: "nameserver", Help: "the name server: `HOST[:PORT]`, several with commas to fail over among, or mdns", Default: nameserver.DefaultAddress,
			Set: config.Into(&s.NameServer, config.Joined), Check: func() error { return checkNameServers(s.NameServer) }},
		{Name: "key-file", Help: "`FILE` of the cluster key or a guest credential (default obliq/key in the configuration folder)", Kind: config.Path,
			Set: text(&s.KeyFile)},
		{Name: "listen", Help: "`HOST:PORT` to serve on; port 0 picks a free one",
			Set: text(&s.Listen), Check: func() error { return checkAddress(s.Listen, true) }},
		{Name: "advertise", Help: "`HOST[:PORT]` that peers are told to dial, if not the address listened on",
			Set: text(&s.Advertise), Check: func() error { return checkAddress(s.Advertise, false) }},
		{Name: "engine", Help: "export an execution engine under this `NAME`",
			Set: text(&s.Engine)},
		{Name: "admin", Help: "serve /healthz, /metrics and the console on `HOST:PORT`",
			Set: text(&s.Admin), Check: func() error { return checkAddress(s.Admin, true) }},
		{Name: "heartbeat", Help: "a peer silent for three times this `DURATION` is unreachable", Default: netobj.DefaultHeartbeat.String(),
			Set: config.Into(&s.Heartbeat, config.Duration), Check: func() error { return within(s.Heartbeat, time.Millisecond, 24*time.Hour) }},
		{Name: "lease", Help: "keep an unreachable peer's references for this `DURATION`", Default: netobj.DefaultLease.String(),
			Set: config.Into(&s.Lease, config.Duration), Check: func() error { return within(s.Lease, time.Millisecond, 365*24*time.Hour) }},
		{Name: "drain", Help: "on SIGTERM, let running calls finish for this `DURATION`", Default: defaultDrain.String(),
			Set: config.Into(&s.Drain, config.Duration), Check: func() error { return within(s.Drain, 1, 24*time.Hour) }},
		{Name: "allow", Help: "grant members' code these `NAMES`: " + strings.ReplaceAll(value.AllAuthority.String(), ",", ", ") + ", or single operations", Kind: config.List,
			Set: config.Into(&s.Allow, config.Texts)},
		{Name: "guests", Help: "guests' `ACCOUNTS`, as in '{name: ann, ticks: 1e6, seconds: 5, threads: 8, bytes: 16MiB, allow: [output]}'", Kind: config.List,
			Set: config.Into(&s.Guests, parseGuests), Check: func() error { return checkGuests(s.Guests) }},
		{Name: "revoked", Help: "refuse the guests with these `NAMES`", Kind: config.List,
			Set: config.Into(&s.Revoked, config.Texts)},
		{Name: "max-memory", Help: "past this `SIZE` of heap, stifle the call that allocated most (default 75% of the machine's or cgroup's memory)",
			Set: config.Into(&s.MaxMemory, config.Size), Check: func() error { return within(s.MaxMemory, 1<<20, value.Unlimited) }},
		{Name: "max-value", Help: "the greatest `SIZE` of one value on the wire", Default: "256MiB",
			Set: config.Into(&s.MaxValue, config.Size), Check: func() error { return within(s.MaxValue, 4<<10, 1<<30) }},
		{Name: "max-depth", Help: "the greatest depth of calls, `N`", Default: strconv.Itoa(value.DefaultMaxDepth),
			Set: config.Into(&s.MaxDepth, config.Count), Check: func() error { return within(s.MaxDepth, 2000, value.DefaultMaxDepth) }},
		{Name: "log-format", Help: "`FORMAT` of the log: text or json", Default: "text",
			Set: config.Into(&s.LogFormat, config.Word), Check: func() error { return oneOf(s.LogFormat, "text", "json") }},
		{Name: "log-level", Help: "the least `LEVEL` that is logged: debug, info, warn or error (default info for a daemon, otherwise warn)",
			Set: config.Into(&s.LogLevel, config.Word), Check: func() error { return oneOf(s.LogLevel, "debug", "info", "warn", "error") }},
		{Name: "etcd", Help: "keep the names in the etcd cluster at these `URLS`", Kind: config.List,
			Set: config.Into(&s.Etcd.Endpoints, config.Texts)},
		{Name: "etcd-ca-file", Help: "`FILE` of the authority that signed etcd's certificate", Kind: config.Path, Set: text(&s.Etcd.CAFile)},
		{Name: "etcd-cert-file", Help: "`FILE` of the client certificate for etcd", Kind: config.Path, Set: text(&s.Etcd.CertFile)},
		{Name: "etcd-key-file", Help: "`FILE` of that certificate's key", Kind: config.Path, Set: text(&s.Etcd.KeyFile)},
		{Name: "etcd-user", Help: "`NAME` of the user in etcd", Set: text(&s.Etcd.User)},
		{Name: "etcd-password", Help: "that user's `PASSWORD`; other users of the machine can read a flag, so prefer the variable",
			Set: config.Into(&s.Etcd.Password, config.Verbatim)},
		{Name: "mdns", Help: "announce the name server by multicast DNS", Kind: config.Switch, Set: config.Into(&s.MDNS, config.Bool)},
	}
}

// check judges settings wherever they came from, and those that depend on each other.
func (s *Settings) check() error {
	var faults []error
	for _, setting := range s.table() {
		if setting.Check != nil {
			if err := setting.Check(); err != nil {
				faults = append(faults, fmt.Errorf("%s: %w", setting.Name, err))
			}
		}
	}
	if (s.Etcd.CertFile == "") != (s.Etcd.KeyFile == "") {
		faults = append(faults, errors.New("etcd-cert-file and etcd-key-file go together: set both"))
	}
	if (s.Etcd.User == "") != (s.Etcd.Password == "") {
		faults = append(faults, errors.New("etcd-user and etcd-password go together: set both"))
	}
	if len(faults) > 0 {
		return &SettingsError{errors.Join(faults...)}
	}
	return nil
}

func parseGuests(raw any) ([]Guest, error) {
	return config.Records(raw, func(g *Guest) map[string]func(any) error {
		return map[string]func(any) error{
			"name":    config.Into(&g.Name, config.Text),
			"allow":   config.Into(&g.Allow, config.Texts),
			"ticks":   config.Into(&g.Ticks, config.Count),
			"seconds": config.Into(&g.Time, config.Seconds),
			"threads": config.Into(&g.Threads, config.Count),
			"bytes":   config.Into(&g.Bytes, config.Size),
			"depth":   config.Into(&g.Depth, config.Count),
		}
	})
}

func checkGuests(guests []Guest) error {
	listed := map[string]bool{}
	for i, g := range guests {
		switch {
		case g.Name == "":
			return fmt.Errorf("entry %d has no name", i+1)
		case listed[g.Name]:
			return fmt.Errorf("%q is listed twice", g.Name)
		case min(g.Ticks, int64(g.Time), g.Threads, g.Bytes, g.Depth) < 0:
			return fmt.Errorf("%q has a negative limit", g.Name)
		}
		listed[g.Name] = true
	}
	return nil
}

func checkNameServers(list string) error {
	for address := range strings.SplitSeq(list, ",") {
		if err := checkAddress(strings.TrimSpace(address), false); err != nil {
			return err
		}
	}
	return nil
}

func checkAddress(address string, needsPort bool) error {
	if address == "" {
		return nil
	}
	host, port, err := net.SplitHostPort(address)
	if bare := strings.Trim(address, "[]"); err != nil && !needsPort && (!strings.Contains(bare, ":") || net.ParseIP(bare) != nil) {
		host, port, err = bare, "0", nil
	}
	if err != nil || strings.ContainsAny(host, "/ \t\"';") || strings.HasPrefix(port, "/") {
		return fmt.Errorf("%q is not HOST:PORT, such as 127.0.0.1:7400", address)
	}
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return fmt.Errorf("%q has no port from 0 to 65535", address)
	}
	return nil
}

// within accepts zero too, which stands for the default.
func within[T cmp.Ordered](v, least, most T) error {
	var zero T
	switch {
	case v != zero && v < least:
		return fmt.Errorf("%v is too small: the least is %v", v, least)
	case v > most:
		return fmt.Errorf("%v is too large: the most is %v", v, most)
	}
	return nil
}

func oneOf(word string, choices ...string) error {
	if word != "" && !slices.Contains(choices, word) {
		return fmt.Errorf("%q is not one of %s", word, strings.Join(choices, ", "))
	}
	return nil
}
