package netobj

import (
	"cmp"
	"weak"

	"github.com/obliq/obliq/lang/value"
)

// An imported is the entry for a value of another site. It is under the node's lock.
type imported struct {
	node     *Node
	owner    *peer
	id       exportID
	receipts int64 // in this session; 0 until the owner knows that this site holds it
	label    string
	alive    weak.Pointer[surrogate]
	handoff
}

// A surrogate is the part of an import that programs hold. When the collector has taken it, the import is released.
type surrogate struct {
	*imported
	ref *value.Ref
}

// imported returns the one surrogate for a value of p. The caller holds n.mu.
func (n *Node) imported(p *peer, id exportID, kind value.Kind, typeName string) *surrogate {
	imp := p.imports[id]
	if imp == nil {
		if p.imports == nil {
			p.imports = map[exportID]*imported{}
		}
		imp = &imported{node: n, owner: p, id: id}
		p.imports[id] = imp
		n.imports++
		n.churn++
	}
	s := imp.alive.Value()
	if s == nil {
		s = &surrogate{imported: imp}
		s.ref, imp.alive = value.NewRef(kind, typeName, s), weak.Make(s)
	}
	return s
}

// surrogateOf returns nil unless v is a reference that this node made.
func (n *Node) surrogateOf(v value.Value) *surrogate {
	if s := anySurrogate(v); s != nil && s.node == n {
		return s
	}
	return nil
}

func anySurrogate(v value.Value) *surrogate {
	if ref := v.AsRef(); ref != nil {
		s, _ := ref.Remote.(*surrogate)
		return s
	}
	return nil
}

// SiteOf returns the site that owns v. It reports false unless v is a network reference.
func SiteOf(v value.Value) (SiteID, bool) {
	if s := anySurrogate(v); s != nil {
		return s.owner.id, true
	}
	return SiteID{}, false
}

// AddressOf returns an address at which the owner of a network reference can be dialled, or "".
func AddressOf(v value.Value) string {
	s := anySurrogate(v)
	if s == nil {
		return ""
	}
	s.node.mu.Lock()
	defer s.node.mu.Unlock()
	if p := s.owner; p.reached == "" && len(p.addresses) > 0 {
		return p.addresses[0]
	}
	return s.owner.reached
}

// Label implements value.Remote.
func (s *surrogate) Label() string {
	s.node.mu.Lock()
	defer s.node.mu.Unlock()
	return cmp.Or(s.label, "@"+s.owner.String())
}

// Owner returns the origin of what comes from the reference's site.
func (s *surrogate) Owner() *value.Origin {
	s.node.mu.Lock()
	guest := s.ownerAsGuest()
	s.node.mu.Unlock()
	return s.node.originOf(guest)
}

// ownerAsGuest returns "" only if the owner, and any site that relays for it, is a member.
func (imp *imported) ownerAsGuest() string {
	if imp.receipts > 0 {
		return imp.owner.guest
	}
	return cmp.Or(imp.owner.guest, imp.guest)
}
