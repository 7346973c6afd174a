package netobj

import (
	"cmp"
	"slices"
	"weak"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// The forms of an entry in the table of references that a frame has.
const (
	refMine   = iota // a value of the sender
	refYours         // a value of the receiver
	refThird         // a value of another site, and the sender's export of it
	refOffer         // a promise that the sender will answer for
	refAnswer        // a promise that the receiver is answering for
	refDelay         // a promise that is computed by calling a value of the sender
	refForms
)

// refKinds are the kinds of value that go by reference, in the order of their numbers on the wire.
var refKinds = []value.Kind{value.KindObject, value.KindArray, value.KindDict, value.KindVariable, value.KindNative}

func kindOf(v value.Value) (value.Kind, string) {
	if ref := v.AsRef(); ref != nil {
		return ref.Kind, ref.Type
	}
	return v.Kind(), v.TypeName()
}

// A manifest is what writing a table has changed, to be carried through if the frame leaves and undone if not.
type manifest struct {
	exports []*export
	offers  []*offer
}

// appendRefs writes the table of a frame. The caller holds the locks of the session and the node.
func (s *session) appendRefs(head []byte, out *parcel) []byte {
	for _, v := range out.Refs {
		third := s.node.surrogateOf(v)
		switch p := v.AsPromise(); {
		case p != nil:
			head = s.appendPromise(head, p, out)
		case third == nil:
			head = s.appendExport(append(head, refMine), v, "", out)
		case third.owner == s.peer && (third.receipts > 0 || third.via == nil):
			head = wire.AppendBytes(append(head, refYours), third.id[:])
		default:
			head = s.appendExport(append(head, refThird), v, third.label, out)
			head = wire.AppendBytes(wire.AppendBytes(head, third.owner.id[:]), third.id[:])
			head = wire.AppendBytes(head, third.ownerAsGuest())
			head = wire.AppendStrings(wire.AppendInt(head, third.hops), usable(third.owner.whereabouts(), s.sameHost))
		}
	}
	return head
}

// whereabouts returns the addresses to give to a third site.
func (p *peer) whereabouts() []string {
	if p.reached == "" || slices.Contains(p.addresses, p.reached) {
		return p.addresses
	}
	return append(slices.Clone(p.addresses[:min(len(p.addresses), mostAddresses)]), p.reached)
}

func (s *session) appendExport(head []byte, v value.Value, label string, out *parcel) []byte {
	e := s.node.export(v)
	s.node.hold(s.peer, e)
	if out.bound != nil && out.bound.Trust == value.Guest {
		e.bounds = e.bounds.with(out.bound)
	}
	out.exports = append(out.exports, e)
	kind, typeName := kindOf(v)
	head = wire.AppendInt(wire.AppendBytes(head, e.id[:]), slices.Index(refKinds, kind))
	if kind == value.KindNative {
		head = wire.AppendBytes(head, clip(typeName, longestLabel))
	}
	return wire.AppendBytes(head, clip(cmp.Or(e.naming.label(), label), longestLabel))
}

// A guest's frame has at most this many references, since each costs memory before any sponsor is charged.
const mostGuestRefs = 1 << 16

// readRefs takes in the table of a frame. It counts every receipt, whatever becomes of the frame.
func (s *session) readRefs(r *wire.Reader, in *parcel) {
	count := r.Count(2)
	if count == 0 {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.node.mu.Lock()
	defer s.node.mu.Unlock()
	if s.guest && count > mostGuestRefs {
		r.Fail()
	}
	if s.ended || !s.current() { // the counts have begun anew, so these must not be added
		r.Fail()
	}
	for i := 0; i < count && !r.Bad; i++ {
		v, err := s.readRef(r)
		in.Refs, in.void = append(in.Refs, v), cmp.Or(in.void, err)
	}
}

func (s *session) readRef(r *wire.Reader) (value.Value, error) {
	switch r.Int(refForms - 1) {
	case refMine:
		return s.readExport(r).ref.Value(), nil
	case refYours:
		v, _, err := s.held(readID(r))
		return v, err
	case refThird:
		return s.readThird(r)
	case refOffer:
		return s.offered(r), nil
	case refAnswer:
		if p := s.answers[r.Uint()]; p != nil {
			return p.Value(), nil
		}
		return value.OK, errNoPromise
	default:
		return s.node.rt.NewDelay(s.readExport(r).ref.Value()).Value(), nil
	}
}

func (s *session) readExport(r *wire.Reader) *surrogate {
	id, kind, typeName := readID(r), refKinds[r.Int(int64(len(refKinds)-1))], ""
	if kind == value.KindNative {
		typeName = cmp.Or(readLabel(r), "native value")
	}
	got := s.node.imported(s.peer, id, kind, typeName)
	if got.ref.Kind != kind && got.receipts == 0 { // an introducer lied about it
		got.alive = weak.Pointer[surrogate]{}
		got = s.node.imported(s.peer, id, kind, typeName)
	}
	got.receipts++
	got.label, got.hops = cmp.Or(readLabel(r), got.label), 0
	if !got.sticky {
		got.via = nil
	}
	return got
}

func (s *session) readThird(r *wire.Reader) (value.Value, error) {
	const mostHops = 1 << 16
	n, via := s.node, s.readExport(r)
	var site SiteID
	r.Fill(site[:])
	id, guest, hops, addresses := readID(r), readLabel(r), r.Int(mostHops)+1, r.Strings(mostAddresses+1, longestAddress)
	if r.Bad || site == s.peer.id {
		r.Fail()
		return value.OK, nil
	}
	if site == n.id {
		switch e := n.exports[id]; {
		case id == (exportID{}) && n.service != nil:
			return *n.service, nil
		case s.mayHold(e):
			return e.value, nil
		}
		return via.ref.Value(), nil // it is worth what the sender can do with it
	}
	if id == (exportID{}) { // anybody can name a site's service, and must not become the way to it by that
		return via.ref.Value(), nil
	}
	p := n.peer(site)
	if !s.guest {
		p.learn(usable(addresses, s.sameHost))
	}
	got := n.imported(p, id, via.ref.Kind, via.ref.Type)
	if got.label == "" || !s.guest && via.label != "" {
		got.label = via.label
	}
	if got.receipts > 0 {
		return got.ref.Value(), nil
	}
	// A relay that is no nearer the owner than this site could be one that leads back here.
	// A guest must not see the calls to what a member has given, so a way without one is always preferred.
	guest = cmp.Or(s.conn.Peer.Guest, guest)
	nearer := got.via != nil && got.via.owner.session == nil && hops <= got.hops && (!s.guest || got.guest != "")
	if got.via == nil || nearer || got.guest != "" && guest == "" {
		got.via, got.hops, got.guest = via, min(hops, mostHops), guest
	}
	n.register(got.imported)
	return got.ref.Value(), nil
}
