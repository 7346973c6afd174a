package netobj

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// Terms say how a pinned value may be used. The functions must not block, nor call the node.
type Terms struct {
	// Label is how references to the value print, such as name@host.
	Label string
	// Admits reports whether a guest may import the value. If it is nil, none may.
	Admits func(guest string) bool
	// Limits, if set, returns the limits for each call of a visitor, in place of its usual ones.
	Limits func(visitor *value.Origin) value.Limits
}

// A naming is the terms of all the pins of an export, oldest first. It is immutable.
// The terms of the last pin outlast it, for the sites that still hold the reference.
type naming struct {
	terms  []*Terms
	bounds []*value.Origin // in place of terms, for a value that has never been pinned: at most one for each visitor
}

func (m *naming) label() string {
	if m == nil {
		return ""
	}
	return clip(m.terms[len(m.terms)-1].Label, longestLabel)
}

func (t *Terms) admits(guest string) bool { return guest == "" || t.Admits != nil && t.Admits(guest) }

func (m *naming) admits(guest string) bool {
	return m == nil || slices.ContainsFunc(m.terms, func(t *Terms) bool { return t.admits(guest) })
}

// originFor returns the visitor under the narrowest limits that the terms for it set.
func (m *naming) originFor(visitor *value.Origin) *value.Origin {
	if m == nil {
		return visitor
	}
	if m.bounds != nil {
		return m.bind(visitor)
	}
	// A guest that was handed the reference, and that no name admits, is bound by all of them.
	limits, set, invited := value.NoLimits(), false, m.admits(visitor.Name)
	for _, t := range m.terms {
		if t.Limits != nil && (!invited || t.admits(visitor.Name)) {
			limits, set = limits.Narrow(t.Limits(visitor)), true
		}
	}
	switch {
	case !set:
		return visitor
	case !invited:
		limits = limits.Narrow(visitor.Limits)
	}
	return visitor.With(limits)
}

// A Pin keeps a value available to the sites that have its descriptor.
type Pin struct {
	node       *Node
	export     *export // nil once released
	terms      *Terms
	descriptor string
}

// A descriptor is kept by name servers, so later releases must read this version.
const descriptorVersion = 1

// Pin makes v available under a descriptor, and has the node listen. If v belongs
// to another site, importers are handed on to that one, and its limits are that site's to set.
func (n *Node) Pin(v value.Value, terms Terms) (*Pin, error) {
	if v.Passage() != value.ByReference {
		return nil, fmt.Errorf("%s travels by copy or not at all, so it cannot be given a name", value.Describe(v))
	}
	if !n.reachable.Load() {
		if err := n.listen(netip.Addr{}); err != nil {
			return nil, err
		}
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	e := n.export(v)
	pin := &Pin{node: n, export: e, terms: &terms}
	if e.pins++; e.pins == 1 {
		e.naming = &naming{}
	}
	e.naming = &naming{terms: append(slices.Clip(e.naming.terms), pin.terms)}
	b := wire.AppendBytes(wire.AppendBytes(wire.AppendUint(nil, descriptorVersion), n.id[:]), e.id[:])
	pin.descriptor = base64.RawURLEncoding.EncodeToString(wire.AppendStrings(b, n.addresses))
	return pin, nil
}

// Descriptor returns a printable text that [Node.Import] takes at any site. It is as secret as the reference.
func (p *Pin) Descriptor() string { return p.descriptor }

// Release undoes the pin. References that have been imported go on working.
func (p *Pin) Release() {
	n := p.node
	n.mu.Lock()
	defer n.mu.Unlock()
	e := p.export
	if e == nil {
		return
	}
	p.export = nil
	if e.pins--; e.pins > 0 {
		e.naming = &naming{terms: slices.DeleteFunc(slices.Clone(e.naming.terms), func(t *Terms) bool { return t == p.terms })}
	}
	n.dropIfUnused(e)
}

// Import returns the value that a descriptor stands for, or raises net_failure.
func (n *Node) Import(t *value.Thread, descriptor string) value.Value {
	v, err := n.fetch(t, descriptor)
	if err != nil {
		panic(failureAt(t, err))
	}
	return v
}

var errWithdrawn = errors.New("its site no longer exports it, or not to this site")

func (n *Node) fetch(t *value.Thread, descriptor string) (value.Value, error) {
	b, err := base64.RawURLEncoding.DecodeString(descriptor)
	r := &wire.Reader{Rest: b}
	var site SiteID
	version := r.Uint()
	r.Fill(site[:])
	id, addresses := readID(r), r.Strings(mostAddresses+1, longestAddress)
	if err != nil || version != descriptorVersion || !r.Done() {
		return value.OK, errors.New("the entry for the name is malformed, or from a later release")
	}
	if _, err := n.start(); err != nil {
		return value.OK, err
	}
	n.mu.Lock()
	if site == n.id {
		defer n.mu.Unlock()
		if e := n.exports[id]; e != nil {
			return e.value, nil
		}
		return value.OK, errWithdrawn
	}
	p := n.peer(site)
	p.learn(usable(addresses, n.nearby || !n.home.IsValid()))
	n.mu.Unlock()
	refs, err := n.askToHold(t, p, []exportID{id})
	if err == nil && (len(refs) != 1 || refs[0].Passage() != value.ByReference || isVariable(refs[0])) {
		err = errWithdrawn
	}
	if err != nil {
		return value.OK, err
	}
	return refs[0], nil
}

func isVariable(v value.Value) bool {
	kind, _ := kindOf(v)
	return kind == value.KindVariable
}

// Who returns the label of the name under which v was exported, or "".
func (n *Node) Who(v value.Value) string {
	n.mu.Lock()
	defer n.mu.Unlock()
	if e := n.exported[v.Address()]; e != nil && e.naming != nil {
		return e.naming.label()
	}
	if s := n.surrogateOf(v); s != nil {
		return s.label
	}
	return ""
}
