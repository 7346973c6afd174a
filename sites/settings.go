package sites

import (
	"time"

	"github.com/spf13/pflag"

	"github.com/obliq/obliq/sites/internal/config"
)

// Settings are what an operator chooses for a site or a name server. A zero field means the default.
type Settings struct {
	NameServer string // what the server text "" means: HOST[:PORT], several with commas, or mdns
	KeyFile    string // the cluster key or a guest credential
	Listen     string // HOST:PORT to serve on
	Advertise  string // HOST[:PORT] that peers are told to dial
	Engine     string // the name of an engine that Serve exports
	Admin      string // HOST:PORT on which Serve offers /healthz, /metrics and the console

	Heartbeat time.Duration // a peer that is silent for three of these is unreachable
	Lease     time.Duration // how long an unreachable peer's references are kept
	Drain     time.Duration // how long running calls get to finish when Serve stops

	Allow   []string // authorities and operations that members' code gets, beyond the default
	Guests  []Guest
	Revoked []string // the guests that are refused

	MaxMemory int64 // of the heap of the whole process, in bytes
	MaxValue  int64 // of one value on the wire, in bytes
	MaxDepth  int64 // of calls

	LogFormat string // text or json
	LogLevel  string // debug, info, warn or error

	Etcd Etcd // for a name server
	MDNS bool // whether a name server announces itself
}

// A Guest is the account of one named guest. A zero limit is the default for guests.
type Guest struct {
	Name  string
	Allow []string // authorities and operations that its code gets
	Limits
}

// Limits bound a piece of work, with all that it forks and calls. A zero field sets no limit of its own.
type Limits struct {
	Ticks   int64 // a call or a loop iteration costs one
	Time    time.Duration
	Threads int64
	Bytes   int64 // allocated in total
	Depth   int64 // of calls
}

// Etcd says how a name server reaches the etcd cluster that holds its names.
type Etcd struct {
	Endpoints                 []string // none keeps the names in memory
	CAFile, CertFile, KeyFile string
	User, Password            string
}

// A SettingsError is a fault in the settings. It names the flag, the variable or the key.
type SettingsError struct{ Err error }

func (e *SettingsError) Error() string { return e.Err.Error() }
func (e *SettingsError) Unwrap() error { return e.Err }

// AddFlags declares a flag for every setting, and --config.
func AddFlags(flags *pflag.FlagSet) { config.AddFlags(flags, new(Settings).table()) }

// ReadSettings reads the settings as the obliq command does: from parsed flags
// that AddFlags declared, from OBLIQ_* variables, and from obliq.yaml, in that
// order of precedence. flags may be nil. A failure is a *SettingsError.
func ReadSettings(flags *pflag.FlagSet) (Settings, error) {
	var s Settings
	if err := config.Read(flags, s.table()); err != nil {
		return Settings{}, &SettingsError{err}
	}
	return s, s.check()
}
