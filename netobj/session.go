package netobj

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/link"
	"github.com/obliq/obliq/pickle"
)

// A session is one connection to a peer, and all that ends with it.
//
// Calls and sends have even numbers, which the asking side chooses. A promise
// that travels has an odd one, chosen by the side that will answer for it.
type session struct {
	node     *Node
	peer     *peer
	conn     *link.Conn
	origin   *value.Origin // of what the peer sends
	guest    bool
	quota    *quota // of a guest
	sameHost bool
	began    time.Time
	counted  bool // its traffic is in the totals; under the lock of the node

	lastID       atomic.Uint64
	made, served atomic.Int64
	posted       atomic.Bool  // sends or answers have left, which a program's end waits for
	inbox        worker       // takes in sends and answers, in order
	unopened     atomic.Int64 // the bytes in the inbox
	outbox       worker       // encodes answers

	// These belong to the reader.
	codesIn   pickle.CodeReceiver
	headSize  int  // of the frame in hand
	recounted bool // the peer has listed all its holdings

	mu        sync.Mutex
	ended     bool
	codesOut  pickle.CodeSender
	calls     map[uint64]*call
	questions map[uint64]*question
	backings  map[uint64]*backing
	petitions map[uint64]bool // for more ticks, that are being considered
	visits    map[uint64]*visit
	visiting  int // the visits that are calls
	answers   map[uint64]*value.Promise
	bounds    map[uint64]*naming        // of those answers that have one
	offers    map[*value.Promise]uint64 // those not yet answered
	legacies  map[uint64]*legacy
}

func newSession(n *Node, conn *link.Conn) *session {
	local, remote := addrPort(conn.LocalAddr()).Addr(), addrPort(conn.RemoteAddr()).Addr()
	return &session{
		node: n, conn: conn, origin: n.originOf(conn.Peer.Guest), guest: conn.Peer.Guest != "",
		quota: n.quotaOf(conn.Peer.Guest), sameHost: remote.IsLoopback() || remote == local, began: time.Now(),
		calls: map[uint64]*call{}, questions: map[uint64]*question{}, backings: map[uint64]*backing{},
		visits: map[uint64]*visit{}, petitions: map[uint64]bool{}, answers: map[uint64]*value.Promise{},
		offers: map[*value.Promise]uint64{}, legacies: map[uint64]*legacy{}, bounds: map[uint64]*naming{},
	}
}

func (n *Node) originOf(guest string) *value.Origin {
	if guest == "" {
		return n.rt.Visitor(value.Member, "")
	}
	return n.rt.Visitor(value.Guest, guest)
}

// mostEntries is how many sends and promises the peer may have in one table. Flow control keeps an honest one far below.
func (s *session) mostEntries() int {
	if s.guest {
		return 4 * sendWindow
	}
	return 256 * sendWindow
}

func (s *session) newID() uint64 { return s.lastID.Add(2) }

// maxValue returns the lower of the two sites' limits.
func (s *session) maxValue() int { return s.conn.MaxFrame - frameSlack }

// describe needs the node's lock.
func (s *session) describe() Peer {
	return Peer{Site: s.peer.id, Guest: s.conn.Peer.Guest, Name: s.peer.String(), Addr: s.conn.RemoteAddr().String()}
}

func (s *session) name() string {
	s.node.mu.Lock()
	defer s.node.mu.Unlock()
	return s.peer.String()
}

// post sends a frame that has no body. It is safe under any lock.
func (s *session) post(head []byte) {
	s.conn.Queue(head, nil)
	s.conn.FlushSoon()
}

// notify posts a frame that holds only the number of a call or send.
func (s *session) notify(kind frameKind, id uint64) {
	var space [16]byte
	s.post(kind.about(space[:], id))
}

// awaitRoom waits until the connection's queue can take a body of that size.
func (s *session) awaitRoom(t *value.Thread, size int) {
	for eased := s.conn.Crowded(size); eased != nil; eased = s.conn.Crowded(size) {
		t.Wait("a slow connection", eased)
	}
}

var errGoodbye = errors.New("it has stopped")

// Ended implements link.Handler. It may be called again.
func (s *session) Ended(reason error) {
	name := s.detach(reason)
	s.mu.Lock()
	if s.ended {
		s.mu.Unlock()
		return
	}
	s.ended = true
	calls, questions, backings, visits, legacies := s.calls, s.questions, s.backings, s.visits, s.legacies
	s.calls, s.questions, s.backings, s.visits, s.legacies, s.answers, s.offers = nil, nil, nil, nil, nil, nil, nil
	s.mu.Unlock()

	if _, broke := errors.AsType[link.Violation](reason); broke {
		s.node.refuse(s.conn.RemoteAddr(), reason)
	}
	lost := failure(fmt.Errorf("the connection to the site %s was lost, so what was asked of it may or may not have been done: %w", name, reason))
	for _, c := range calls {
		c.lose(lost)
	}
	for _, v := range visits {
		v.hangUp()
	}
	for _, b := range backings {
		b.end()
	}
	for _, l := range legacies {
		l.orphan()
	}
	for _, q := range questions {
		q.conclude(value.OK, lost)
	}
}

// detach leaves the peer without a session, if s is its present one, and returns its name.
func (s *session) detach(reason error) string {
	n, p := s.node, s.peer
	n.mu.Lock()
	name := p.String()
	if !s.counted {
		s.counted = true
		n.past.add(s.traffic())
	}
	if p.session != s {
		n.mu.Unlock()
		return name
	}
	p.session, p.attempt, p.since = nil, nil, time.Now()
	maps.DeleteFunc(n.services, func(_ string, a *attempt) bool { return a.session == s })
	if errors.Is(reason, errGoodbye) {
		n.expire(p, fmt.Errorf("the site %s has stopped", name))
	}
	// A peer that keeps breaking new connections is left to the slower rhythm of tendPeers.
	if !n.closed && p.wanted() && time.Since(p.hurried) > n.config.Heartbeat/16 {
		p.hurried = time.Now()
		n.redial(p)
	}
	hangups := slices.Collect(maps.Keys(n.hangups))
	n.mu.Unlock()
	n.config.Log.Debug("a connection ended", "site", name, "reason", reason.Error())
	for _, f := range hangups {
		(*f)(p.id)
	}
	n.notifyWatches()
	return name
}
