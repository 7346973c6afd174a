// Package nameserver is how sites find each other: a [Server] keeps a table of
// names, in memory or in etcd, and a [Client] registers and looks them up.
//
// A name server holds no references. An entry carries a descriptor, and the
// registering site keeps the value alive for as long as the name is its own.
//
// All the names of a client share one lease, which it renews with a call that the
// server holds open for a heartbeat. The answer comes early if a name has been
// replaced or dropped, so a site knows at once what it has lost. When the lease
// is unknown, after a restart or a long silence, the client takes a new one and
// restores the rest; a later registration always beats a restored one.
package nameserver

import (
	"fmt"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/obliq/obliq/nameserver/internal/registry"
)

// DefaultAddress is where a name server listens, and is looked for, unless settings say otherwise.
const DefaultAddress = "127.0.0.1:" + defaultPort

const defaultPort = "7327"

// The kinds of entry.
const (
	Object = "object"
	Engine = "engine"
)

// An Entry is what is registered under a name.
type Entry struct {
	Name       string
	Kind       string    // Object or Engine
	Site       string    // the address of the value's site
	Since      time.Time // by the name server's clock
	Processors int       // of an engine's site
	// Serial tells this registration from others of the same name.
	Serial uint64

	descriptor string
}

func entryOf(e registry.Entry) Entry {
	return Entry{e.Name, e.Kind, e.Site, time.Unix(0, e.Stamp), e.Width, uint64(e.Serial), string(e.Reference)}
}

// Guests says which guests may see an export. The zero value admits none.
type Guests struct {
	All   bool
	Names []string
}

func (g Guests) admit(name string) bool { return g.All || slices.Contains(g.Names, name) }

// RenewRequest is the name of the call that a site keeps open at its name server.
const RenewRequest = "names.renew"

// The other requests. Each takes a request as JSON text and gives a reply as JSON text, except that relay gives a reference.
const (
	identifyRequest = "names.identify"
	lookupRequest   = "names.lookup"
	listRequest     = "names.list"
	relayRequest    = "names.relay"
	grantRequest    = "names.grant"
	putRequest      = "names.put"
	dropRequest     = "names.drop"
	revokeRequest   = "names.revoke"
)

type request struct {
	Name      string            `json:"name,omitempty"`   // or the prefix of a list
	Serial    uint64            `json:"serial,omitempty"` // of the entry to relay
	From      string            `json:"from,omitempty"`
	Lease     registry.Lease    `json:"lease,omitempty"`
	Heartbeat time.Duration     `json:"heartbeat,omitempty"`
	Heard     []registry.Serial `json:"heard,omitempty"`
	Entries   []registry.Entry  `json:"entries,omitempty"`
	Hurry     bool              `json:"hurry,omitempty"` // a renewal that is not to be held open
}

type reply struct {
	Status    status            `json:"status,omitempty"`
	Message   string            `json:"message,omitempty"`
	Table     string            `json:"table,omitempty"`
	Lease     registry.Lease    `json:"lease,omitempty"`
	Heartbeat time.Duration     `json:"heartbeat,omitempty"`
	Entries   []registry.Entry  `json:"entries,omitempty"`
	Next      string            `json:"next,omitempty"`   // where a list goes on
	Stamps    []int64           `json:"stamps,omitempty"` // of the entries put; 0 where the name has moved
	Lost      []registry.Serial `json:"lost,omitempty"`
}

type status string

const (
	success     status = ""
	missing     status = "missing"
	expired     status = "expired"
	refused     status = "refused"
	unavailable status = "unavailable" // the table cannot be reached from this server
	closing     status = "closing"
)

const (
	maxName         = 1024 // bytes
	maxRequest      = 16 << 20
	maxGuestRequest = 16 << 10 // two names, however they are escaped
	entriesAtOnce   = 256
	pageSize        = 1000
)

func checkName(name string) error {
	if len(name) > maxName {
		return fmt.Errorf("a name may have %d bytes, not %d", maxName, len(name))
	}
	if !utf8.ValidString(name) {
		return fmt.Errorf("the name %q is not UTF-8", name)
	}
	return nil
}
