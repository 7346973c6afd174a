package netobj

import (
	"math"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// The flags of a call or a send. Those that bring items have them in this order.
const (
	askBacked   = 1 << iota // a sponsor backs it, and wants to hear what it spends
	askMore                 // the sponsor may have more ticks when these run out
	askTraced               // the caller wants the tree of the calls that it causes
	askLimited              // limits follow
	askInJob                // the number of a job follows
	askWithSelf             // a loan follows
	askHopped               // the number of aliases that a send has followed follows
	askForGuest             // the name of the guest whose request is being passed on follows
	askFlagBound
)

// A request is the part of a head that calls and sends have in common.
type request struct {
	op     value.RequestOp
	name   string
	flags  uint64
	limits value.Limits
	job    uint64
	loan   *borrowed
	hops   int
	guest  string // whose request it is, if a guest's
}

// An errand is what a thread carries along for the network, in its Trace. Forks and sends inherit it.
type errand struct {
	visit *visit  // that it serves, if any
	trace *tracer // nil unless it is being traced
}

func errandOf(t *value.Thread) errand {
	if e, ok := t.Trace.(*errand); ok {
		return *e
	}
	return errand{}
}

// newRequest describes what the thread asks, and what its sponsors allow.
func newRequest(t *value.Thread, req value.Request, eventual bool) request {
	r, e, scope := request{op: req.Op, name: req.Name, hops: req.Hops}, errandOf(t), t.Scope()
	if r.hops > 0 {
		r.flags |= askHopped
	}
	if e.trace != nil {
		r.flags |= askTraced
	}
	if v := e.visit; v != nil && v.guest != "" && v.passesOn(t, req, eventual) {
		r.flags, r.guest = r.flags|askForGuest, v.guest
	}
	if len(scope) == 0 {
		return r
	}
	r.flags |= askBacked
	// Threads are limited at each site. Passing on what is left would shrink it with each hop of an endless agent.
	r.limits = t.Allowance()
	if r.limits.Threads = scope.ThreadLimit(); r.limits != value.NoLimits() {
		r.flags |= askLimited
	}
	if r.limits.Ticks < value.Unlimited && scope.HasMore() {
		r.flags |= askMore
	}
	if v := e.visit; v != nil && v.job != 0 && len(scope) == 1 && scope[0] == v.sponsor {
		r.flags, r.job = r.flags|askInJob, v.job
	}
	return r
}

// passesOn reports whether req is the visit's own request, going on through a relay or
// an alias, and not one that code has made. A guest must not become a member that way.
func (v *visit) passesOn(t *value.Thread, req value.Request, eventual bool) bool {
	if eventual {
		return cap(req.Args) > 0 && &req.Args[:1][0] == v.arguments
	}
	return v.thread.Load() == t && t.Depth() == v.bareDepth
}

func (s *session) appendRequest(head []byte, r *request) []byte {
	flags := r.flags
	if s.guest {
		flags &^= askTraced | askInJob | askForGuest
	} else if r.loan != nil {
		flags |= askWithSelf
	}
	head = wire.AppendUint(wire.AppendBytes(wire.AppendUint(head, uint64(r.op)), r.name), flags)
	if flags&askLimited != 0 {
		for _, limit := range [...]int64{r.limits.Ticks, r.limits.Bytes, r.limits.Threads, r.limits.Depth, int64(r.limits.Time)} {
			if limit++; limit > value.Unlimited {
				limit = 0
			}
			head = wire.AppendInt(head, limit)
		}
	}
	if flags&askInJob != 0 {
		head = wire.AppendUint(head, r.job)
	}
	if flags&askWithSelf != 0 {
		head = wire.AppendBytes(wire.AppendBytes(head, r.loan.lender[:]), r.loan.token[:])
	}
	if flags&askHopped != 0 {
		head = wire.AppendInt(head, r.hops)
	}
	if flags&askForGuest != 0 {
		head = wire.AppendBytes(head, r.guest)
	}
	return head
}

func (s *session) readRequest(r *wire.Reader) request {
	req := request{op: value.RequestOp(r.Int(math.MaxUint8)), name: string(r.Bytes()), limits: value.NoLimits()}
	if req.flags = uint64(r.Int(askFlagBound - 1)); req.flags&askLimited != 0 {
		limit := func() int64 {
			if n := r.Int(value.Unlimited); n > 0 {
				return n - 1
			}
			return value.Unlimited
		}
		req.limits = value.Limits{Ticks: limit(), Bytes: limit(), Threads: limit(), Depth: limit(), Time: time.Duration(limit())}
	}
	if req.flags&askInJob != 0 {
		req.job = r.Uint()
	}
	if req.flags&askWithSelf != 0 {
		req.loan = new(borrowed)
		r.Fill(req.loan.lender[:])
		r.Fill(req.loan.token[:])
	}
	if req.flags&askHopped != 0 {
		req.hops = int(r.Int(math.MaxInt32))
	}
	if req.flags&askForGuest != 0 {
		req.guest = readLabel(r)
	}
	if s.guest { // a trace shows the host's code and its peers
		req.flags, req.job, req.guest = req.flags&^askTraced, 0, s.conn.Peer.Guest
	}
	return req
}
