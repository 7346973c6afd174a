package netobj

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// An exportID names a value at its owner. It cannot be guessed. The zero one names the node's service.
type exportID [16]byte

func readID(r *wire.Reader) (id exportID) {
	r.Fill(id[:])
	return id
}

// An export is a value that other sites hold, or that has a name. It is under the node's lock.
//
// The owner counts each time that it sends the reference to a peer, and the peer
// counts each receipt. A release gives back a number of receipts, so one that
// crosses a new copy on the wire leaves the count above zero.
type export struct {
	id      exportID
	value   value.Value
	holders int32
	pins    int32
	naming  *naming // nil unless it has been pinned
	bounds  *naming // nil unless a guest has got it from a call with limits
}

// export returns the entry of v, which the caller must go on to hold or pin. The caller holds n.mu.
func (n *Node) export(v value.Value) *export {
	e := n.exported[v.Address()]
	if e == nil {
		e = &export{id: n.secret(), value: v}
		n.exports[e.id], n.exported[v.Address()] = e, e
	}
	return e
}

// hold counts one more receipt of e by p. The caller holds n.mu.
func (*Node) hold(p *peer, e *export) {
	if p.holds == nil {
		p.holds = map[*export]int64{}
	}
	count, held := p.holds[e]
	if p.holds[e] = count + 1; !held {
		e.holders++
	}
}

// giveBack undoes that many calls of hold. The caller holds n.mu.
func (n *Node) giveBack(p *peer, e *export, receipts int64) {
	if count, held := p.holds[e]; count > receipts {
		p.holds[e] = count - receipts
	} else if held {
		n.unhold(p, e)
	}
}

func (n *Node) unhold(p *peer, e *export) {
	if delete(p.holds, e); len(p.holds) == 0 {
		p.holds = nil // a map never shrinks
	}
	e.holders--
	n.dropIfUnused(e)
}

func (n *Node) dropIfUnused(e *export) {
	if e.holders == 0 && e.pins == 0 {
		delete(n.exports, e.id)
		delete(n.exported, e.value.Address())
	}
}

// held returns what the peer means by id, if it holds that. The caller holds the node's lock.
func (s *session) held(id exportID) (value.Value, *naming, error) {
	n := s.node
	if id == (exportID{}) {
		if n.service == nil {
			return value.OK, nil, errors.New("the site at that address is not a name server")
		}
		return *n.service, nil, nil
	}
	e := n.exports[id]
	if _, holds := s.peer.holds[e]; !holds {
		return value.OK, nil, errVoid
	}
	return e.value, cmp.Or(e.naming, e.bounds), nil
}

var errVoid = errors.New("the reference is not valid at its owner: it was never handed to this site, or its lease ran out while the sites were apart")

// mayHold reports whether the peer can become a holder of e by knowing its id.
func (s *session) mayHold(e *export) bool {
	_, holds := s.peer.holds[e]
	return e != nil && (holds || e.naming.admits(s.conn.Peer.Guest))
}

// current reports whether s may change the tables of its peer. The caller holds the node's lock.
func (s *session) current() bool { return s.peer.session == s }

// Frames that list references have at most this many.
const idsPerFrame = 4096

// recount starts the counts of a new session, since those of the last may have been
// lost with it. Each side lists what it holds, as one receipt. The caller holds the node's lock.
func (s *session) recount() {
	p := s.peer
	for e := range p.holds {
		p.holds[e] = 0
	}
	var ids []exportID
	for id, imp := range p.imports {
		if imp.receipts > 0 {
			imp.receipts, ids = 1, append(ids, id)
		} else if imp.via != nil {
			s.node.register(imp)
		}
	}
	for more := true; more; {
		batch := ids[:min(len(ids), idsPerFrame)]
		ids = ids[len(batch):]
		more = len(ids) > 0
		s.post(appendIDs(wire.AppendInt(frameHoldings.start(nil), len(ids)), batch))
	}
}

func appendIDs(head []byte, ids []exportID) []byte {
	head = wire.AppendInt(head, len(ids))
	for _, id := range ids {
		head = wire.AppendBytes(head, id[:])
	}
	return head
}

func (s *session) onHoldings(r *wire.Reader) {
	n, p := s.node, s.peer
	toCome := r.Uint()
	if s.recounted { // the last list costs as much as all that the peer holds
		r.Fail()
		return
	}
	s.recounted = toCome == 0
	n.mu.Lock()
	defer n.mu.Unlock()
	for range r.Int(idsPerFrame) {
		if e := n.exports[readID(r)]; s.current() && s.mayHold(e) {
			n.hold(p, e)
		}
	}
	if toCome > 0 || !s.current() {
		return
	}
	for e, count := range p.holds {
		if count == 0 {
			n.unhold(p, e)
		}
	}
}

func (s *session) onRelease(r *wire.Reader) {
	n := s.node
	n.mu.Lock()
	defer n.mu.Unlock()
	for range r.Int(idsPerFrame) {
		if e, receipts := n.exports[readID(r)], r.Int(value.Unlimited); e != nil && s.current() {
			n.giveBack(s.peer, e, receipts)
		}
	}
}

// onHold hands the peer the references whose ids it has learnt from others. The reply lists those that exist.
func (s *session) onHold(r *wire.Reader) {
	n, id, out := s.node, r.Uint(), s.node.newParcel()
	defer n.free(out)
	n.mu.Lock()
	for range r.Int(idsPerFrame) {
		if e := n.exports[readID(r)]; s.mayHold(e) {
			out.Refs = append(out.Refs, e.value)
		}
	}
	n.mu.Unlock()
	if err := s.transmit(s.appendOutcome(frameReply.about(out.head, id), &outcome{}), out, nil); err != nil {
		s.conn.Close(fmt.Errorf("it asked for more than a frame holds: %w", err))
	}
	s.conn.FlushSoon()
}
