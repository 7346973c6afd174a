package netobj

import (
	"encoding/binary"
	"hash/maphash"
	"slices"

	"github.com/obliq/obliq/lang/value"
)

// A method that calls an engine is still the current method there, so operations
// on its self that come back are self-inflicted. The caller lends that status as a
// token, which dies with the call.
//
// A thread's identity is what owns a mutex. A member is believed about it. A guest
// is not: its threads get identities of their own, and a host thread that calls it
// lends its identity, to one call at a time and until the guest replies.

// A loan is what a calling thread lets its callee come back with. It is under the node's lock.
type loan struct {
	node      *Node
	key       loanKey
	hidden    *loan // with the same key, further out in the same thread
	self      value.Value
	thread    uint64
	borrowers []*visit
	returned  chan struct{} // set when it has ended with borrowers left
}

type loanKey struct {
	guest *peer // nil for a loan of self
	token [16]byte
}

func guestKey(p *peer, thread uint64) loanKey {
	key := loanKey{guest: p}
	binary.BigEndian.PutUint64(key.token[:], thread)
	return key
}

// A borrowed is the self of a method at another site.
type borrowed struct {
	lender SiteID
	token  [16]byte
}

// TypeName implements value.Native.
func (*borrowed) TypeName() string { return "self at another site" }

// lend adds the thread's self to a request, if it can matter there. It returns the
// identity by which the peer knows the thread, and the loan to end when the call has.
func (s *session) lend(t *value.Thread, target *surrogate, r *request) (uint64, *loan) {
	n := s.node
	if s.guest {
		alias := maphash.Comparable(n.seed, t.ID())
		if v := errandOf(t).visit; v != nil && v.session.peer == s.peer && v.identity == t.ID() {
			alias = v.claimed
		}
		n.mu.Lock()
		defer n.mu.Unlock()
		return alias, n.newLoan(guestKey(s.peer, alias), value.OK, t.ID())
	}
	self, inMethod := t.Self()
	// Any other request starts a method of its own, or runs no code.
	keepsSelf := r.op == value.OpCall || r.op == value.OpBecome || r.op == value.OpSuper
	if b, ok := self.AsNative().(*borrowed); ok && (keepsSelf || b.lender == target.owner.id) {
		r.loan = b
	}
	if !inMethod || !keepsSelf || self.AsObject() == nil {
		return t.ID(), nil
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	r.loan = &borrowed{n.id, n.secret()}
	return t.ID(), n.newLoan(loanKey{token: r.loan.token}, self, t.ID())
}

func (n *Node) newLoan(key loanKey, self value.Value, thread uint64) *loan {
	l := &loan{node: n, key: key, hidden: n.loans[key], self: self, thread: thread}
	n.loans[key] = l
	return l
}

// end takes a loan back. A visit that still uses it would be inside the lender's
// locks alongside the lender, so it is cancelled, and the lender waits for that.
func (l *loan) end() {
	if l == nil {
		return
	}
	n := l.node
	n.mu.Lock()
	l.unlink()
	borrowers := slices.Clone(l.borrowers)
	if len(borrowers) > 0 {
		l.returned = make(chan struct{})
	}
	n.mu.Unlock()
	for _, v := range borrowers {
		v.hangUp()
	}
	if len(borrowers) > 0 {
		<-l.returned
	}
}

func (l *loan) unlink() {
	loans := l.node.loans
	switch top := loans[l.key]; {
	case top != l: // a guest has given two threads one name
		for top.hidden != l {
			top = top.hidden
		}
		top.hidden = l.hidden
	case l.hidden != nil:
		loans[l.key] = l.hidden
	default:
		delete(loans, l.key)
	}
}

// borrow decides the identity and the self of a call's thread.
func (v *visit) borrow() (self value.Value, l *loan, forged error) {
	s, n := v.session, v.session.node
	self, v.identity = value.OK, v.claimed
	ours := v.loan != nil && v.loan.lender == n.id
	if v.loan != nil && !ours {
		self = value.NewNative(v.loan)
	}
	if !ours && !s.guest {
		return self, nil, nil
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if s.guest {
		if l = n.loans[guestKey(s.peer, v.claimed)]; l == nil || len(l.borrowers) > 0 {
			l, v.identity = nil, n.disguise(s.peer, v.claimed)
		}
	} else {
		l = n.loans[loanKey{token: v.loan.token}]
	}
	if ours && (s.guest || l == nil) {
		forged = value.NewProblem(value.Faulted, value.ErrProtected, "the call claims to come from a method of this site, which has returned or never lent its self")
	}
	if l != nil {
		l.borrowers, v.identity = append(l.borrowers, v), l.thread
		if !s.guest {
			self = l.self
		}
	}
	return self, l, forged
}

// disguise returns the identity of a guest's thread: the same for each call, unless it makes two at once.
func (n *Node) disguise(p *peer, claimed uint64) uint64 {
	identity := maphash.Comparable(n.seed, guestKey(p, claimed)) | 1
	if _, running := n.disguises[identity]; running {
		identity = value.NewThreadID()
	}
	n.disguises[identity] = struct{}{}
	return identity
}

// giveBack undoes borrow.
func (v *visit) giveBack(l *loan) {
	n := v.session.node
	if l == nil && !v.session.guest {
		return
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if l == nil {
		delete(n.disguises, v.identity)
		return
	}
	if l.borrowers = slices.DeleteFunc(l.borrowers, func(b *visit) bool { return b == v }); len(l.borrowers) == 0 && l.returned != nil {
		close(l.returned)
	}
}
