package netobj

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/obliq/obliq/netobj/internal/link"
)

// A Network is where a node's connections come from.
type Network interface {
	Listen(address string) (net.Listener, error)
	Dial(ctx context.Context, address string) (net.Conn, error)
	// Addresses returns those of this host that other hosts may be able to reach.
	Addresses() []netip.Addr
}

type tcp struct{}

func (tcp) Listen(address string) (net.Listener, error) {
	return new(net.ListenConfig).Listen(context.Background(), "tcp", address)
}

func (tcp) Dial(ctx context.Context, address string) (net.Conn, error) {
	return new(net.Dialer).DialContext(ctx, "tcp", address)
}

func (tcp) Addresses() (addresses []netip.Addr) {
	all, _ := net.InterfaceAddrs() // without them, the site is reached through others
	for _, a := range all {
		if prefix, err := netip.ParsePrefix(a.String()); err == nil && prefix.Addr().IsGlobalUnicast() {
			addresses = append(addresses, prefix.Addr())
		}
	}
	slices.SortStableFunc(addresses, func(a, b netip.Addr) int { return a.BitLen() - b.BitLen() })
	return addresses
}

// presence is where a node can be reached. It is under the node's lock.
type presence struct {
	listeners []net.Listener
	addresses []string   // as other sites are told
	home      netip.Addr // the local address that reached a name server; a loopback one only if there is no other
	nearby    bool       // a name server is on this host
}

const (
	mostAddresses  = 8
	longestAddress = 300
)

// Listen has the node accept connections, if it does not yet, and returns where.
// A node also starts to listen by itself, when a reference to one of its values first leaves.
func (n *Node) Listen() (string, error) {
	if err := n.listen(netip.Addr{}); err != nil {
		return "", err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.listeners[len(n.listeners)-1].Addr().String(), nil
}

// Addresses returns where other sites are told to reach this one. It is empty until the node listens.
func (n *Node) Addresses() []string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.Clone(n.addresses)
}

// becomeReachable lets third sites dial this one. If that fails they can still reach it through others.
func (n *Node) becomeReachable(local netip.Addr) {
	if n.reachable.Load() || n.key.Guest() != "" {
		return
	}
	if err := n.listen(local); err != nil && !n.reachable.Swap(true) && !errors.Is(err, errClosed) {
		n.config.Log.Warn("other sites cannot dial this one", "reason", err.Error())
	}
}

// listen opens the listener that the settings ask for, or else one at the home address, or else at fallback.
func (n *Node) listen(fallback netip.Addr) error {
	if _, err := n.start(); err != nil {
		return err
	}
	n.starting.Lock()
	defer n.starting.Unlock()
	address, needed := n.whereToListen(fallback)
	if !needed {
		return nil
	}
	l, err := n.config.Network.Listen(address)
	if err != nil {
		return fmt.Errorf("cannot listen on %s (--listen): %w", address, err)
	}
	addresses := n.publicAddresses(addrPort(l.Addr()))
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.closed {
		return errors.Join(errClosed, l.Close())
	}
	n.listeners, n.addresses = append(n.listeners, l), append(addresses, n.addresses...)
	n.background.Go(func() { n.accept(l) })
	if n.config.Advertise != "" {
		n.background.Go(func() { n.checkAdvertised(addresses[0]) })
	}
	for _, p := range n.peers {
		if p.session != nil {
			p.session.introduce()
		}
	}
	return nil
}

func (n *Node) whereToListen(fallback netip.Addr) (address string, needed bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.reachable.Store(true)
	ip := cmp.Or(n.home, fallback)
	_, port, _ := parseAdvertised(n.config.Advertise)
	switch {
	case len(n.listeners) > 0:
		// A site that began on loopback, for want of a name server, may have met one on another host since.
		chosen := n.config.Listen != "" || n.config.Advertise != ""
		needed = !chosen && ip.IsValid() && !ip.IsLoopback() && isLoopback(n.addresses[0])
		return netip.AddrPortFrom(ip, 0).String(), needed
	case n.config.Listen != "":
		return n.config.Listen, true
	case n.config.Advertise != "" && (!ip.IsValid() || ip.IsLoopback()) && !isLoopback(n.config.Advertise):
		return ":" + strconv.Itoa(int(port)), true
	}
	return netip.AddrPortFrom(cmp.Or(ip, loopback), port).String(), true
}

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// publicAddresses returns what other sites are told about a listener. It is never a wildcard.
func (n *Node) publicAddresses(at netip.AddrPort) (addresses []string) {
	if host, port, _ := parseAdvertised(n.config.Advertise); host != "" {
		return []string{net.JoinHostPort(host, strconv.Itoa(int(cmp.Or(port, at.Port()))))}
	}
	if !at.Addr().IsUnspecified() {
		return []string{at.String()}
	}
	n.mu.Lock()
	home := n.home
	n.mu.Unlock()
	ips := slices.DeleteFunc(n.config.Network.Addresses(), func(ip netip.Addr) bool { return ip == home })
	if home.IsValid() && !home.IsLoopback() {
		ips = slices.Insert(ips, 0, home)
	}
	for _, ip := range append(ips[:min(len(ips), mostAddresses-1)], loopback) {
		addresses = append(addresses, netip.AddrPortFrom(ip, at.Port()).String())
	}
	return addresses
}

func parseAdvertised(address string) (host string, port uint16, err error) {
	if address == "" {
		return "", 0, nil
	}
	host, digits, err := net.SplitHostPort(address)
	if err != nil {
		host, digits = strings.Trim(address, "[]"), "0"
	}
	number, badPort := strconv.ParseUint(digits, 10, 16)
	ip, notIP := netip.ParseAddr(host)
	switch {
	case host == "" || notIP == nil && ip.IsUnspecified():
		return "", 0, fmt.Errorf("--advertise is %q, which no site can dial; give the name or address that others reach this host by", address)
	case badPort != nil || len(address) > longestAddress-10 || notIP != nil && strings.ContainsAny(host, ":/ \t\r\n"):
		return "", 0, fmt.Errorf("--advertise is %q, and must be HOST or HOST:PORT", address)
	}
	return host, uint16(number), nil
}

// checkAdvertised only warns, because some routers do not lead back to the host that asks.
func (n *Node) checkAdvertised(address string) {
	ctx, cancel := context.WithTimeout(n.ctx, 3*n.config.Heartbeat)
	defer cancel()
	conn, err := n.dialAddress(ctx, address, &n.id)
	if err == nil {
		conn.Close(errSelf)
	} else if n.ctx.Err() == nil {
		n.config.Log.Warn("this site cannot reach itself at the address that it gives to others; check --advertise", "reason", err.Error())
	}
}

func addrPort(address net.Addr) netip.AddrPort {
	at, _ := netip.ParseAddrPort(address.String())
	return netip.AddrPortFrom(at.Addr().Unmap(), at.Port())
}

func isLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = address
	}
	ip, _ := netip.ParseAddr(host)
	return host == "localhost" || ip.IsLoopback()
}

// usable leaves out the addresses that mean nothing on another host, unless that is this one.
func usable(addresses []string, sameHost bool) []string {
	if sameHost || !slices.ContainsFunc(addresses, isLoopback) {
		return addresses
	}
	return slices.DeleteFunc(slices.Clone(addresses), isLoopback)
}

func (n *Node) accept(l net.Listener) {
	for {
		raw, err := l.Accept()
		switch {
		case err == nil:
			go n.admit(raw)
		case errors.Is(err, net.ErrClosed) || !n.pause(n.ctx, 100*time.Millisecond):
			return
		default: // most likely the process has run out of file descriptors for now
			n.refuse(l.Addr(), err)
		}
	}
}

func (n *Node) admit(raw net.Conn) {
	conn, err := n.endpoint.Load().Accept(n.ctx, raw)
	if err == nil {
		_, err = n.greet(conn, "")
	} else if !errors.Is(err, link.ErrHungUp) { // as a site does that was looking for another, or has got through otherwise
		n.refuse(raw.RemoteAddr(), err)
		return
	}
	if _, broke := errors.AsType[link.Violation](err); broke {
		n.refuse(raw.RemoteAddr(), err)
	}
}

// A refusalBudget keeps strangers from filling the log.
type refusalBudget struct {
	since time.Time
	lines int
}

func (n *Node) refuse(from net.Addr, reason error) {
	const linesPerSecond = 20
	n.mu.Lock()
	if time.Since(n.refusals.since) > time.Second {
		n.refusals = refusalBudget{since: time.Now()}
	}
	n.refusals.lines++
	quiet := n.closed || n.refusals.lines > linesPerSecond
	n.mu.Unlock()
	if !quiet {
		n.config.Log.Warn("refused a connection", "from", from.String(), "reason", reason.Error())
	}
}
