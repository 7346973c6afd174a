package netobj

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"syscall"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/link"
)

// An attempt is one try at getting a session, which all who need it share.
type attempt struct {
	done    chan struct{}
	cancel  context.CancelFunc
	session *session // these two are set under the node's lock, before done is closed
	err     error
}

func (a *attempt) pending() bool { return a != nil && a.session == nil && a.err == nil }

func (a *attempt) finish(s *session, err error) {
	if a.pending() {
		a.session, a.err = s, err
		close(a.done)
		a.cancel()
	}
}

// try runs f for at most three heartbeats, and then ended under the node's lock, which the caller holds now.
func (n *Node) try(f func(context.Context) (*session, error), ended func(error)) *attempt {
	ctx, cancel := context.WithTimeout(n.ctx, 3*n.config.Heartbeat)
	a := &attempt{done: make(chan struct{}), cancel: cancel}
	go func() {
		s, err := f(ctx)
		n.mu.Lock()
		if a.pending() {
			ended(err)
			a.finish(s, err)
		}
		n.mu.Unlock()
		n.notifyWatches()
	}()
	return a
}

// connect returns the session with a peer, and dials if there is none.
func (n *Node) connect(t *value.Thread, p *peer) (*session, error) {
	n.mu.Lock()
	s := p.session
	if s != nil && s.conn.Err() != nil {
		n.mu.Unlock()
		s.Ended(s.conn.Err()) // its reader has not noticed yet
		n.mu.Lock()
		s = p.session
	}
	if s != nil {
		n.mu.Unlock()
		return s, nil
	}
	a := n.redial(p)
	n.mu.Unlock()
	if err := wait(t, "a connection to another site", a.done); err != nil {
		return nil, err
	}
	return a.session, a.err
}

// redial returns the attempt to reach a peer that has no session. The caller holds n.mu.
func (n *Node) redial(p *peer) *attempt {
	if p.attempt.pending() {
		return p.attempt
	}
	addresses, name, met := p.addresses, p.String(), p.met
	if p.reached != "" {
		addresses = []string{p.reached}
	}
	// A peer that this site has never dialled may be behind NAT, and about to come back by itself.
	var patience time.Time
	if p.met && p.reached == "" && p.gone == nil {
		patience = p.since.Add(min(n.config.Heartbeat, time.Second))
	}
	p.attempt = n.try(func(ctx context.Context) (*session, error) {
		s, err := n.reach(ctx, addresses, &p.id)
		if err != nil {
			n.pause(ctx, time.Until(patience))
			err = unreachable(name, met, err)
		}
		return s, err
	}, func(err error) {
		p.failures++
		p.failed = time.Now()
		if p.met && p.gone == nil && (errors.Is(err, link.ErrStranger) || refused(err)) {
			p.gone = err
		}
	})
	return p.attempt
}

func unreachable(name string, met bool, err error) error {
	switch {
	case errors.Is(err, link.ErrStranger) && met:
		return fmt.Errorf("the site %s has restarted (%w), so references to its earlier run are void; import the name again", name, err)
	case errors.Is(err, link.ErrStranger):
		return fmt.Errorf("the site %s has restarted, or its --advertise is wrong (%w)", name, err)
	case met:
		return fmt.Errorf("the site %s cannot be reached: %w", name, err)
	}
	return fmt.Errorf("the site %s cannot be reached: %w; if it is running, set --listen or --advertise there to an address that this host can dial", name, err)
}

func refused(err error) bool {
	const onWindows = syscall.Errno(10061)
	return errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, onWindows)
}

// pause reports whether the time passed before ctx ended.
func (*Node) pause(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return true
	case <-ctx.Done():
		return false
	}
}

// reach returns a session with the site at one of the addresses, which need not be the connection that it dials.
func (n *Node) reach(ctx context.Context, addresses []string, want *SiteID) (*session, error) {
	for backoff := 5 * time.Millisecond; ; backoff *= 2 {
		conn, address, err := n.dialAny(ctx, addresses, want)
		if err != nil {
			return nil, err
		}
		s, err := n.greet(conn, address)
		if !errors.Is(err, errDuplicate) {
			return s, err
		}
		if s = n.sessionWith(conn.Peer.Site); s == nil && !n.pause(ctx, backoff) {
			return nil, errors.New("it has not yet noticed that its last connection to this site broke")
		}
		if s = n.sessionWith(conn.Peer.Site); s != nil {
			return s, nil
		}
	}
}

func (n *Node) sessionWith(id SiteID) *session {
	n.mu.Lock()
	defer n.mu.Unlock()
	if p := n.peers[id]; p != nil {
		return p.session
	}
	return nil
}

// dialAny gives each address a head start over the next, and returns the first connection made.
func (n *Node) dialAny(ctx context.Context, addresses []string, want *SiteID) (*link.Conn, string, error) {
	if len(addresses) == 0 {
		return nil, "", errors.New("it is not connected, and has no address that this host can dial")
	}
	if slices.ContainsFunc(addresses, isLoopback) { // then it is on this host, and the others need not be tried first
		addresses = slices.Concat(slices.DeleteFunc(slices.Clone(addresses), func(a string) bool { return !isLoopback(a) }), usable(addresses, false))
	}
	type result struct {
		conn    *link.Conn
		address string
		err     error
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	results := make(chan result, len(addresses))
	for i, address := range addresses {
		go func() {
			n.pause(ctx, time.Duration(i)*min(n.config.Heartbeat/4, 200*time.Millisecond))
			conn, err := n.dialAddress(ctx, address, want)
			results <- result{conn, address, err}
		}()
	}
	var best result
	for range addresses {
		switch r := <-results; {
		case r.conn != nil && best.conn != nil:
			r.conn.Close(errDuplicate)
		case r.conn != nil:
			best = r
			cancel()
		case best.conn == nil && (best.err == nil || errors.Is(r.err, link.ErrStranger)):
			best = r
		}
	}
	return best.conn, best.address, best.err
}

func (n *Node) dialAddress(ctx context.Context, address string, want *SiteID) (conn *link.Conn, err error) {
	if n.ctx.Err() != nil {
		return nil, errClosed
	}
	raw, err := n.config.Network.Dial(ctx, address)
	if err == nil {
		conn, err = n.endpoint.Load().Dial(ctx, raw, want)
	}
	if err != nil {
		return nil, fmt.Errorf("at %s, %w", address, link.Explain(err))
	}
	return conn, nil
}
