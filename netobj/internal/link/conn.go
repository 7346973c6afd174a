// Package link carries frames between two sites, over one WebSocket with mutual TLS.
//
// A frame is a head and a body. Heads arrive in the order in which they were
// sent. A small body comes with its head. A large one follows in chunks, and
// other frames and heartbeats pass between those.
//
// The concurrency rules:
//
//   - Sending never blocks. A sender writes what the socket takes at once, and a
//     goroutine that exists only meanwhile writes the rest. Senders bound the
//     queue by waiting for [Conn.Crowded]; a peer that lets it grow regardless is cut off.
//   - One goroutine at a time is the reader, and calls the handler. A handler may
//     run other people's code between [Turn.Begin] and [Turn.End]. If that blocks
//     or runs long, a new goroutine becomes the reader.
//   - An idle connection has one goroutine, one timer and small buffers.
package link

import (
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gorilla/websocket"

	"github.com/obliq/obliq/netobj/credential"
)

// The WebSocket messages of one direction, joined, are a sequence of items. Each starts with one of these.
const (
	itemBeat  = iota // nothing more
	itemFrame        // a head and a body
	itemLarge        // a head, and the size of a body that will come in chunks
	itemChunk        // the next bytes of the oldest body that is not complete
)

const (
	// LargeBody is the size above which a body goes in chunks.
	LargeBody = 64 << 10
	// GuestHead is the most bytes in the head of a guest's frame, which is read whole before anybody can be charged for it.
	GuestHead = 4 << 20
	// The most bytes in one WebSocket message.
	largestMessage = 128 << 10
	chunkSize      = largestMessage - 1024
)

// Counters counts traffic.
type Counters struct {
	FramesSent, FramesReceived, BytesSent, BytesReceived atomic.Int64
}

// A Conn is a connection to another site. Its methods are safe on any goroutine.
type Conn struct {
	Peer     credential.Identity
	MaxFrame int // the lower of the two ends' limits
	Counters Counters

	endpoint *Endpoint
	socket   *socket
	ws       *websocket.Conn
	out      outbound
	in       inbound

	leave   func() // from Endpoint.Admit
	closing sync.Once
	done    chan struct{}
	err     error // set before done is closed

	pulse struct {
		sync.Mutex
		timer         *time.Timer
		period        time.Duration
		silent, quiet int // periods in which nothing was read, and written
	}
}

// LocalAddr returns the address of this end.
func (c *Conn) LocalAddr() net.Addr { return c.socket.LocalAddr() }

// RemoteAddr returns the address of the other end.
func (c *Conn) RemoteAddr() net.Addr { return c.socket.RemoteAddr() }

func (c *Conn) longestHead() int {
	if c.Peer.Guest != "" {
		return min(c.endpoint.MaxFrame, GuestHead)
	}
	return c.endpoint.MaxFrame
}

// Done is closed when the connection has ended.
func (c *Conn) Done() <-chan struct{} { return c.done }

// Err returns why the connection has ended, or nil.
func (c *Conn) Err() error {
	select {
	case <-c.done:
		return c.err
	default:
		return nil
	}
}

// Close ends the connection for the given reason, unless it has ended. What is queued is lost. It never calls the handler.
func (c *Conn) Close(reason error) {
	c.closing.Do(func() {
		c.err = reason
		c.leave()
		close(c.done)
		c.pulse.Lock()
		c.pulse.timer.Stop()
		c.pulse.Unlock()
		_ = c.socket.Close()
		c.out.discard()
	})
}

// A Violation is a breach of the protocol by the peer.
type Violation string

func (v Violation) Error() string { return "it broke the protocol: " + string(v) }

// ErrSilent is the reason that ends a connection to a peer that has stopped answering.
var ErrSilent = errors.New("it has been silent for three heartbeats")

// Liveness is sampled this many times in a heartbeat.
const samples = 4

func (c *Conn) startPulse(theirs time.Duration) {
	c.pulse.Lock()
	defer c.pulse.Unlock()
	c.pulse.period = min(c.endpoint.Heartbeat, theirs) / samples
	c.pulse.timer = time.AfterFunc(c.pulse.period, func() {
		if err := c.beat(); err != nil {
			c.Close(err)
		}
	})
}

// beat counts periods and not time, so that a process that was itself frozen does not blame its peers.
func (c *Conn) beat() error {
	p := &c.pulse
	p.Lock()
	if c.Err() != nil {
		p.Unlock()
		return nil
	}
	p.timer.Reset(p.period)
	if p.silent++; c.socket.heard.Swap(false) {
		p.silent = 0
	}
	if p.quiet++; c.socket.spoke.Swap(false) {
		p.quiet = 0
	}
	silence, due := time.Duration(p.silent+1)*p.period, p.quiet >= samples-2
	p.Unlock()
	switch {
	case silence >= 3*c.endpoint.Heartbeat:
		return ErrSilent
	case !c.Peer.Expires.IsZero() && time.Now().After(c.Peer.Expires):
		return fmt.Errorf("the credential of the guest %s has expired", c.Peer.Guest)
	case due:
		c.sendBeat()
	}
	return nil
}
