package netobj

import (
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// A backing is the sponsors' side of work that goes on at a peer after its call or
// send has been answered. It passes a denial on, and books what the work spends.
type backing struct {
	scope        value.Scope
	unhook, done func()
}

func (b *backing) end() {
	b.unhook()
	b.done()
}

// stifleOnDenial has the peer told when the scope denies its work.
func (s *session) stifleOnDenial(scope value.Scope, id uint64) (unhook func()) {
	return scope.OnDenial(func() { s.notify(frameStifle, id) })
}

// book charges a scope, which may have no thread left to give a visitor's bytes back.
func book(scope value.Scope, spent value.Stats) {
	if len(scope) > 0 && spent != (value.Stats{}) {
		done := scope.Keep()
		scope.Spend(spent)
		done()
	}
}

// settleUp takes in what a reply or an answer says to the sponsors.
func (s *session) settleUp(id uint64, scope value.Scope, o *outcome) {
	book(scope, o.spent)
	if !o.lingers || len(scope) == 0 {
		return
	}
	b := &backing{scope, s.stifleOnDenial(scope, id), scope.Keep()}
	s.mu.Lock()
	kept := !s.ended && len(s.backings) < s.mostEntries()
	if kept {
		s.backings[id] = b
	}
	s.mu.Unlock()
	if !kept {
		b.end()
	}
}

func (s *session) onSpent(r *wire.Reader) {
	id, spent := r.Uint(), readSpent(r)
	s.mu.Lock()
	b := s.backings[id]
	delete(s.backings, id)
	s.mu.Unlock()
	if b != nil {
		book(b.scope, spent)
		b.end()
	}
}

// onMore books what a call or a send has spent so far, and answers with the ticks that its sponsors have or can get.
func (s *session) onMore(r *wire.Reader) {
	id, spent := r.Uint(), readSpent(r)
	var scope value.Scope
	s.mu.Lock()
	if c := s.calls[id]; c != nil {
		scope = c.scope
	} else if q := s.questions[id]; q != nil && q.message != nil {
		scope = q.message.Scope()
	} else if b := s.backings[id]; b != nil {
		scope = b.scope
	}
	if !s.petitions[id] && scope.HasMore() {
		s.petitions[id] = true
	} else {
		scope = nil
	}
	s.mu.Unlock()
	if scope == nil {
		s.post(wire.AppendInt(frameGrant.about(nil, id), 0))
		return
	}
	done := scope.Keep()
	scope.Spend(spent)
	go func() {
		defer done()
		ticks := s.node.rt.Replenish(scope)
		s.mu.Lock()
		delete(s.petitions, id)
		s.mu.Unlock()
		s.post(wire.AppendInt(frameGrant.about(nil, id), ticks))
	}()
}
