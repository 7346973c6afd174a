//go:build !unix

package link

import "net"

// A nowait writes what a socket takes without blocking, which this system cannot do.
type nowait struct{}

func newNowait(net.Conn) *nowait { return nil }

func (*nowait) write([]byte) int { return 0 }

func (*nowait) read([]byte) (n int, empty bool) { return 0, false }
