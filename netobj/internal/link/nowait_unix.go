//go:build unix

package link

import (
	"net"
	"syscall"
)

// A nowait writes what a socket takes without blocking. It is for one goroutine at a time.
type nowait struct {
	raw     syscall.RawConn
	attempt func(fd uintptr) bool
	bytes   []byte
	written int
}

func newNowait(conn net.Conn) *nowait {
	tcp, ok := conn.(*net.TCPConn)
	if !ok {
		return nil
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return nil
	}
	w := &nowait{raw: raw}
	w.attempt = func(fd uintptr) bool {
		w.written, _ = syscall.Write(int(fd), w.bytes)
		return true
	}
	return w
}

// write returns how much was taken. An error is left for the blocking write that follows to find.
func (w *nowait) write(b []byte) int {
	w.bytes, w.written = b, 0
	_ = w.raw.Write(w.attempt)
	w.bytes = nil
	return max(w.written, 0)
}
