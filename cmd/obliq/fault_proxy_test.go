package main

import (
	"io"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// A faultProxy stands on loopback at the address that a site advertises, and can cut or slow what passes.
type faultProxy struct {
	listener net.Listener
	slow     atomic.Bool  // at most 10 MB a second go to the site
	carried  atomic.Int64 // bytes that have gone to the site

	mu    sync.Mutex
	conns []net.Conn
}

// newFaultProxy listens. Until it serves, connections to it are made, and then get no answer.
func newFaultProxy(t *testing.T) *faultProxy {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &faultProxy{listener: listener}
	t.Cleanup(func() {
		listener.Close()
		p.cut()
	})
	return p
}

func (p *faultProxy) addr() string { return p.listener.Addr().String() }

func (p *faultProxy) serve(site string) {
	for {
		near, err := p.listener.Accept()
		if err != nil {
			return
		}
		far, err := net.Dial("tcp", site)
		if err != nil {
			near.Close()
			continue
		}
		p.mu.Lock()
		p.conns = append(p.conns, near, far)
		p.mu.Unlock()
		go p.carry(far, near)
		go func() {
			_, _ = io.Copy(near, far)
			near.Close()
		}()
	}
}

func (p *faultProxy) carry(to, from net.Conn) {
	defer to.Close()
	for buffer := make([]byte, 256<<10); ; {
		n, err := from.Read(buffer)
		if p.slow.Load() {
			time.Sleep(time.Duration(n) * time.Second / 10e6)
		}
		if _, failed := to.Write(buffer[:n]); err != nil || failed != nil {
			return
		}
		p.carried.Add(int64(n))
	}
}

// cut drops the present connections. New ones can still be made.
func (p *faultProxy) cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, conn := range p.conns {
		conn.Close()
	}
	p.conns = nil
}
