//go:build unix

package lib

import (
	"errors"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// noBlock keeps the opening of a named pipe from waiting for its other end.
const noBlock = unix.O_NONBLOCK

// hasInput waits for at most a time, and reports whether a read of f would return at once, if the system can tell.
func hasInput(f *os.File, wait time.Duration) (ready, known bool) {
	raw, err := f.SyscallConn()
	if err != nil {
		return false, false
	}
	_ = raw.Control(func(fd uintptr) { // for a closed file, known stays false
		fds := []unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}
		n, err := unix.Poll(fds, int(wait.Milliseconds()))
		ready, known = n > 0, errors.Is(err, unix.EINTR) || err == nil && fds[0].Revents&unix.POLLNVAL == 0
	})
	return ready, known
}
