package netobj

import (
	"bytes"
	"cmp"
	"slices"
	"time"
)

// Traffic counts frames, their bytes before encryption, and calls.
type Traffic struct {
	MessagesSent, MessagesReceived int64
	BytesSent, BytesReceived       int64
	CallsMade, CallsServed         int64 // sends included
}

func (t *Traffic) add(u Traffic) {
	t.MessagesSent, t.MessagesReceived = t.MessagesSent+u.MessagesSent, t.MessagesReceived+u.MessagesReceived
	t.BytesSent, t.BytesReceived = t.BytesSent+u.BytesSent, t.BytesReceived+u.BytesReceived
	t.CallsMade, t.CallsServed = t.CallsMade+u.CallsMade, t.CallsServed+u.CallsServed
}

func (s *session) traffic() Traffic {
	c := &s.conn.Counters
	return Traffic{c.FramesSent.Load(), c.FramesReceived.Load(), c.BytesSent.Load(), c.BytesReceived.Load(), s.made.Load(), s.served.Load()}
}

// Stats is the state of a node.
type Stats struct {
	Exports     int // values that other sites hold, or that are pinned
	Imports     int // references to values of other sites
	Connections int
	Promises    int // entries for sends and promises in flight, either way
	Traffic         // since the start
}

// Stats returns the state of the node.
func (n *Node) Stats() Stats {
	n.mu.Lock()
	stats := Stats{Exports: len(n.exports), Imports: n.imports, Traffic: n.past}
	for _, p := range n.peers {
		if p.session != nil {
			stats.Connections++
			stats.add(p.session.traffic())
		}
	}
	n.mu.Unlock()
	for _, s := range n.sessions() {
		s.mu.Lock()
		stats.Promises += len(s.questions) + len(s.answers)
		s.mu.Unlock()
	}
	return stats
}

// PeerInfo is what an operator can see of another site.
type PeerInfo struct {
	Peer
	Connected bool
	Since     time.Time // when the connection began, or ended
	Traffic             // on the present connection
	Holds     int       // the references that it has to values here
	Imports   int       // those that this site has to values there
	CallsIn   int       // its calls and sends that are running here
	CallsOut  int       // those of this site that are running there
}

// Peers lists the sites that are connected, or were within the lease, by name.
func (n *Node) Peers() (infos []PeerInfo) {
	var sessions []*session
	n.mu.Lock()
	for _, p := range n.peers {
		if !p.met || p.expired {
			continue
		}
		info := PeerInfo{Peer: Peer{Site: p.id, Guest: p.guest, Name: p.String(), Addr: p.reached}, Since: p.since, Holds: len(p.holds), Imports: len(p.imports)}
		if s := p.session; s != nil {
			info.Peer, info.Connected, info.Since, info.Traffic = s.describe(), true, s.began, s.traffic()
		}
		infos, sessions = append(infos, info), append(sessions, p.session)
	}
	n.mu.Unlock()
	for i, s := range sessions {
		if s != nil {
			s.mu.Lock()
			infos[i].CallsIn, infos[i].CallsOut = len(s.visits), len(s.calls)+len(s.questions)
			s.mu.Unlock()
		}
	}
	slices.SortFunc(infos, func(a, b PeerInfo) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), bytes.Compare(a.Site[:], b.Site[:]))
	})
	return infos
}

// ExportInfo is what an operator can see of a value that other sites can reach.
type ExportInfo struct {
	Type    string
	Label   string // of its name, if it has had one
	Holders int    // the sites that hold it
	Pinned  bool
}

// Exports lists at most that many exports, those with labels first.
func (n *Node) Exports(most int) []ExportInfo {
	var named, others []ExportInfo
	n.mu.Lock()
	for _, e := range n.exports {
		list := &others
		if e.naming != nil {
			list = &named
		}
		if len(*list) < most {
			*list = append(*list, ExportInfo{e.value.TypeName(), e.naming.label(), int(e.holders), e.pins > 0})
		}
	}
	n.mu.Unlock()
	slices.SortFunc(named, func(a, b ExportInfo) int { return cmp.Compare(a.Label, b.Label) })
	slices.SortFunc(others, func(a, b ExportInfo) int { return cmp.Or(cmp.Compare(a.Type, b.Type), b.Holders-a.Holders) })
	all := append(named, others...)
	return all[:max(0, min(len(all), most))]
}
