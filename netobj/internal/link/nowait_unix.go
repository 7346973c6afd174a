//go:build unix

package link

import (
	"errors"
	"net"
	"syscall"
)

// A nowait writes what a socket takes, or reads what it has, without blocking. It is for one goroutine at a time.
type nowait struct {
	raw                 syscall.RawConn
	writeOnce, readOnce func(fd uintptr) bool
	bytes               []byte
	moved               int
	empty               bool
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
	w.writeOnce = func(fd uintptr) bool {
		w.moved, _ = syscall.Write(int(fd), w.bytes)
		return true
	}
	w.readOnce = func(fd uintptr) bool {
		var err error
		w.moved, err = syscall.Read(int(fd), w.bytes)
		w.empty = errors.Is(err, syscall.EAGAIN)
		return true
	}
	return w
}

// write returns how much was taken. An error is left for the blocking write that follows to find.
func (w *nowait) write(b []byte) int {
	w.bytes, w.moved = b, 0
	_ = w.raw.Write(w.writeOnce)
	w.bytes = nil
	return max(w.moved, 0)
}

// read returns how much came, and whether it is worth asking again. An error or the end is left for the blocking read that follows to find.
func (w *nowait) read(b []byte) (n int, empty bool) {
	w.bytes, w.moved, w.empty = b, 0, false
	_ = w.raw.Read(w.readOnce)
	w.bytes = nil
	return max(w.moved, 0), w.empty
}
