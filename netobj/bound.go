package netobj

import (
	"slices"

	"github.com/obliq/obliq/lang/value"
)

// An export's limits would be worth little if a call could hand back a fresh object
// that has none, on which its caller then installs a method. So a *bound*, which is
// a visitor under narrower limits than its own, passes from a call to the promises
// that the call gives, and for a guest also to the unnamed values that it sends.
// Members are not bound by those, since they would all share one member's bounds.

// boundOf returns the bound of what the thread is doing, or nil.
func (n *Node) boundOf(t *value.Thread) *value.Origin {
	if v := errandOf(t).visit; v != nil && v.bound != nil {
		return v.bound
	}
	if o := t.Origin(); o.Trust == value.Guest { // its code may have been stored, and be run by the host
		return asBound(o, n.originOf(o.Name))
	}
	return nil
}

// asBound returns o if it has a narrower limit than the visitor's own, and otherwise nil.
func asBound(o, own *value.Origin) *value.Origin {
	if o == own || own.Limits.Narrow(o.Limits) == own.Limits {
		return nil
	}
	return o
}

// with returns m, which has only bounds and may be nil, with one more.
func (m *naming) with(bound *value.Origin) *naming {
	var others []*value.Origin
	if m != nil {
		if bound = m.bind(bound); slices.Contains(m.bounds, bound) {
			return m
		}
		others = slices.DeleteFunc(slices.Clone(m.bounds), func(o *value.Origin) bool { return o.Name == bound.Name })
	}
	return &naming{bounds: append(others, bound)}
}

// bind returns the visitor within its bound, if it has one.
func (m *naming) bind(visitor *value.Origin) *value.Origin {
	for _, bound := range m.bounds {
		if bound.Name == visitor.Name {
			return visitor.With(visitor.Limits.Narrow(bound.Limits))
		}
	}
	return visitor
}

// promise has the session answer for p, also to the sends that the peer addresses to it. The caller holds the session's lock.
func (s *session) promise(id uint64, p *value.Promise, bound *value.Origin) {
	if s.answers[id] = p; bound != nil {
		s.bounds[id] = &naming{bounds: []*value.Origin{bound}}
	}
}

// forget undoes promise.
func (s *session) forget(id uint64) {
	delete(s.answers, id)
	delete(s.bounds, id)
}
