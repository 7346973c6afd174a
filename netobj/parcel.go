package netobj

import (
	"errors"
	"fmt"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/link"
	"github.com/obliq/obliq/netobj/internal/wire"
	"github.com/obliq/obliq/pickle"
)

// A parcel is the values of one frame, going out or coming in. Its references and
// its code are in the head. Its body is the packet's, followed by the large texts.
type parcel struct {
	pickle.Packet
	values []value.Value

	head []byte
	manifest
	bound      *value.Origin // of the call that it comes from
	generation int           // how many answers to offers have led to this one

	body      link.Body
	receipt   *receipt // if it counts in a guest's quota
	textSizes []int
	void      error // why a reference in it is of no use
}

func (n *Node) newParcel() *parcel {
	if p, ok := n.parcels.Get().(*parcel); ok {
		return p
	}
	return &parcel{Packet: pickle.Packet{Detach: link.LargeBody}, head: make([]byte, 0, 128)}
}

func (n *Node) free(p *parcel) {
	p.discharge()
	if cap(p.Body)+cap(p.head) > 2*link.LargeBody || cap(p.values)+cap(p.textSizes) > 256 {
		return
	}
	p.Reset()
	clear(p.values)
	p.values, p.textSizes, p.body, p.void, p.generation = p.values[:0], p.textSizes[:0], link.Body{}, nil, 0
	p.bound = nil
	n.parcels.Put(p)
}

// encode fills a parcel with values that are about to leave.
func (n *Node) encode(t *value.Thread, out *parcel, limit int, values []value.Value) {
	if n.config.BeforeSend != nil {
		n.config.BeforeSend(t)
	}
	if n.codec.Encode(t, &out.Packet, limit, values...); len(out.Refs) > 0 {
		out.bound = n.boundOf(t)
	}
}

// errUnsent is the error of a frame that was too late for its session.
var errUnsent = errors.New("the connection broke before the request was sent")

// transmit queues a frame: head, and the parcel if there is one. Before any
// answer can come, it calls enter under the session's lock. The caller flushes.
func (s *session) transmit(head []byte, out *parcel, enter func()) error {
	if out != nil && len(out.Refs) > 0 && !s.node.reachable.Load() && s.node.exportsAny(out.Refs) {
		s.node.becomeReachable(addrPort(s.conn.LocalAddr()).Addr())
	}
	s.mu.Lock()
	err := errUnsent
	if !s.ended && s.conn.Err() == nil {
		head, err = s.appendTables(head, out)
	}
	if err != nil {
		s.mu.Unlock()
		return err
	}
	if enter != nil {
		enter()
	}
	s.queue(head, out)
	s.mu.Unlock()
	if out != nil {
		offers := out.offers
		clear(out.exports)
		out.head, out.manifest = head[:0], manifest{exports: out.exports[:0:min(cap(out.exports), 64)]}
		for _, o := range offers {
			o.start()
		}
	}
	return nil
}

func (n *Node) exportsAny(refs []value.Value) bool {
	for _, v := range refs {
		if v.AsPromise() == nil && n.surrogateOf(v) == nil {
			return true
		}
	}
	return false
}

func (s *session) appendTables(head []byte, out *parcel) ([]byte, error) {
	if out == nil {
		return head, nil
	}
	n := s.node
	if len(out.Refs) > mostGuestRefs && n.key.Guest() != "" {
		return nil, cannotTransmit("it has %d references, and a guest can send %d at once", len(out.Refs), mostGuestRefs)
	}
	head = wire.AppendInt(head, len(out.Refs))
	if len(out.Refs) > 0 {
		n.mu.Lock()
		defer n.mu.Unlock()
		if !s.current() {
			return nil, errUnsent
		}
		head = s.appendRefs(head, out)
	}
	if err := s.checkSize(head, out); err != nil {
		for _, e := range out.exports {
			n.giveBack(s.peer, e, 1)
		}
		for _, o := range out.offers {
			o.retract()
		}
		out.manifest = manifest{}
		return nil, err
	}
	head = wire.AppendInt(head, len(out.Texts))
	for _, text := range out.Texts {
		head = wire.AppendInt(head, len(text))
	}
	return s.codesOut.Append(head, out.Codes), nil
}

func (s *session) checkSize(head []byte, out *parcel) error {
	if size := out.Size(); size > s.maxValue() || size+len(head) > s.conn.MaxFrame-frameSlack/4 {
		return cannotTransmit("it takes %d bytes, and the limit between the two sites is %d", size+len(head), s.maxValue())
	}
	if s.node.key.Guest() != "" {
		return checkGuestHead(head, out)
	}
	return nil
}

func cannotTransmit(format string, args ...any) error {
	return value.NewProblem(value.Faulted, value.ErrTransmit, "the value is too large to be sent to another site: "+fmt.Sprintf(format, args...))
}

func (s *session) queue(head []byte, out *parcel) {
	switch {
	case out == nil:
		s.conn.Queue(head, nil)
	case len(out.Texts) == 0 && len(out.Body) <= link.LargeBody:
		s.conn.Queue(head, out.Body)
	default:
		s.conn.QueueLarge(head, append([]string{frozen(out.Body)}, out.Texts...))
		out.Body = nil
	}
}

// frozen returns b, which must never change again, as a string.
func frozen(b []byte) string { return value.Bytes(b).AsText().String() }

// readParcel takes in the end of a head, and keeps the body.
func (s *session) readParcel(r *wire.Reader, body link.Body) *parcel {
	in := s.node.newParcel()
	s.readRefs(r, in)
	left := body.Size()
	for range r.Int(int64(left / link.LargeBody)) {
		size := int(r.Int(int64(left)))
		in.textSizes, left = append(in.textSizes, size), left-size
	}
	var err error
	if in.Codes, r.Rest, err = s.codesIn.Read(r.Rest, in.Codes); err != nil || len(in.textSizes) > 0 && body.Coming() == nil {
		r.Fail()
	}
	if in.body = body.Keep(in.Body); body.Coming() == nil {
		in.Body, _ = in.body.Bytes()
	}
	if s.guest && !r.Bad {
		s.charge(in)
	}
	return in
}

var errTorn = errors.New("the connection was lost while a large value was arriving")

// arrive waits for the rest of the body.
func (in *parcel) arrive(t *value.Thread) error {
	if coming := in.body.Coming(); coming != nil {
		if err := wait(t, "a large value to arrive", coming); err != nil {
			return err
		}
		if _, whole := in.body.Bytes(); !whole {
			return errTorn
		}
	}
	return nil
}

// refBytes is about what a reference costs the site that receives it.
const refBytes = 256

// open appends the values of a parcel that has arrived to into.
func (n *Node) open(t *value.Thread, in *parcel, source *value.Origin, into []value.Value) []value.Value {
	if in.void != nil {
		panic(failureAt(t, in.void))
	}
	t.Allocate(refBytes * int64(len(in.Refs)))
	if in.body.Coming() == nil {
		return n.codec.Decode(t, &in.Packet, source, into)
	}
	whole, _ := in.body.Bytes()
	packet := pickle.Packet{Body: whole, Refs: in.Refs, Codes: in.Codes, Texts: make([]string, len(in.textSizes))}
	for i := len(in.textSizes) - 1; i >= 0; i-- {
		start := len(packet.Body) - in.textSizes[i]
		// A text keeps all of the body alive, so it shares the memory only if it is a large part.
		if text := packet.Body[start:]; len(text) >= len(whole)/4 {
			packet.Texts[i] = frozen(text)
		} else {
			packet.Texts[i] = string(text)
		}
		packet.Body = packet.Body[:start]
	}
	return n.codec.Decode(t, &packet, source, into)
}

// openOne returns the only value of a parcel.
func (n *Node) openOne(t *value.Thread, in *parcel, source *value.Origin) value.Value {
	if in.values = n.open(t, in, source, in.values); len(in.values) != 1 {
		t.Fail(value.ErrTransmit, "another site answered with %d values instead of one", len(in.values))
	}
	return in.values[0]
}
