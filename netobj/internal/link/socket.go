package link

import (
	"net"
	"sync"
	"sync/atomic"
)

// A socket lies under TLS. Once the handshakes are over it collects what is
// written, so that the layers above never block, and a batch is one system call.
type socket struct {
	net.Conn
	buffers      *sync.Pool
	heard, spoke atomic.Bool
	nowait       *nowait // nil where every write may block

	poller poller

	mu         sync.Mutex
	collecting bool
	collected  *buffer
}

func (s *socket) Read(b []byte) (int, error) {
	n, err := s.poller.read(s.Conn, b)
	if n > 0 {
		s.heard.Store(true)
	}
	return n, err
}

func (s *socket) Write(b []byte) (int, error) {
	s.mu.Lock()
	if !s.collecting {
		s.mu.Unlock()
		return s.Conn.Write(b)
	}
	defer s.mu.Unlock()
	if s.collected == nil {
		s.collected = s.newBuffer()
	}
	if len(s.collected.bytes) > 4*largestMessage { // TLS answers some records by itself
		return 0, Violation("it asks for answers and does not read them")
	}
	s.collected.bytes = append(s.collected.bytes, b...)
	return len(b), nil
}

func (s *socket) collect() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.collecting = true
}

// take returns what has been collected, or nil.
func (s *socket) take() *buffer {
	s.mu.Lock()
	defer s.mu.Unlock()
	b := s.collected
	s.collected = nil
	return b
}

// A buffer is held only while it has bytes in it, so idle connections hold none.
type buffer struct {
	bytes []byte
	used  int
}

func (s *socket) newBuffer() *buffer {
	if b, ok := s.buffers.Get().(*buffer); ok {
		return b
	}
	return new(buffer)
}

func (b *buffer) unused() []byte { return b.bytes[b.used:] }

func (s *socket) free(b *buffer) {
	if cap(b.bytes) <= 4*largestMessage {
		b.bytes, b.used = b.bytes[:0], 0
		s.buffers.Put(b)
	}
}
