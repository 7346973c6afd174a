package nameserver

import (
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/nameserver/internal/registry"
)

// A tenant holds a client's lease and the names under it.
type tenant struct {
	route *route
	log   *slog.Logger
	// rt runs the tenant's threads, which no script pays for, sees or can stop.
	rt       *value.Runtime
	threads  sync.WaitGroup
	granting chan struct{} // holds a token while nobody is asking for a lease

	mu        sync.Mutex
	lease     registry.Lease
	heartbeat time.Duration // agreed with the lease
	claims    map[registry.Serial]*claim
	strays    bool // some claims may be under a lease that has ended
	keeping   bool
	closed    bool
}

// A claim is a name that this site has registered, or is registering.
type claim struct {
	entry   registry.Entry
	lease   registry.Lease // 0 until it has been registered
	release func()
}

func newTenant(r *route, log *slog.Logger) *tenant {
	n := &tenant{route: r, log: log, rt: value.NewRuntime(value.Config{Log: log}), granting: make(chan struct{}, 1), claims: map[registry.Serial]*claim{}}
	n.granting <- struct{}{}
	return n
}

// spawn runs f on a thread of the tenant's, and gives done its problem: a denial if the tenant closes.
func (n *tenant) spawn(f func(*value.Thread), done func(*value.Problem)) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.closed {
		done(value.NewProblem(value.Raised, value.SponsorDenied, "closed"))
		return
	}
	n.threads.Go(func() { done(n.rt.Run(value.Start{}, f)) })
}

func (n *tenant) current() (registry.Lease, time.Duration) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.lease, n.heartbeat
}

// acquire returns the lease, and asks for one if there is none. The first starts the renewals.
func (n *tenant) acquire(t *value.Thread) registry.Lease {
	if lease, _ := n.current(); lease != 0 {
		return lease
	}
	t.Wait("a lease", n.granting)
	defer func() { n.granting <- struct{}{} }()
	if lease, _ := n.current(); lease != 0 {
		return lease
	}
	a := n.route.ask(t, grantRequest, request{Heartbeat: n.route.node.Heartbeat()}, 0)
	n.mu.Lock()
	first := !n.keeping
	n.lease, n.heartbeat, n.strays, n.keeping = a.Lease, max(a.Heartbeat, time.Millisecond), true, true
	n.mu.Unlock()
	if first {
		n.spawn(n.keep, func(*value.Problem) {})
	}
	return a.Lease
}

func (n *tenant) expire(lease registry.Lease) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.lease == lease {
		n.lease = 0
	}
}

func (n *tenant) file(e registry.Entry, release func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.claims[e.Serial] = &claim{entry: e, release: release}
}

// place registers or restores filed entries. It returns false if the lease has ended.
func (n *tenant) place(t *value.Thread, lease registry.Lease, entries []registry.Entry) bool {
	a := n.route.ask(t, putRequest, request{Lease: lease, Entries: entries}, 0)
	if a.Status == expired || len(a.Stamps) != len(entries) {
		n.expire(lease)
		return false
	}
	n.mu.Lock()
	for i, e := range entries {
		if a.Stamps[i] == 0 {
			a.Lost = append(a.Lost, e.Serial)
		} else if c := n.claims[e.Serial]; c != nil {
			c.entry.Stamp, c.lease = a.Stamps[i], lease
		}
	}
	n.strays = n.strays || lease != n.lease
	n.mu.Unlock()
	n.lose(a.Lost)
	return true
}

// lose lets go of those of the registrations that are this tenant's.
func (n *tenant) lose(serials []registry.Serial) {
	for _, serial := range serials {
		n.mu.Lock()
		c := n.claims[serial]
		delete(n.claims, serial)
		n.mu.Unlock()
		if c != nil {
			c.release()
		}
	}
}

// registered returns the entries of the claims that have been registered and that pass a test.
func (n *tenant) registered(test func(*claim) bool) (entries []registry.Entry) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, c := range n.claims {
		if c.lease != 0 && test(c) {
			entries = append(entries, c.entry)
		}
	}
	return entries
}

func (n *tenant) abandon(name string) {
	for _, e := range n.registered(func(c *claim) bool { return c.entry.Name == name }) {
		n.lose([]registry.Serial{e.Serial})
	}
}

func (n *tenant) names() (names []string) {
	for _, e := range n.registered(func(*claim) bool { return true }) {
		names = append(names, e.Name)
	}
	return names
}

// keep renews the lease until the tenant closes, and logs the start and the end of an outage.
func (n *tenant) keep(t *value.Thread) {
	const firstDelay = 20 * time.Millisecond
	var heard []registry.Serial
	for delay := firstDelay; t.Denial() == nil; {
		p := t.Try(func() {
			// After a failure the renewal is not held open, so that the recovery is known at once.
			heard = n.renew(t, heard, delay > firstDelay)
			n.restore(t)
		})
		if p == nil {
			if delay > firstDelay {
				n.log.Info("the name server answers again")
			}
			delay = firstDelay
			continue
		}
		if delay == firstDelay && t.Denial() == nil {
			n.log.Warn("this site's names cannot be renewed; it will keep trying", "error", p.Message)
		}
		_, heartbeat := n.current()
		t.Pause(min(delay, heartbeat/2), false)
		delay = min(2*delay, time.Second)
	}
}

// renew extends the lease, or replaces it, and returns the losses to acknowledge next time.
func (n *tenant) renew(t *value.Thread, heard []registry.Serial, hurry bool) []registry.Serial {
	lease := n.acquire(t)
	n.mu.Lock()
	req := request{Lease: lease, Heartbeat: n.heartbeat, Heard: heard, Hurry: hurry || n.strays}
	n.mu.Unlock()
	// A name server that freezes is left while the lease still has a heartbeat to run.
	a := n.route.ask(t, RenewRequest, req, (leaseBeats-1)*req.Heartbeat)
	if a.Status == expired {
		n.expire(lease)
		n.acquire(t)
	}
	n.lose(a.Lost)
	return a.Lost
}

// restore puts the names of ended leases under the present one. It stops when that is due for renewal.
func (n *tenant) restore(t *value.Thread) {
	n.mu.Lock()
	lease, due, strays := n.lease, time.Now().Add(n.heartbeat), n.strays
	n.strays = false
	n.mu.Unlock()
	if !strays {
		return
	}
	finished := false
	defer func() {
		n.mu.Lock()
		n.strays = n.strays || !finished
		n.mu.Unlock()
	}()
	batches := slices.Chunk(n.registered(func(c *claim) bool { return c.lease != lease }), entriesAtOnce)
	for batch := range batches {
		if batch = n.stillHeld(batch); !n.place(t, lease, batch) || time.Now().After(due) {
			return
		}
	}
	finished = true
}

func (n *tenant) stillHeld(entries []registry.Entry) []registry.Entry {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.DeleteFunc(entries, func(e registry.Entry) bool { return n.claims[e.Serial] == nil })
}

func (n *tenant) close() {
	n.mu.Lock()
	n.closed = true
	n.mu.Unlock()
	n.rt.Close()
	n.threads.Wait()

	n.mu.Lock()
	lease, claims := n.lease, n.claims
	n.lease, n.claims = 0, nil
	n.mu.Unlock()
	if lease != 0 {
		// If this fails, the lease runs out by itself.
		limits := value.NoLimits()
		limits.Time = 2 * time.Second
		_ = value.NewRuntime(value.Config{}).Run(value.Start{Sponsor: value.NewSponsor(nil, limits)}, func(t *value.Thread) {
			n.route.ask(t, revokeRequest, request{Lease: lease}, 0)
		})
	}
	for _, c := range claims {
		c.release()
	}
}
