package netobj

import (
	"cmp"
	"context"
	crypto "crypto/rand"
	"errors"
	"fmt"
	"hash/maphash"
	"log/slog"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/credential"
	"github.com/obliq/obliq/netobj/internal/link"
	"github.com/obliq/obliq/pickle"
)

// The defaults of a [Config].
const (
	DefaultHeartbeat = 5 * time.Second
	DefaultLease     = time.Minute
	DefaultMaxValue  = 256 << 20
)

// Config describes a node. Only Key is required.
type Config struct {
	// Key returns the cluster key or a guest credential. It is called on first need, and again only if it failed.
	Key     func() (*credential.Key, error)
	Revoked []string // the names of guests who are refused

	Listen    string // HOST:PORT; if empty, a free port on the address that reached the name server
	Advertise string // HOST[:PORT] at which other sites reach this one, if not where it listens

	Heartbeat time.Duration // a peer that is silent for three is unreachable
	Lease     time.Duration // how long an unreachable peer's references are kept
	MaxValue  int           // in bytes, for the arguments or the result of one call

	Log     *slog.Logger // nil discards
	Network Network      // nil means TCP
	Observe func(Call)   // if set, hears of each call and send that ends; it must not block
	// BeforeSend, if set, is called on a thread that is about to call, send or reply, so that it can flush what it has printed.
	BeforeSend func(*value.Thread)
}

// A SiteID is the identity of one run of a site.
type SiteID = credential.SiteID

// A Node is one site's end of the network. Its methods are safe on any goroutine.
type Node struct {
	config  Config
	rt      *value.Runtime
	codec   pickle.Codec
	parcels sync.Pool
	calls   sync.Pool
	seed    maphash.Seed

	ctx        context.Context // ends at Close
	cancel     context.CancelFunc
	background sync.WaitGroup

	starting sync.Mutex // held while the key is read or a listener is opened
	key      *credential.Key
	id       SiteID
	endpoint atomic.Pointer[link.Endpoint] // set once there is a key

	reachable atomic.Bool // there is no more listening to do
	draining  atomic.Bool
	running   atomic.Int64 // visits that Drain waits for

	mu        sync.Mutex
	closed    bool
	random    *rand.ChaCha8
	service   *value.Value
	peers     map[SiteID]*peer
	services  map[string]*attempt // by the address that was dialled
	quotas    map[string]*quota   // by the name of the guest
	exports   map[exportID]*export
	exported  map[value.Address]*export
	imports   int
	lastEpoch uint64
	churn     int // counts imports made and released, to tell when collecting may pay
	loans     map[loanKey]*loan
	disguises map[uint64]struct{} // the identities of guests' threads that are running
	jobs      map[jobKey]*legacy
	watches   map[*watch]struct{}
	hangups   map[*func(SiteID)]struct{}
	presence
	past     Traffic // of sessions that have ended
	refusals refusalBudget
}

// A frame may be this much larger than the values in it.
const frameSlack = 1 << 20

// New returns a node. It touches no file and no socket until it has to.
func New(config Config) (*Node, error) {
	config.Heartbeat = cmp.Or(config.Heartbeat, DefaultHeartbeat)
	config.Lease = cmp.Or(config.Lease, DefaultLease)
	config.MaxValue = cmp.Or(config.MaxValue, DefaultMaxValue)
	if config.Log == nil {
		config.Log = slog.New(slog.DiscardHandler)
	}
	if config.Network == nil {
		config.Network = tcp{}
	}
	if err := config.check(); err != nil {
		return nil, err
	}
	var seed [32]byte
	_, _ = crypto.Read(seed[:]) // it never fails
	n := &Node{
		config: config, seed: maphash.MakeSeed(), random: rand.NewChaCha8(seed),
		peers: map[SiteID]*peer{}, services: map[string]*attempt{}, quotas: map[string]*quota{},
		exports: map[exportID]*export{}, exported: map[value.Address]*export{},
		loans: map[loanKey]*loan{}, disguises: map[uint64]struct{}{}, jobs: map[jobKey]*legacy{},
		watches: map[*watch]struct{}{}, hangups: map[*func(SiteID)]struct{}{},
	}
	n.ctx, n.cancel = context.WithCancel(context.Background())
	return n, nil
}

func (c *Config) check() error {
	switch {
	case c.Key == nil:
		return errors.New("a network node needs a key")
	case c.Heartbeat < link.MinHeartbeat || c.Heartbeat > 24*time.Hour:
		return fmt.Errorf("--heartbeat is %v, and must be from %v to 24h", c.Heartbeat, link.MinHeartbeat)
	case c.Lease < 0:
		return fmt.Errorf("--lease is %v, and must be positive", c.Lease)
	case c.MaxValue < 0 || c.MaxValue > value.MaxAllocation:
		return fmt.Errorf("--max-value is %d, and must be from 1 to %d bytes", c.MaxValue, value.MaxAllocation)
	}
	_, _, err := parseAdvertised(c.Advertise)
	return err
}

// Bind gives the node the runtime in which it runs what other sites ask. Call it once, before any other method.
func (n *Node) Bind(rt *value.Runtime) { n.rt = rt }

// Heartbeat returns the heartbeat in force.
func (n *Node) Heartbeat() time.Duration { return n.config.Heartbeat }

// Key returns the site's key, and reads it if that has not been done.
func (n *Node) Key() (*credential.Key, error) {
	if _, err := n.start(); err != nil {
		return nil, err
	}
	return n.key, nil
}

// ID returns the identity of this run of the site.
func (n *Node) ID() (SiteID, error) {
	if _, err := n.start(); err != nil {
		return SiteID{}, err
	}
	return n.id, nil
}

var errClosed = errors.New("this site has stopped")

// start reads the key and makes the site's identity, the first time.
func (n *Node) start() (*link.Endpoint, error) {
	if e := n.endpoint.Load(); e != nil {
		return e, nil
	}
	n.starting.Lock()
	defer n.starting.Unlock()
	if e := n.endpoint.Load(); e != nil {
		return e, nil
	}
	key, err := n.config.Key()
	if err != nil {
		return nil, err
	}
	site, err := key.NewSite(n.config.Revoked)
	if err != nil {
		return nil, err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.closed {
		return nil, errClosed
	}
	e := &link.Endpoint{Site: site, Heartbeat: n.config.Heartbeat, MaxFrame: n.config.MaxValue + frameSlack, Admit: n.seat}
	n.key, n.id = key, site.Site
	n.endpoint.Store(e)
	n.background.Go(n.tend)
	return e, nil
}

// secret returns bytes that nobody can guess. The caller holds n.mu.
func (n *Node) secret() (s [16]byte) {
	_, _ = n.random.Read(s[:]) // it never fails
	return s
}

var errWouldWait = errors.New("it would have to wait")

// wait is how the node waits on behalf of a thread. Without one, it refuses to.
func wait(t *value.Thread, what string, ready <-chan struct{}) error {
	if t == nil {
		select {
		case <-ready:
			return nil
		default:
			return errWouldWait
		}
	}
	if denial := t.TryWait(what, ready); denial != nil {
		return denial
	}
	return nil
}

// failure returns err as a problem. Unless it is one already, it is a net_failure.
func failure(err error) *value.Problem {
	if p, ok := errors.AsType[*value.Problem](err); ok {
		return p
	}
	return value.NewProblem(value.Raised, value.NetFailure, err.Error())
}

// failureAt is failure, with the stack of the thread if the problem has none.
func failureAt(t *value.Thread, err error) *value.Problem {
	p := failure(err)
	if len(p.Stack()) == 0 {
		return t.Continue(p)
	}
	return p
}
