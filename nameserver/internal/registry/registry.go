// Package registry is the table behind a name server: names held under leases,
// in memory or in etcd. Both kinds keep the same promises.
//
// A name goes when its lease ends. The latest registration of a name wins, and the
// holder of the one that it replaces, or of one that is dropped, finds that out
// among its lease's losses. A site whose lease has ended takes a new one and
// restores its entries; a restored entry never replaces a later registration.
package registry

import (
	"context"
	"errors"
	"time"
)

// A Lease keeps names alive. Zero is no lease.
type Lease int64

// A Serial identifies one registration. The registering site draws it at random.
type Serial uint64

// An Entry is one registration. Its JSON form is stored in etcd and sent to sites.
type Entry struct {
	Name      string   `json:"name"`
	Kind      string   `json:"kind"`            // object or engine
	Site      string   `json:"site"`            // the address of the value's owner
	Reference []byte   `json:"reference"`       // opaque here, so a registry keeps no value alive
	Width     int      `json:"width,omitempty"` // the processors of an engine's site
	AnyGuest  bool     `json:"anyGuest,omitempty"`
	Guests    []string `json:"guests,omitempty"`
	Serial    Serial   `json:"serial"`
	// Stamp is when the entry was first registered, in Unix nanoseconds, and later than the stamp that it replaced.
	Stamp int64 `json:"stamp,omitempty"`
	// Restored marks an entry that was put back after its lease had ended.
	Restored bool `json:"restored,omitempty"`
}

// The errors that are answers, and not failures of the registry.
var (
	ErrNotFound = errors.New("no such name")
	ErrExpired  = errors.New("the lease has ended")
	ErrMoved    = errors.New("the name has been registered again since")
)

// A Registry is safe for concurrent use.
type Registry interface {
	// ID is the same for registries that hold the same table, and only for them.
	ID(ctx context.Context) (string, error)

	// Grant returns a new lease, which ends when it has not been renewed for ttl.
	Grant(ctx context.Context, ttl time.Duration) (Lease, error)
	// Renew extends a lease, and forgets the losses that its holder has heard of.
	Renew(ctx context.Context, lease Lease, heard []Serial) error
	// Losses returns some of the lease's entries that were replaced or dropped. It waits for one, up to patience.
	Losses(ctx context.Context, lease Lease, patience time.Duration) ([]Serial, error)
	// Revoke ends a lease now.
	Revoke(ctx context.Context, lease Lease) error

	// Put registers an entry, or restores one that has a stamp. It returns the stamp, and what was replaced, if anything.
	Put(ctx context.Context, lease Lease, e Entry) (stamp int64, replaced Serial, err error)
	// Get returns the entry of a name.
	Get(ctx context.Context, name string) (Entry, error)
	// List returns, in order, up to limit entries, a positive number, whose names have the prefix and are not below from.
	List(ctx context.Context, prefix, from string, limit int) ([]Entry, error)
	// Count returns the number of names.
	Count(ctx context.Context) (int, error)
	// Drop removes a name, and returns the serial of its entry.
	Drop(ctx context.Context, name string) (Serial, error)

	Close() error
}

// lossesAtOnce bounds an answer of Losses.
const lossesAtOnce = 4096

// succeed returns e as it is stored in the place of held, which is nil for a free name.
func succeed(held *Entry, e Entry) (Entry, error) {
	if held != nil && held.Serial == e.Serial {
		return *held, nil // a request repeated, or an entry that moves to a new lease
	}
	if e.Restored = e.Stamp != 0; !e.Restored {
		if e.Stamp = time.Now().UnixNano(); held != nil {
			e.Stamp = max(e.Stamp, held.Stamp+1)
		}
		return e, nil
	}
	// An entry that was not restored came while e was away, whatever the clocks say.
	if held != nil && (!held.Restored || held.Stamp > e.Stamp) {
		return e, ErrMoved
	}
	return e, nil
}
