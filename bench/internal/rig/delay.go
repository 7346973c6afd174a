package rig

import (
	"bytes"
	"net"
	"time"
)

// A Delay is a TCP proxy on loopback that holds bytes back for a time, each way, as a long link does.
type Delay struct {
	listener net.Listener
	oneWay   time.Duration
}

// NewDelay listens. It passes nothing on until Serve is called.
func NewDelay(oneWay time.Duration) (*Delay, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	return &Delay{listener, oneWay}, err
}

// Addr returns the address to dial.
func (d *Delay) Addr() string { return d.listener.Addr().String() }

// Close stops Serve. A connection lasts until one of its ends closes it.
func (d *Delay) Close() error { return d.listener.Close() }

// Serve joins each connection to one of its own to the target.
func (d *Delay) Serve(target string) {
	for {
		near, err := d.listener.Accept()
		if err != nil {
			return
		}
		far, err := net.Dial("tcp", target)
		if err != nil {
			_ = near.Close()
			continue
		}
		go d.carry(near, far)
		go d.carry(far, near)
	}
}

// carry reads on while earlier bytes wait, so that delays do not add up.
func (d *Delay) carry(from, to net.Conn) {
	type piece struct {
		due  time.Time
		data []byte
	}
	inFlight := make(chan piece, 4096)
	defer close(inFlight)
	go func() {
		for p := range inFlight {
			time.Sleep(time.Until(p.due))
			_, _ = to.Write(p.data) // the other direction's read sees the failure
		}
		_ = to.Close()
	}()
	for buffer := make([]byte, 32<<10); ; {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		inFlight <- piece{time.Now().Add(d.oneWay), bytes.Clone(buffer[:n])}
	}
}
