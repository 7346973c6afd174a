package value

import (
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

// Trust says where code came from. Later ones are weaker.
type Trust uint8

// The levels of trust.
const (
	Host   Trust = iota // this site's own code
	Member              // a site that holds the cluster key
	Guest               // a site that holds a named credential
)

// An Authority is a set of powers that library operations need and that visiting code may lack.
type Authority uint16

// The authorities. The zero Authority is what all code has: computing with what it was handed.
const (
	UseOutput  Authority = 1 << iota // print, and the host's output streams
	UseNet                           // import, export and list names
	UseEnv                           // the environment
	UseParams                        // the program's parameters
	UseStdin                         // standard input
	UsePath                          // the search path
	UseSysCall                       // the embedding program's functions
	UseExit                          // ending the process
	UseStreams                       // closing or silencing the host's streams, and its prompt

	AllAuthority = UseStreams<<1 - 1
	// MemberAuthority is what a member's code has by default.
	MemberAuthority = UseOutput | UseNet
)

var authorityNames = []string{"output", "net", "env", "params", "stdin", "path", "call", "exit", "streams"}

// String returns the names that grant a, as --allow takes them.
func (a Authority) String() string {
	var names []string
	for i, name := range authorityNames {
		if a&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ",")
}

// ParseAuthority returns the authority of one name.
func ParseAuthority(name string) (Authority, bool) {
	i := slices.Index(authorityNames, name)
	if i < 0 {
		return 0, false
	}
	return 1 << i, true
}

// An Origin is whose code a closure is, and so what it may do and spend. It is
// immutable. Compiled code is cached by origin, so make one and keep it.
type Origin struct {
	Trust   Trust
	Name    string // of a guest
	Grants  Authority
	Granted []string // single operations that are granted besides, by qualified name
	Limits  Limits   // for each call
	Account *Account // shared by all calls; may be nil

	builtins sync.Map // builtinKey to its Value
	mu       sync.Mutex
	variants map[variantKey]*Origin
}

func (o *Origin) String() string {
	if o.Trust == Guest {
		return "guest " + o.Name
	}
	return [...]string{"host", "member"}[o.Trust]
}

func (o *Origin) account() *Account {
	if o == nil {
		return nil
	}
	return o.Account
}

// Allows reports whether code of this origin may use the operation.
func (o *Origin) Allows(op *Op) bool {
	return op.Needs&^o.Grants == 0 || slices.Contains(o.Granted, op.Name()) || slices.Contains(o.Granted, op.Alias)
}

// With returns the same visitor under other limits.
func (o *Origin) With(limits Limits) *Origin { return o.variant(limits, true) }

type variantKey struct {
	limits  Limits
	granted bool
}

func (o *Origin) variant(limits Limits, granted bool) *Origin {
	const mostKept = 256
	if limits == o.Limits && (granted || o.Grants == 0 && len(o.Granted) == 0) {
		return o
	}
	key := variantKey{limits, granted}
	o.mu.Lock()
	defer o.mu.Unlock()
	if variant := o.variants[key]; variant != nil {
		return variant
	}
	variant := &Origin{Trust: o.Trust, Name: o.Name, Limits: limits, Account: o.Account}
	if granted {
		variant.Grants, variant.Granted = o.Grants, o.Granted
	}
	if o.variants == nil || len(o.variants) >= mostKept {
		o.variants = map[variantKey]*Origin{}
	}
	o.variants[key] = variant
	return variant
}

// Adopt returns the origin for a closure that claims a trust and a guest's name,
// and was taken in from source: the weaker of the two, and within the source's limits.
func (rt *Runtime) Adopt(source *Origin, trust Trust, name string) *Origin {
	if source.Trust == Guest && trust == Guest && name != source.Name {
		return source.variant(source.Limits, false) // what one guest was granted is not for another's code
	}
	if trust <= source.Trust {
		return source
	}
	visitor := rt.Visitor(min(trust, Guest), name)
	return visitor.With(visitor.Limits.Narrow(source.Limits))
}

// Gate returns the body of code of this origin behind what the origin calls for. Visiting
// code runs under its visitor's limits whoever calls it, and a guest's procedure
// starts with no current method, so that a callback cannot pass for self.
func (o *Origin) Gate(code *Code, body func(*Frame) Value) func(*Frame) Value {
	if o.Trust == Host && o.Limits == NoLimits() {
		return body
	}
	apart := o.Trust == Guest && (code.Op != nil || !code.Source.Method)
	return func(f *Frame) Value {
		// An operation keeps the self of the guest's own code, as reflection needs.
		if apart && (code.Op == nil || !f.calledByGuest()) {
			f.self = nil
		}
		if f.Thread.admitted == o {
			return body(f)
		}
		return f.admit(o, body)
	}
}

func (f *Frame) calledByGuest() bool {
	caller := f.Thread.frames[f.level-1].Closure
	return caller != nil && caller.Code.Origin.Trust == Guest
}

func (f *Frame) admit(origin *Origin, body func(*Frame) Value) (result Value) {
	t := f.Thread
	if t.top = f; f.Closure.Code.Source != nil {
		f.pos = f.Closure.Code.Source.Pos
	}
	if slices.ContainsFunc(t.scope, func(s *Sponsor) bool { return s.origin == origin }) {
		t.admitted = origin
		return body(f)
	}
	f.depth += 2 // for the Go frames in between
	t.Under(t.newSponsor(origin, origin.Limits), func() {
		t.admitted = origin
		if result = body(f); result.IsAbrupt() {
			panic(t.TakeRaised())
		}
		t.top = f
	})
	return result
}

// An Account sums what all the running calls of one visitor hold, and counts what they have spent.
type Account struct {
	limit   [3]int64
	used    [3]atomic.Int64
	denials atomic.Int64
}

// NewAccount returns an account with limits on threads and bytes, which may be Unlimited.
func NewAccount(maxThreads, maxBytes int64) *Account {
	return &Account{limit: [3]int64{ticks: Unlimited, bytes: maxBytes, threads: maxThreads}}
}

// Usage is the state of an account.
type Usage struct {
	Ticks, Denials int64 // since the start
	Bytes, Threads int64 // held now
}

// Usage returns the state of the account.
func (a *Account) Usage() Usage {
	return Usage{a.used[ticks].Load(), a.denials.Load(), a.used[bytes].Load(), a.used[threads].Load()}
}

func (a *Account) limits(r resource) bool { return a != nil && a.limit[r] < Unlimited }

// admit counts the thread of an incoming call.
func (a *Account) admit() bool {
	if a != nil && a.used[threads].Add(1) > a.limit[threads] {
		a.dismiss()
		a.denials.Add(1)
		return false
	}
	return true
}

func (a *Account) dismiss() {
	if a != nil {
		a.used[threads].Add(-1)
	}
}
