package netobj

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"unicode"

	"github.com/obliq/obliq/netobj/internal/link"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// Two sites may dial each other at once, and one may dial again before the other
// has noticed a break. So that both keep the same connection, the site with the
// lower identity decides. The other says which session it last lost. The first
// answers with the number of a new session, or with 0 if it has a later one.

var (
	errDuplicate = errors.New("the two sites are connected already")
	errSelf      = errors.New("that is this site's own address, and it serves nothing there")
)

// greet turns a connection into the session with its peer, or closes it. dialled is "" for one that was accepted.
func (n *Node) greet(conn *link.Conn, dialled string) (s *session, err error) {
	ctx, cancel := context.WithTimeout(n.ctx, 3*n.config.Heartbeat)
	defer cancel()
	stop := context.AfterFunc(ctx, func() { conn.Close(link.ErrSilent) })
	defer func() {
		if stop(); err != nil {
			conn.Close(err)
		}
	}()
	order := bytes.Compare(n.id[:], conn.Peer.Site[:])
	if order == 0 {
		return nil, errSelf
	}
	if order > 0 {
		conn.Queue(helloFrame(n.lastLost(conn.Peer.Site)), nil)
		conn.Flush()
	}
	head, body, err := conn.Next()
	if err != nil {
		return nil, err
	}
	r := wire.Reader{Rest: head}
	kind, epoch := frameKind(r.Uint()), r.Uint()
	if kind != frameHello || !r.Done() || body.Size() > 0 {
		return nil, link.Violation("it did not say hello")
	}
	s, err = n.install(newSession(n, conn), dialled, order < 0, epoch)
	if err == nil {
		go conn.Serve(s)
	} else if order < 0 && errors.Is(err, errDuplicate) {
		conn.Queue(helloFrame(0), nil)
		conn.Flush()
		_, _, _ = conn.Next() // the peer closes when it has read that
	}
	return s, err
}

func helloFrame(epoch uint64) []byte { return wire.AppendUint(frameHello.start(nil), epoch) }

func (n *Node) lastLost(id SiteID) uint64 {
	n.mu.Lock()
	defer n.mu.Unlock()
	switch p := n.peers[id]; {
	case p == nil:
		return 0
	case p.session != nil && p.session.conn.Err() == nil:
		return p.epoch - 1
	default:
		return p.epoch
	}
}

// install makes s the session with its peer. heard is the number in the peer's hello.
func (n *Node) install(s *session, dialled string, decides bool, heard uint64) (*session, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.closed {
		return nil, errClosed
	}
	p := n.peer(s.conn.Peer.Site)
	if dialled != "" {
		p.reached = dialled
	}
	old := p.session
	switch {
	case decides && old != nil && p.epoch > heard && old.conn.Err() == nil, !decides && heard <= p.epoch:
		return nil, errDuplicate
	case decides:
		n.lastEpoch++
		p.epoch = n.lastEpoch
		s.conn.Queue(helloFrame(p.epoch), nil)
	default:
		p.epoch = heard
	}
	if old != nil {
		old.conn.Close(errors.New("it has connected anew"))
	}
	s.peer, p.session, p.guest = p, s, s.conn.Peer.Guest
	p.met, p.expired, p.gone, p.failures = true, false, nil, 0
	s.introduce()
	s.recount()
	p.attempt.finish(s, nil)
	return s, nil
}

// introduce tells the peer this site's name and addresses. The caller holds the node's lock.
func (s *session) introduce() {
	head := wire.AppendBytes(frameAbout.start(nil), clip(s.node.rt.Name(), longestLabel))
	s.post(wire.AppendStrings(head, usable(s.node.addresses, s.sameHost)))
}

func (s *session) onAbout(r *wire.Reader) {
	name, addresses := readLabel(r), r.Strings(mostAddresses+1, longestAddress)
	s.node.mu.Lock()
	defer s.node.mu.Unlock()
	// A guest chooses neither how logs name it nor what this site dials.
	if guest := s.conn.Peer.Guest; guest != "" {
		name, addresses = "guest "+guest, nil
	}
	s.peer.name, s.peer.addresses = name, usable(addresses, s.sameHost)
}

const longestLabel = 255

func clip(s string, longest int) string { return s[:min(len(s), longest)] }

// readLabel reads a text that will be shown to people.
func readLabel(r *wire.Reader) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsPrint(c) {
			return c
		}
		return '?'
	}, r.Text(longestLabel))
}
