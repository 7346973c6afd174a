package link

import (
	"errors"
	"io"
	"slices"
	"sync/atomic"
	"time"

	"github.com/obliq/obliq/netobj/internal/wire"
)

// A Handler gets what arrives on a connection.
type Handler interface {
	// Frame handles a frame, whose bytes are valid until it returns. It must not block outside a turn. An error ends the connection.
	Frame(turn *Turn, head []byte, body Body) error
	// Ended is called once, after the last call of Frame has begun.
	Ended(reason error)
}

// A Body is the second part of a frame.
type Body struct {
	small []byte
	large *largeBody
}

type largeBody struct {
	size    int
	arrived int
	skipped bool
	bytes   []byte
	done    chan struct{}
}

// Size returns the length that the body has when it is complete.
func (b Body) Size() int {
	if b.large != nil {
		return b.large.size
	}
	return len(b.small)
}

// Coming returns nil for a small body, and otherwise a channel that is closed when the body has come or never will.
func (b Body) Coming() <-chan struct{} {
	if b.large == nil {
		return nil
	}
	return b.large.done
}

// Bytes returns the body once it is no longer coming, and whether it is complete. The bytes of a large body are the caller's to keep.
func (b Body) Bytes() ([]byte, bool) {
	if b.large == nil {
		return b.small, true
	}
	return b.large.bytes, len(b.large.bytes) == b.large.size
}

// Skip has a large body thrown away as it comes. Only the handler of its frame may call it, before any turn.
func (b Body) Skip() { b.large.skipped = true }

// Keep returns a body that stays valid after the handler has returned. It uses space if that is large enough.
func (b Body) Keep(space []byte) Body { return Body{append(space[:0], b.small...), b.large} }

const (
	windowSize = 8 << 10
	mostBodies = 1 << 16 // that are announced and not complete
	// After this many turns their frames leave even if more are waiting, so that both ends have work at once.
	mostOwed = 32
	// A turn that lasts between one and two of these is ended, even if its handler does not notice.
	watchPeriod = 5 * time.Millisecond
)

// inbound belongs to the reader, apart from the atomic fields.
type inbound struct {
	handler Handler
	message io.Reader
	window  []byte // the buffer
	unread  []byte // the part of it that has not been parsed
	bodies  []*largeBody
	turns   uint64
	owed    int // the turns whose frames are to leave when the reader has nothing more to do

	running  atomic.Uint64 // the number of the turn in progress, or 0
	begun    atomic.Uint64 // the number of the last turn
	watching atomic.Bool
}

// A Turn lets a handler do work of unknown length on the reader's goroutine.
type Turn struct {
	conn   *Conn
	number atomic.Uint64
	passed bool
	// Pass makes another goroutine the reader, if a turn is in progress. Call it before blocking.
	Pass func()
}

// Begin starts a turn. Until End, the handler must not count on being the reader.
func (t *Turn) Begin() {
	in := &t.conn.in
	in.turns++
	number := in.turns
	t.number.Store(number)
	in.begun.Store(number)
	in.running.Store(number)
	if !in.watching.Load() && !in.watching.Swap(true) {
		t.conn.watch(number)
	}
}

// End ends a turn, and sees to it that the frames queued in it leave. The handler must return next.
func (t *Turn) End() {
	if t.conn.in.running.CompareAndSwap(t.number.Load(), 0) {
		if t.conn.in.owed++; t.conn.in.owed == mostOwed {
			t.conn.pay()
		}
		return
	}
	t.passed = true
	t.conn.Flush()
}

func (c *Conn) pass(number uint64) {
	if number != 0 && c.in.running.CompareAndSwap(number, 0) {
		go func() {
			// The old reader's handler still looks at the old window.
			c.in.window = make([]byte, windowSize)
			c.in.unread = c.in.window[:copy(c.in.window, c.in.unread)]
			c.pay()
			c.read()
		}()
	}
}

// watch looks at the reader for as long as turns are being taken, which costs less than a timer for each.
func (c *Conn) watch(seen uint64) {
	time.AfterFunc(watchPeriod, func() {
		in := &c.in
		c.pass(seen)
		in.watching.Store(false)
		if last := in.begun.Load(); last != seen && !in.watching.Swap(true) {
			c.watch(last)
		}
	})
}

// Serve reads frames until the connection ends or another goroutine has become the reader.
func (c *Conn) Serve(handler Handler) {
	c.in.handler = handler
	c.read()
}

func (c *Conn) read() {
	turn := &Turn{conn: c}
	turn.Pass = func() { c.pass(turn.number.Load()) }
	handler := c.in.handler
	for {
		head, body, err := c.Next()
		if err == nil {
			err = handler.Frame(turn, head, body)
		}
		if err != nil {
			c.Close(err)
		}
		if turn.passed {
			return
		}
		if err != nil {
			break
		}
	}
	for _, body := range c.in.bodies {
		close(body.done)
	}
	c.in.bodies = nil
	handler.Ended(c.Err())
}

// Next returns the next frame, which is valid until the one after. It is for a greeting, before Serve.
func (c *Conn) Next() (head []byte, body Body, err error) {
	for {
		if head, body, ok := c.buffered(); ok {
			c.Counters.FramesReceived.Add(1)
			return head, body, nil
		}
		if err := c.need(1); err != nil {
			return nil, Body{}, err
		}
		item := c.in.unread[0]
		c.in.unread = c.in.unread[1:]
		switch item {
		case itemBeat:
		case itemChunk:
			err = c.readChunk()
		case itemFrame, itemLarge:
			c.Counters.FramesReceived.Add(1)
			return c.readFrame(item)
		default:
			err = Violation("an unknown item")
		}
		if err != nil {
			return nil, Body{}, err
		}
	}
}

// buffered is the fast path: a whole frame that is in the window, after reading if that is empty.
func (c *Conn) buffered() (head []byte, body Body, ok bool) {
	if c.need(1) != nil || c.in.unread[0] != itemFrame {
		return nil, Body{}, false
	}
	r := wire.Reader{Rest: c.in.unread[1:]}
	if head, body.small = r.Bytes(), r.Bytes(); r.Bad {
		return nil, Body{}, false
	}
	c.in.unread = r.Rest
	return head, body, true
}

func (c *Conn) readFrame(item byte) (head []byte, body Body, err error) {
	if head, err = c.readBytes(c.longestHead()); err != nil {
		return nil, Body{}, err
	}
	if item == itemFrame {
		body.small, err = c.readBytes(LargeBody)
		return head, body, err
	}
	size, err := c.readNumber((*wire.Reader).Uint, c.endpoint.MaxFrame)
	if err == nil && (size == 0 || len(c.in.bodies) >= mostBodies) {
		err = Violation("a large body that is empty, or one too many")
	}
	if err != nil {
		return nil, Body{}, err
	}
	body.large = &largeBody{size: size, done: make(chan struct{})}
	c.in.bodies = append(c.in.bodies, body.large)
	return head, body, nil
}

func (c *Conn) readChunk() error {
	if len(c.in.bodies) == 0 {
		return Violation("a chunk of nothing")
	}
	body := c.in.bodies[0]
	n, err := c.readNumber((*wire.Reader).Length, body.size-body.arrived)
	if err != nil {
		return err
	}
	if body.skipped {
		err = c.skip(n)
	} else {
		body.bytes, err = c.readOnto(body.bytes, n, body.size)
	}
	if body.arrived += n; err == nil && body.arrived == body.size {
		c.in.bodies = slices.Delete(c.in.bodies, 0, 1)
		close(body.done)
	}
	return err
}

func (c *Conn) skip(n int) (err error) {
	for n > 0 && err == nil {
		err = c.need(1)
		got := min(n, len(c.in.unread))
		c.in.unread, n = c.in.unread[got:], n-got
	}
	return err
}

func (c *Conn) readNumber(parse func(*wire.Reader) uint64, most int) (int, error) {
	const longest = 9
	for size := 1; size <= longest; size++ {
		if err := c.need(size); err != nil {
			return 0, err
		}
		r := wire.Reader{Rest: c.in.unread}
		if n := parse(&r); !r.Bad {
			if n > uint64(most) {
				return 0, Violation("a frame past the size limit")
			}
			c.in.unread = r.Rest
			return int(n), nil
		}
	}
	return 0, Violation("a malformed length")
}

func (c *Conn) readBytes(most int) ([]byte, error) {
	n, err := c.readNumber((*wire.Reader).Length, most)
	if err != nil {
		return nil, err
	}
	return c.readOnto(nil, n, n)
}

// readOnto appends n bytes to b, which will have the given size in the end. Memory
// is taken in step with what has arrived, and yet little is copied.
func (c *Conn) readOnto(b []byte, n, size int) ([]byte, error) {
	const growth = 32
	for end := len(b) + n; len(b) < end; {
		if len(b) == cap(b) {
			room := size
			for room > growth*max(len(b), windowSize) {
				room = (room + growth - 1) / growth
			}
			b = append(make([]byte, 0, room), b...)
		}
		space := b[len(b):min(cap(b), end)]
		got := copy(space, c.in.unread)
		if c.in.unread = c.in.unread[got:]; got == 0 {
			var err error
			if got, err = c.receive(space); err != nil {
				return b, err
			}
		}
		b = b[:len(b)+got]
	}
	return b, nil
}

// need makes sure of a few unread bytes.
func (c *Conn) need(n int) error {
	for in := &c.in; len(in.unread) < n; {
		kept := copy(in.window, in.unread)
		got, err := c.receive(in.window[kept:])
		if in.unread = in.window[:kept+got]; err != nil {
			return err
		}
	}
	return nil
}

// receive reads at least one byte of the messages, and as much more as the present one has.
func (c *Conn) receive(into []byte) (n int, err error) {
	in := &c.in
	for err = c.Err(); err == nil && (n == 0 || n < len(into) && in.message != nil); {
		if in.message == nil {
			if in.owed > 0 {
				c.pay()
			}
			_, in.message, err = c.ws.NextReader()
			continue
		}
		var got int
		if got, err = in.message.Read(into[n:]); errors.Is(err, io.EOF) {
			in.message, err = nil, nil
		}
		n += got
	}
	c.Counters.BytesReceived.Add(int64(n))
	if err != nil {
		c.Close(Explain(err))
	}
	if n == 0 {
		return 0, c.Err()
	}
	return n, nil
}

func (c *Conn) pay() {
	c.in.owed = 0
	c.Flush()
}
