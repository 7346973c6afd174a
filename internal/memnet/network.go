// Package memnet is a network in memory, for tests of sites. Its links can be
// cut, frozen and slowed, and it works under the fake clock of testing/synctest.
package memnet

import (
	"context"
	"net"
	"net/netip"
	"sync"
	"syscall"
	"time"
)

// A Network joins hosts. Its methods are safe on any goroutine.
type Network struct {
	mu        sync.Mutex
	listeners map[place]*listener
	conns     map[*conn]struct{} // the ends that dialled
	hidden    map[netip.Addr]bool
	frozen    map[netip.Addr]bool
	delay     func(from, to string) time.Duration
	lastPort  uint16
}

type place struct {
	host netip.Addr
	port uint16
}

// New returns a network without faults or delays.
func New() *Network {
	return &Network{
		listeners: map[place]*listener{}, conns: map[*conn]struct{}{},
		hidden: map[netip.Addr]bool{}, frozen: map[netip.Addr]bool{}, lastPort: 30000,
	}
}

// A Host is one machine's view of a network.
type Host struct {
	network *Network
	ip      netip.Addr
}

// Host returns the machine with that IP address. It has a loopback address of its own.
func (n *Network) Host(ip string) *Host { return &Host{n, netip.MustParseAddr(ip)} }

// SetDelay has each write take the time that delay returns to arrive. Writes stay in order.
func (n *Network) SetDelay(delay func(from, to string) time.Duration) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.delay = delay
}

// Hide puts a host behind NAT: it can dial, and dialling it from elsewhere gets no answer.
func (n *Network) Hide(ip string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.hidden[netip.MustParseAddr(ip)] = true
}

// Freeze stops, or lets go again, all bytes to and from a host. Its connections stay open.
func (n *Network) Freeze(ip string, frozen bool) {
	n.mu.Lock()
	n.frozen[netip.MustParseAddr(ip)] = frozen
	n.mu.Unlock()
	for _, c := range n.connsOf(ip) {
		c.in.signal()
		c.out.signal()
	}
}

// Cut breaks the connections between two hosts, and loses what is in flight. They can dial again.
func (n *Network) Cut(a, b string) {
	for _, c := range n.connsOf(a) {
		if ends := [2]string{c.out.from.String(), c.out.to.String()}; ends == [2]string{a, b} || ends == [2]string{b, a} {
			c.reset()
		}
	}
}

// Crash breaks the connections of a host and closes its listeners, as the death of its process would.
func (n *Network) Crash(ip string) {
	n.mu.Lock()
	var doomed []*listener
	for at, l := range n.listeners {
		if at.host.String() == ip {
			doomed = append(doomed, l)
		}
	}
	n.mu.Unlock()
	for _, l := range doomed {
		_ = l.Close()
	}
	for _, c := range n.connsOf(ip) {
		c.reset()
	}
}

func (n *Network) connsOf(ip string) (conns []*conn) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for c := range n.conns {
		if c.out.from.String() == ip || c.out.to.String() == ip {
			conns = append(conns, c)
		}
	}
	return conns
}

// Listen is net.Listen for TCP.
func (h *Host) Listen(address string) (net.Listener, error) {
	if len(address) > 0 && address[0] == ':' {
		address = "0.0.0.0" + address
	}
	at, err := netip.ParseAddrPort(address)
	if err != nil {
		return nil, err
	}
	n := h.network
	n.mu.Lock()
	defer n.mu.Unlock()
	if at.Port() == 0 {
		n.lastPort++
		at = netip.AddrPortFrom(at.Addr(), n.lastPort)
	}
	l := &listener{host: h, at: at, arrivals: make(chan *conn, 1024), closed: make(chan struct{})}
	if n.listeners[l.place()] != nil {
		return nil, &net.OpError{Op: "listen", Net: "tcp", Err: syscall.EADDRINUSE}
	}
	n.listeners[l.place()] = l
	return l, nil
}

// Dial is net.Dial for TCP.
func (h *Host) Dial(ctx context.Context, address string) (net.Conn, error) {
	to, err := netip.ParseAddrPort(address)
	if err != nil {
		return nil, err
	}
	source, target := h.ip, to.Addr()
	if target.IsLoopback() {
		source, target = target, h.ip
	}
	n := h.network
	n.mu.Lock()
	if n.hidden[target] && target != h.ip {
		n.mu.Unlock()
		<-ctx.Done()
		return nil, ctx.Err()
	}
	defer n.mu.Unlock()
	if l := n.listeners[place{target, to.Port()}]; l != nil && (l.at == to || l.at.Addr().IsUnspecified()) {
		n.lastPort++
		from := netip.AddrPortFrom(source, n.lastPort)
		there, back := newPipe(n, h.ip, target), newPipe(n, target, h.ip)
		select {
		case l.arrivals <- &conn{in: there, out: back, local: to, remote: from}:
			c := &conn{in: back, out: there, local: from, remote: to}
			n.conns[c] = struct{}{}
			return c, nil
		default:
		}
	}
	return nil, &net.OpError{Op: "dial", Net: "tcp", Err: syscall.ECONNREFUSED}
}

// Addresses returns the host's address.
func (h *Host) Addresses() []netip.Addr { return []netip.Addr{h.ip} }

type listener struct {
	host     *Host
	at       netip.AddrPort
	arrivals chan *conn
	closed   chan struct{}
}

func (l *listener) place() place   { return place{l.host.ip, l.at.Port()} }
func (l *listener) Addr() net.Addr { return net.TCPAddrFromAddrPort(l.at) }

func (l *listener) Accept() (net.Conn, error) {
	select {
	case c := <-l.arrivals:
		return c, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *listener) Close() error {
	n := l.host.network
	n.mu.Lock()
	open := n.listeners[l.place()] == l
	if open {
		delete(n.listeners, l.place())
		close(l.closed)
	}
	n.mu.Unlock()
	for {
		select {
		case c := <-l.arrivals:
			c.reset()
		default:
			return nil
		}
	}
}
