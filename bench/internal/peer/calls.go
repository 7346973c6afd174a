package main

import (
	"crypto/tls"
	"fmt"
	"net"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// A protocol is a server and its client. A call sends a number and gets back the next.
type protocol struct {
	serve func(net.Listener, *tls.Config) error
	dial  func(address string, config *tls.Config) (caller, error)
}

type caller func(n int64) (int64, error)

func protocolNamed(name, key string) (protocol, *tls.Config, error) {
	p, known := map[string]protocol{
		"net/rpc":   {serveRPC, dialRPC},
		"grpc-go":   {serveGRPC, dialGRPC},
		"websocket": {serveWebSocket, dialWebSocket},
		"copy":      {serveCopy, dialCopy},
	}[name]
	if !known {
		return p, nil, fmt.Errorf("no such protocol: %s", name)
	}
	config, err := mutualTLS(key)
	return p, config, err
}

func serve(name, key string) error {
	p, config, err := protocolNamed(name, key)
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	fmt.Println(listener.Addr())
	return p.serve(listener, config)
}

// call warms up with a tenth of the calls, as the clients in Obliq and Erlang do. A copy is one call, of n bytes.
func call(name, key, address string, threads, n int) error {
	p, config, err := protocolNamed(name, key)
	if err != nil {
		return err
	}
	next, err := p.dial(address, config)
	if err != nil {
		return err
	}
	work := func() (int64, error) { return next(int64(n)) }
	warmUp := work
	if name != "copy" {
		work = func() (int64, error) { return countUp(next, threads, n/threads) }
		warmUp = func() (int64, error) { return countUp(next, threads, n/threads/10) }
	}
	if _, err := warmUp(); err != nil {
		return err
	}
	return report(work)
}

// countUp has each thread count by calls, and sums where they got to.
func countUp(next caller, threads, each int) (int64, error) {
	var total atomic.Int64
	var group errgroup.Group
	for range threads {
		group.Go(func() (err error) {
			var n int64
			for i := 0; i < each && err == nil; i++ {
				n, err = next(n)
			}
			total.Add(n)
			return err
		})
	}
	err := group.Wait()
	return total.Load(), err
}
