package netobj

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/obliq/obliq/lang/value"
)

func (n *Node) sessions() (sessions []*session) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, p := range n.peers {
		if p.session != nil {
			sessions = append(sessions, p.session)
		}
	}
	return sessions
}

// Flush waits until the sends that have been made to other sites have arrived or failed. A program does that before it ends.
func (n *Node) Flush(t *value.Thread) {
	t.AwaitForwarding()
	n.mu.Lock()
	peers := slices.Collect(maps.Values(n.peers))
	n.mu.Unlock()
	for _, p := range peers {
		p.lane.backlog.catchUp(t)
	}
	for _, s := range n.sessions() {
		if !s.posted.Load() {
			continue
		}
		s.outbox.catchUp(t)
		c := n.newCall(t)
		c.id = s.newID()
		if err := s.exchange(t, c, frameSync.about(nil, c.id), nil); err != nil && t.Denial() != nil {
			panic(t.Denial())
		}
	}
}

// Drain refuses new calls and sends, and waits until those that are running have
// ended, or ctx has. Callbacks of calls that this site is making are still served.
func (n *Node) Drain(ctx context.Context) error {
	const interval = 5 * time.Millisecond
	n.draining.Store(true)
	for n.running.Load() > 0 || slices.ContainsFunc(n.sessions(), func(s *session) bool { return s.conn.Unwritten() != nil }) {
		if !n.pause(ctx, interval) {
			return ctx.Err()
		}
	}
	return nil
}

// awaits reports whether a thread of this site is waiting for a call that it made.
func (n *Node) awaits(thread uint64) (found bool) {
	for _, s := range n.sessions() {
		s.mu.Lock()
		for _, c := range s.calls {
			found = found || c.thread == thread
		}
		s.mu.Unlock()
	}
	return found
}

// Close tells the peers that the site has stopped, so that they need not wait for
// its lease, and ends all connections. Calls in flight fail. It may be called again.
func (n *Node) Close() error {
	n.mu.Lock()
	again, listeners := n.closed, n.listeners
	n.closed = true
	n.mu.Unlock()
	if again {
		return nil
	}
	var errs []error
	for _, l := range listeners {
		errs = append(errs, l.Close())
	}
	n.cancel()
	var goodbyes sync.WaitGroup
	for _, s := range n.sessions() {
		goodbyes.Go(s.sayGoodbye)
	}
	goodbyes.Wait()
	n.background.Wait()
	return errors.Join(errs...)
}

// sayGoodbye leaves it to the peer to hang up, so that nothing that was written is lost.
func (s *session) sayGoodbye() {
	limit := time.AfterFunc(min(s.node.config.Heartbeat, time.Second), func() { s.conn.Close(errClosed) })
	defer limit.Stop()
	s.conn.Flush()
	for eased := s.conn.Unwritten(); eased != nil; eased = s.conn.Unwritten() {
		<-eased
	}
	s.post(frameGoodbye.start(nil))
	<-s.conn.Done()
	s.Ended(errClosed)
}
