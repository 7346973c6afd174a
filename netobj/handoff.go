package netobj

import (
	"errors"
	"slices"
	"time"

	"github.com/obliq/obliq/lang/value"
)

// A site that passes on a reference of a third site also exports its own surrogate
// to the receiver. That one export does two jobs. It keeps the reference alive
// until the receiver has registered with the owner, and if the owner cannot be
// dialled, calls to it are relayed.

// handoff is the state of an import that came from a site other than its owner.
type handoff struct {
	via    *surrogate // the introducer's export of it; nil once that is not needed
	hops   int64      // how many sites relay a call
	guest  string     // the owner or an introducer, if one is said or known to be a guest
	queued bool       // for registration
	sticky bool       // sends have gone by way of via, and later ones must not overtake them
}

// registration is a peer's queue of imports that it does not know about yet.
type registration struct {
	unknown     []*imported
	registering bool
	registered  chan struct{} // closed when the queue is empty
	overdue     chan struct{} // closed then too, or when calls should stop waiting and be relayed
	warned      bool
}

// register has the owner told that this site holds imp. The caller holds n.mu.
func (n *Node) register(imp *imported) {
	p := imp.owner
	if imp.queued || p.session == nil && p.reached == "" && len(p.addresses) == 0 {
		return
	}
	imp.queued, p.unknown = true, append(p.unknown, imp)
	if p.registering {
		return
	}
	p.registering, p.registered, p.overdue = true, make(chan struct{}), make(chan struct{})
	registered, overdue := p.registered, p.overdue
	patience := min(n.config.Heartbeat, time.Second)
	if p.session == nil && p.failures > 0 {
		patience = 0
	}
	timer := time.AfterFunc(patience, func() { close(overdue) })
	go func() {
		onThread(n.rt, 0, func(t *value.Thread) {
			for ids := n.nextToRegister(p); ids != nil; ids = n.nextToRegister(p) {
				// The reply carries the references, and their arrival does the rest.
				if _, err := n.askToHold(t, p, ids); err != nil {
					n.warnOfRelay(p, err)
				}
			}
		})
		if timer.Stop() {
			close(overdue)
		}
		close(registered)
		n.notifyWatches()
	}()
}

func (n *Node) nextToRegister(p *peer) (ids []exportID) {
	n.mu.Lock()
	defer n.mu.Unlock()
	const batch = idsPerFrame / 8 // the reply must fit a frame, whatever the labels
	for _, imp := range p.unknown[:min(len(p.unknown), batch)] {
		imp.queued, ids = false, append(ids, imp.id)
	}
	if p.unknown = p.unknown[len(ids):]; ids == nil {
		p.unknown, p.registering = nil, false
	}
	return ids
}

func (n *Node) warnOfRelay(p *peer, err error) {
	n.mu.Lock()
	quiet := p.warned || p.met || n.closed
	p.warned = true
	n.mu.Unlock()
	if !quiet {
		n.config.Log.Warn("calls to a site will be relayed by the site that introduced it", "reason", err.Error())
	}
}

// askToHold returns those of the references that the peer hands over.
func (n *Node) askToHold(t *value.Thread, p *peer, ids []exportID) (refs []value.Value, err error) {
	for range mostTries { // asking twice does no harm
		var s *session
		if s, err = n.connect(t, p); err != nil {
			return nil, err
		}
		c := n.newCall(t)
		out := n.newParcel()
		c.id = s.newID()
		err = s.exchange(t, c, appendIDs(frameHold.about(out.head, c.id), ids), nil)
		if n.free(out); err == nil {
			refs = slices.Clone(c.in.Refs)
			n.recycle(c)
			return refs, nil
		}
		if s.conn.Err() == nil || !failure(err).IsException(value.NetFailure) {
			break
		}
	}
	return nil, err
}

// route returns the session by which to reach target, and the reference to name in it.
// For sends, which must stay in order, it keeps to a relay that it has once chosen.
func (n *Node) route(t *value.Thread, target *surrogate, ordered bool) (*session, *surrogate, error) {
	for waits := 0; ; waits++ {
		n.mu.Lock()
		if s := target.owner.session; target.via == nil && s != nil && s.conn.Err() == nil {
			n.mu.Unlock()
			return s, target, nil
		}
		via, pending := n.relayFor(target.imported, ordered, waits == 0)
		n.mu.Unlock()
		if pending != nil {
			if err := wait(t, "a connection to another site", pending); err != nil {
				return nil, nil, err
			}
			continue
		}
		if via == nil {
			s, err := n.connect(t, target.owner)
			return s, target, err
		}
		s, err := n.connect(t, via.owner)
		if _, denied := errors.AsType[*value.Problem](err); err != nil && !denied && !errors.Is(err, errWouldWait) {
			err = errors.Join(errors.New("the owner of the reference cannot be dialled, and neither can the site that passed it on"), err)
		}
		return s, via, err
	}
}

// relayFor returns the relay to use, or nil to go direct, or something to wait for first. The caller holds n.mu.
func (n *Node) relayFor(imp *imported, ordered, patient bool) (via *surrogate, pending <-chan struct{}) {
	if imp.via == nil {
		return nil, nil
	}
	p, relayUp := imp.owner, imp.via.owner.session != nil
	if imp.receipts > 0 {
		if !relayUp {
			imp.via = nil
		}
		if !ordered {
			return nil, nil
		}
		return imp.via, nil
	}
	if patient && !relayUp {
		n.register(imp)
	}
	switch {
	case patient && p.registering && relayUp:
		return nil, p.overdue
	case patient && p.registering:
		return nil, p.registered
	}
	imp.sticky = imp.sticky || ordered
	return imp.via, nil
}
