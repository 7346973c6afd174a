package netobj

import (
	"math"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// The flags of a reply or an answer. Those that bring items have them in this order.
const (
	gotRefused = 1 << iota // it was not begun, so it can be asked of another site
	gotLingers             // work that it started goes on, and a spent frame will follow
	gotSpent
	gotProblem // the value is then the problem's payload
	gotTrace
	gotFlagBound
)

// An outcome is the part of a head that replies and answers have in common.
type outcome struct {
	refused, lingers bool
	spent            value.Stats
	problem          *value.Problem
	spans            []*Span
}

func flag(set bool, flag uint64) uint64 {
	if set {
		return flag
	}
	return 0
}

func (s *session) appendOutcome(head []byte, o *outcome) []byte {
	spent := o.spent != value.Stats{}
	head = wire.AppendUint(head, flag(o.refused, gotRefused)|flag(o.lingers, gotLingers)|flag(spent, gotSpent)|
		flag(o.problem != nil, gotProblem)|flag(len(o.spans) > 0, gotTrace))
	if spent {
		head = appendSpent(head, o.spent)
	}
	if o.problem != nil {
		head = s.appendProblem(head, o.problem)
	}
	if len(o.spans) > 0 {
		head = appendSpans(head, o.spans)
	}
	return head
}

func readOutcome(r *wire.Reader) (o outcome) {
	flags := r.Int(gotFlagBound - 1)
	o.refused, o.lingers = flags&gotRefused != 0, flags&gotLingers != 0
	if flags&gotSpent != 0 {
		o.spent = readSpent(r)
	}
	if flags&gotProblem != 0 {
		o.problem = readProblem(r)
	}
	if flags&gotTrace != 0 {
		budget := mostSpans
		o.spans = readSpans(r, 0, &budget)
	}
	return o
}

func appendSpent(head []byte, spent value.Stats) []byte {
	return wire.AppendInt(wire.AppendInt(wire.AppendInt(head, spent.Ticks), spent.Bytes), spent.RemoteCalls)
}

func readSpent(r *wire.Reader) value.Stats {
	return value.Stats{Ticks: r.Int(math.MaxInt64), Bytes: r.Int(math.MaxInt64), RemoteCalls: r.Int(math.MaxInt64)}
}

const (
	mostPlaces   = 2*value.StackEnds + 1
	longestPlace = 1000 // for each text in it
)

func (s *session) appendProblem(head []byte, p *value.Problem) []byte {
	stack := p.Stack()
	head = wire.AppendBytes(wire.AppendBytes(wire.AppendUint(head, uint64(p.Kind)), p.Name), p.Message)
	head = wire.AppendInt(head, len(stack))
	for _, place := range stack {
		if s.guest { // the host's code is not for guests to read
			place.Source = ""
		}
		head = wire.AppendInt(wire.AppendInt(head, place.Line), place.Col)
		for _, text := range [...]string{place.File, place.Proc, place.Site, place.Source} {
			head = wire.AppendBytes(head, clip(text, longestPlace))
		}
	}
	return head
}

func readProblem(r *wire.Reader) *value.Problem {
	p := value.NewProblem(value.ProblemKind(r.Int(int64(value.Escape))), string(r.Bytes()), string(r.Bytes()))
	for range r.Int(mostPlaces) {
		p.Inner = append(p.Inner, value.Place{
			Line: int32(r.Int(math.MaxInt32)), Col: int32(r.Int(math.MaxInt32)),
			File: r.Text(longestPlace), Proc: r.Text(longestPlace), Site: r.Text(longestPlace), Source: r.Text(longestPlace),
		})
	}
	return p
}

// unpack returns what a reply or an answer that has arrived says: a value, or a problem with its payload.
func (s *session) unpack(t *value.Thread, o *outcome, in *parcel) (value.Value, *value.Problem) {
	if s.guest {
		defer in.discharge()
	}
	if o.problem == nil {
		return s.node.openOne(t, in, s.origin), nil
	}
	t.Allocate(int64(len(o.problem.Name) + len(o.problem.Message)))
	if in.body.Size() > 0 {
		o.problem.Payload = s.node.openOne(t, in, s.origin)
	}
	return value.OK, o.problem
}

// pack encodes a result, and waits for room to send it.
func (s *session) pack(t *value.Thread, out *parcel, v value.Value) {
	s.encodeOne(t, out, v)
	s.awaitRoom(t, out.Size())
}

func (s *session) encodeOne(t *value.Thread, out *parcel, v value.Value) {
	out.values = append(out.values[:0], v)
	s.node.encode(t, out, s.maxValue(), out.values)
}

// onBehalf runs f, which encodes or decodes for the peer outside any visit. For a guest, it has that guest's limits.
func (s *session) onBehalf(t *value.Thread, f func()) *value.Problem {
	if !s.guest {
		return t.Try(f)
	}
	return t.Try(func() { t.Under(value.NewSponsor(nil, s.origin.Limits), f) })
}

// packProblem encodes the payload of a problem. If that cannot travel, it returns the problem that says so.
func (s *session) packProblem(t *value.Thread, out *parcel, p *value.Problem) *value.Problem {
	out.Reset()
	if p.Payload.IsOK() {
		return p
	}
	pack := func() {
		// A call that was turned away has no thread in any account, so it must not be left waiting for a peer that does not read.
		if s.encodeOne(t, out, p.Payload); out.Size() > lightFrame {
			s.awaitRoom(t, out.Size())
		}
	}
	if failed := s.onBehalf(t, pack); failed != nil {
		out.Reset()
		instead := value.NewProblem(value.Faulted, value.ErrTransmit, "the payload of "+clip(p.Name, longestLabel)+" could not be sent: "+failed.Message)
		instead.Inner = p.Stack()
		return instead
	}
	return p
}

// respond queues a reply or an answer. If it is too large, the peer is told that instead.
func (s *session) respond(kind frameKind, id uint64, o *outcome, out *parcel, enter func()) {
	err := s.transmit(s.appendOutcome(kind.about(out.head, id), o), out, enter)
	if err != nil && s.conn.Err() == nil {
		out.Reset()
		o.problem, o.spans = failure(err), nil
		_ = s.transmit(s.appendOutcome(kind.about(out.head, id), o), out, enter) // only the end of the session can stop this one
	}
}
