package netobj

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/obliq/obliq/lang/value"
)

// A peer is one run of another site. Apart from its id and its lane, it is under the node's lock.
type peer struct {
	id    SiteID
	guest string
	name  string
	met   bool // there has been a session, so guest is proved

	addresses []string // where it is said to listen
	reached   string   // the address at which this site last dialled it with success

	session  *session
	epoch    uint64    // of the latest session
	since    time.Time // when that ended
	attempt  *attempt
	failures int // of attempts, since the last session
	failed   time.Time
	hurried  time.Time // when it was last dialled straight after a break
	gone     error     // why it is taken for dead, though it may yet come back
	expired  bool      // its lease has run out

	holds   map[*export]int64 // what it holds here, and how many receipts it has to give back
	imports map[exportID]*imported
	registration

	lane lane
}

// peer returns the record of a site, which is made on first mention. The caller holds n.mu.
func (n *Node) peer(id SiteID) *peer {
	p := n.peers[id]
	if p == nil {
		p = &peer{id: id, since: time.Now()}
		n.peers[id] = p
	}
	return p
}

func (p *peer) String() string {
	switch {
	case p.name != "":
		return p.name
	case p.reached != "":
		return p.reached
	case len(p.addresses) > 0:
		return p.addresses[0]
	}
	return p.id.String()
}

// learn notes where another site says that p listens. What p has said itself comes first.
func (p *peer) learn(addresses []string) {
	for _, address := range addresses {
		if p.guest == "" && len(p.addresses) < mostAddresses && !slices.Contains(p.addresses, address) {
			p.addresses = append(slices.Clip(p.addresses), address)
		}
	}
}

// wanted reports whether a connection to p would keep references alive.
func (p *peer) wanted() bool {
	return p.met && !p.expired && len(p.holds)+len(p.imports) > 0 && (p.reached != "" || len(p.addresses) > 0) && (p.gone == nil || refused(p.gone))
}

// tendPeers keeps references alive by dialling again, and ends leases.
func (n *Node) tendPeers() {
	n.mu.Lock()
	ended := false
	for id, p := range n.peers {
		if p.session != nil {
			continue
		}
		if p.met && !p.expired && time.Since(p.since) >= n.config.Lease {
			n.expire(p, fmt.Errorf("the site %s has been unreachable for %v, which is its lease", p, n.config.Lease))
			ended = true
		}
		switch {
		case p.attempt.pending() || p.registering:
		case p.wanted():
			if time.Since(p.failed) >= min(n.config.Heartbeat, 10*time.Millisecond<<min(p.failures, 20)) {
				n.redial(p)
			}
		case len(p.imports) == 0 && (p.expired || !p.met):
			delete(n.peers, id)
		}
	}
	n.mu.Unlock()
	if ended {
		n.notifyWatches()
	}
}

// expire lets go of all that a peer holds. The caller holds n.mu.
func (n *Node) expire(p *peer, why error) {
	if p.expired = true; p.gone == nil {
		p.gone = why
	}
	for e := range p.holds {
		n.unhold(p, e)
	}
}

// A watch waits for the site behind a reference to go.
type watch struct {
	target *surrogate
	f      func(*value.Problem)
}

// WhenGone calls f once the site that owns v is gone: it has stopped, its address
// refuses, another site answers there, or its lease has run out. For a value of
// this site that is never. f must not block.
func (n *Node) WhenGone(v value.Value, f func(*value.Problem)) (cancel func()) {
	target := n.surrogateOf(v)
	if target == nil {
		return func() {}
	}
	w := &watch{target, f}
	n.mu.Lock()
	why := target.lost()
	if why == nil {
		n.watches[w] = struct{}{}
	}
	n.mu.Unlock()
	if why != nil {
		f(failure(why))
	}
	return func() {
		n.mu.Lock()
		defer n.mu.Unlock()
		delete(n.watches, w)
	}
}

// lost returns why there is no way left to the owner, or nil. The caller holds the node's lock.
func (imp *imported) lost() error {
	p := imp.owner
	switch {
	case imp.via == nil || imp.receipts > 0 || p.gone != nil:
		return p.gone
	case imp.via.owner.gone != nil && !p.registering:
		return errors.Join(errors.New("the site that relayed the calls is gone"), imp.via.owner.gone)
	}
	return nil
}

func (n *Node) notifyWatches() {
	due := map[*watch]error{}
	n.mu.Lock()
	for w := range n.watches {
		if why := w.target.lost(); why != nil {
			due[w] = why
			delete(n.watches, w)
		}
	}
	n.mu.Unlock()
	for w, why := range due {
		w.f(failure(why))
	}
}

// OnDisconnect has f called whenever the connection with a site ends. The site may come back. f must not block.
func (n *Node) OnDisconnect(f func(SiteID)) (cancel func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.hangups[&f] = struct{}{}
	return func() {
		n.mu.Lock()
		defer n.mu.Unlock()
		delete(n.hangups, &f)
	}
}
