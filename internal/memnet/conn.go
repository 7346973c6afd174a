package memnet

import (
	"io"
	"net"
	"net/netip"
	"slices"
	"sync"
	"syscall"
	"time"
)

// capacity is how much a link holds before writers wait.
const capacity = 256 << 10

// A pipe is one direction of a connection.
type pipe struct {
	network  *Network
	from, to netip.Addr

	mu      sync.Mutex
	packets []packet
	held    int
	ended   bool  // the writer has closed
	broken  error // for both ends, at once
	changed chan struct{}
}

type packet struct {
	bytes []byte
	due   time.Time
}

func newPipe(n *Network, from, to netip.Addr) *pipe {
	return &pipe{network: n, from: from, to: to, changed: make(chan struct{})}
}

func (p *pipe) change(f func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	f()
	p.wake()
}

func (p *pipe) signal() { p.change(func() {}) }

func (p *pipe) wake() {
	close(p.changed)
	p.changed = make(chan struct{})
}

// wait lets go of the mutex until something changes or the alarm rings.
func (p *pipe) wait(alarm <-chan time.Time) {
	changed := p.changed
	p.mu.Unlock()
	select {
	case <-changed:
	case <-alarm:
	}
	p.mu.Lock()
}

func (p *pipe) conditions() (frozen bool, delay func(from, to string) time.Duration) {
	p.network.mu.Lock()
	defer p.network.mu.Unlock()
	return p.network.frozen[p.from] || p.network.frozen[p.to], p.network.delay
}

func (p *pipe) read(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.broken == nil {
		switch frozen, _ := p.conditions(); {
		case frozen || len(p.packets) == 0 && !p.ended:
			p.wait(nil)
		case len(p.packets) == 0:
			return 0, io.EOF
		case time.Until(p.packets[0].due) > 0:
			p.wait(time.After(time.Until(p.packets[0].due)))
		default:
			first := &p.packets[0]
			n := copy(b, first.bytes)
			if first.bytes = first.bytes[n:]; len(first.bytes) == 0 {
				*first, p.packets = packet{}, p.packets[1:]
			}
			p.held -= n
			p.wake()
			return n, nil
		}
	}
	return 0, p.broken
}

func (p *pipe) write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.held >= capacity && p.broken == nil && !p.ended {
		p.wait(nil)
	}
	frozen, delay := p.conditions()
	if p.broken != nil && frozen && !p.ended { // the news of it cannot get through
		return len(b), nil
	}
	if p.broken != nil || p.ended {
		return 0, syscall.EPIPE
	}
	due := time.Now()
	if delay != nil {
		due = due.Add(delay(p.from.String(), p.to.String()))
	}
	p.packets, p.held = append(p.packets, packet{slices.Clone(b), due}), p.held+len(b)
	p.wake()
	return len(b), nil
}

// A conn is one end of a connection. It has no deadlines: sites close a connection to end a wait.
type conn struct {
	in, out       *pipe
	local, remote netip.AddrPort
}

func (c *conn) Read(b []byte) (int, error)     { return c.in.read(b) }
func (c *conn) Write(b []byte) (int, error)    { return c.out.write(b) }
func (c *conn) LocalAddr() net.Addr            { return net.TCPAddrFromAddrPort(c.local) }
func (c *conn) RemoteAddr() net.Addr           { return net.TCPAddrFromAddrPort(c.remote) }
func (*conn) SetDeadline(time.Time) error      { return nil }
func (*conn) SetReadDeadline(time.Time) error  { return nil }
func (*conn) SetWriteDeadline(time.Time) error { return nil }

func (c *conn) CloseWrite() error {
	c.out.change(func() { c.out.ended = true })
	return nil
}

func (c *conn) Close() error {
	c.in.change(func() { c.in.broken, c.in.packets = net.ErrClosed, nil })
	c.out.change(func() { c.out.ended = true })
	n := c.in.network
	n.mu.Lock()
	defer n.mu.Unlock()
	delete(n.conns, c)
	return nil
}

func (c *conn) reset() {
	for _, p := range []*pipe{c.in, c.out} {
		p.change(func() { p.broken, p.packets = syscall.ECONNRESET, nil })
	}
}
