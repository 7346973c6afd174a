package netobj

import (
	"context"
	"errors"

	"github.com/obliq/obliq/lang/value"
)

// A Peer describes another site.
type Peer struct {
	Site  SiteID
	Guest string // the name in its credential; "" for a member
	Name  string // what it calls itself
	Addr  string // where its connection comes from
}

// Serve makes v the node's service: the one value that other sites, guests too, can reach by address alone.
func (n *Node) Serve(v value.Value) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.service = &v
}

// Service connects to the site at HOST:PORT, and returns that site's service. The
// reference belongs to that run of the site. The error may be the thread's denial.
func (n *Node) Service(t *value.Thread, address string) (value.Value, Peer, error) {
	e, err := n.start()
	if err != nil {
		return value.OK, Peer{}, err
	}
	a := n.attemptService(address)
	if err := wait(t, "a connection to "+address, a.done); err != nil {
		return value.OK, Peer{}, err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	switch self := errors.Is(a.err, errSelf); {
	case self && n.service != nil:
		n.nearby = true
		return *n.service, Peer{Site: n.id, Guest: e.Site.Guest, Name: n.rt.Name(), Addr: address}, nil
	case a.err != nil:
		return value.OK, Peer{}, a.err
	}
	s := a.session
	if local := addrPort(s.conn.LocalAddr()).Addr(); !n.home.IsValid() || n.home.IsLoopback() && !local.IsLoopback() {
		n.home = local
		n.reachable.Store(false)
	}
	n.nearby = n.nearby || s.sameHost
	return n.serviceOf(n.peer(s.peer.id)), s.describe(), nil
}

func (n *Node) attemptService(address string) *attempt {
	n.mu.Lock()
	defer n.mu.Unlock()
	a := n.services[address]
	if a.pending() || a != nil && (errors.Is(a.err, errSelf) || a.session != nil && a.session.conn.Err() == nil) {
		return a
	}
	a = n.try(func(ctx context.Context) (*session, error) { return n.reach(ctx, []string{address}, nil) }, func(err error) {
		if err != nil && !errors.Is(err, errSelf) {
			delete(n.services, address)
		}
	})
	n.services[address] = a
	return a
}

// ServiceOf returns the service of the site that owns v, which is reached as v is.
// It reports false unless that is a member, and has been connected to this site.
func ServiceOf(v value.Value) (value.Value, bool) {
	s := anySurrogate(v)
	if s == nil {
		return value.OK, false
	}
	s.node.mu.Lock()
	defer s.node.mu.Unlock()
	if !s.owner.met || s.owner.guest != "" {
		return value.OK, false
	}
	return s.node.serviceOf(s.owner), true
}

// serviceOf needs the node's lock. A service is not counted, since it lasts as long as its site.
func (n *Node) serviceOf(p *peer) value.Value {
	return n.imported(p, exportID{}, value.KindNative, "service").ref.Value()
}

// Caller returns the site whose call or send the thread serves. It reports false for work that began here.
func Caller(t *value.Thread) (Peer, bool) {
	v := errandOf(t).visit
	if v == nil {
		return Peer{}, false
	}
	v.session.node.mu.Lock()
	defer v.session.node.mu.Unlock()
	caller := v.session.describe()
	caller.Guest = v.guest // a member may be relaying for it
	return caller, true
}
