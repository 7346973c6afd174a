package admin

import "time"

// A Snapshot is what the console shows of a site. page/types.js describes the same for the page.
type Snapshot struct {
	Role     string    `json:"role"` // site or name server
	Address  string    `json:"address"`
	Started  time.Time `json:"started"`
	Now      time.Time `json:"now"`
	Stopping bool      `json:"stopping"`

	Peers    Listing[Peer]    `json:"peers"`
	Names    Listing[Name]    `json:"names"`
	Exports  Listing[Export]  `json:"exports"`
	Visitors Listing[Visitor] `json:"visitors"`
	Threads  Listing[Thread]  `json:"threads"`
	Locks    Listing[Lock]    `json:"locks"`
	Failures Listing[Failure] `json:"failures"`
}

// MostRows bounds each list in a snapshot.
const MostRows = 200

// A Listing is the start of a list that may be too long to show.
type Listing[T any] struct {
	Total int `json:"total"`
	Rows  []T `json:"rows"`
}

// List returns the listing of some items.
func List[S, T any](items []S, row func(S) T) Listing[T] {
	listing := Listing[T]{Total: len(items), Rows: make([]T, min(len(items), MostRows))}
	for i := range listing.Rows {
		listing.Rows[i] = row(items[i])
	}
	return listing
}

// A Peer is another site that this one knows.
type Peer struct {
	ID            string `json:"id"`
	Address       string `json:"address"`
	Visitor       string `json:"visitor"` // member, or guest and a name
	Connected     bool   `json:"connected"`
	BytesSent     int64  `json:"bytesSent"`
	BytesReceived int64  `json:"bytesReceived"`
	CallsIn       int    `json:"callsIn"`  // running here
	CallsOut      int    `json:"callsOut"` // running there
	Holds         int    `json:"holds"`    // references to this site's exports
}

// A Name is one that a site has registered, or an entry in a name server, which also has a kind and a site.
type Name struct {
	Name string `json:"name"`
	Kind string `json:"kind"`
	Site string `json:"site"`
}

// An Export is a value to which other sites have references.
type Export struct {
	Kind    string `json:"kind"`
	Label   string `json:"label"`
	Holders int    `json:"holders"`
}

// A Visitor is the account of the members, or of a guest.
type Visitor struct {
	Name    string `json:"name"`
	Ticks   int64  `json:"ticks"`   // since the start
	Denials int64  `json:"denials"` // since the start
	Threads int64  `json:"threads"` // held now
	Bytes   int64  `json:"bytes"`   // held now
}

// A Thread is an Obliq thread at this site.
type Thread struct {
	ID      string    `json:"id"`
	Started time.Time `json:"started"`
	Visitor string    `json:"visitor"` // empty for the host's own work
	Ticks   int64     `json:"ticks"`   // of the visitor's call
	Waiting string    `json:"waiting"` // what for; empty while it runs
	Stack   []Frame   `json:"stack"`
}

// A Frame is one call in a stack.
type Frame struct {
	Place  string `json:"place"`
	Source string `json:"source"`
}

// A Lock is a serialized object or a mutex that is held or waited for.
type Lock struct {
	Label  string          `json:"label"`
	Holder string          `json:"holder"` // empty if it is free and all waiters are disabled
	Queue  Listing[Waiter] `json:"queue"`
}

// A Waiter is a thread in the queue of a lock.
type Waiter struct {
	Thread string `json:"thread"`
	Field  string `json:"field"`
}

// A Failure is a problem that ended some work.
type Failure struct {
	Time    time.Time `json:"time"`
	What    string    `json:"what"`
	Message string    `json:"message"`
	Stack   []Frame   `json:"stack"`
}
