package link

import (
	"io"
	"runtime"
	"sync"

	"github.com/gorilla/websocket"

	"github.com/obliq/obliq/netobj/internal/wire"
)

// Senders wait while this much is queued, in frames and in large bodies.
const (
	crowdedFrames = 1 << 20
	crowdedBodies = 16 << 20
)

// outbound is the queue of a connection.
type outbound struct {
	mu        sync.Mutex
	frames    *buffer  // encoded items; nil if there are none
	largest   int      // of those items
	pieces    []string // of the large bodies, in order
	bulk      int      // the bytes in pieces
	writing   bool     // some goroutine has the job of writing
	discarded bool
	eased     chan struct{} // closed when the queue has shrunk

	// These belong to the goroutine that writes.
	batch  *buffer // taken from frames
	sealed *buffer // encrypted, and not yet taken by the socket
}

// Queue adds a frame with a small body to the queue, and keeps neither slice. It leaves with the next Flush.
func (c *Conn) Queue(head, body []byte) {
	c.enqueue(func(b []byte) []byte {
		return wire.AppendBytes(wire.AppendBytes(append(b, itemFrame), head), body)
	})
}

// QueueLarge is Queue for a body that goes in chunks. It is the pieces joined, and is not empty.
func (c *Conn) QueueLarge(head []byte, pieces []string) {
	c.enqueue(func(b []byte) []byte {
		size := 0
		for _, piece := range pieces {
			if size += len(piece); piece != "" {
				c.out.pieces = append(c.out.pieces, piece)
			}
		}
		c.out.bulk += size
		return wire.AppendInt(wire.AppendBytes(append(b, itemLarge), head), size)
	})
}

func (c *Conn) enqueue(add func([]byte) []byte) {
	o := &c.out
	o.mu.Lock()
	if o.discarded {
		o.mu.Unlock()
		return
	}
	if o.frames == nil {
		o.frames = c.socket.newBuffer()
	}
	before := len(o.frames.bytes)
	if o.frames.bytes = add(o.frames.bytes); before == 0 {
		o.largest = 0
	}
	o.largest = max(o.largest, len(o.frames.bytes)-before)
	overrun := len(o.frames.bytes)-o.largest > c.mostQueued()
	o.mu.Unlock()
	c.Counters.FramesSent.Add(1)
	if overrun {
		c.Close(Violation("it does not read what it asks for"))
	}
}

// mostQueued bounds the frames that do not wait for room, such as refusals, to a peer that does not read.
func (c *Conn) mostQueued() int {
	if c.Peer.Guest != "" {
		return 32 * crowdedFrames
	}
	return 256 * crowdedFrames
}

func (c *Conn) sendBeat() {
	o := &c.out
	o.mu.Lock()
	if o.frames == nil && !o.writing && !o.discarded {
		o.frames = c.socket.newBuffer()
		o.frames.bytes = append(o.frames.bytes, itemBeat)
	}
	o.mu.Unlock()
	c.Flush()
}

// Crowded returns nil if there is room for a frame with a body of that size, and otherwise a channel to wait for before asking again.
func (c *Conn) Crowded(size int) <-chan struct{} {
	o := &c.out
	o.mu.Lock()
	defer o.mu.Unlock()
	if (o.frames == nil || len(o.frames.bytes) < crowdedFrames) && (size <= LargeBody || o.bulk < crowdedBodies) {
		return nil
	}
	return o.easing()
}

// Unwritten returns nil if the socket has taken everything, and otherwise a channel to wait for before asking again.
func (c *Conn) Unwritten() <-chan struct{} {
	o := &c.out
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.discarded || !o.writing && o.frames == nil {
		return nil
	}
	return o.easing()
}

func (o *outbound) easing() <-chan struct{} {
	if o.eased == nil {
		o.eased = make(chan struct{})
	}
	return o.eased
}

func (o *outbound) ease() {
	if o.eased != nil {
		close(o.eased)
		o.eased = nil
	}
}

func (o *outbound) discard() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.frames, o.pieces, o.bulk, o.discarded = nil, nil, 0, true
	o.ease()
}

// claim reports whether there is something to write, and the caller has got the job.
func (o *outbound) claim() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.writing || o.frames == nil {
		return false
	}
	o.writing = true
	return true
}

// resign gives up the job of writing, unless there is more to write.
func (o *outbound) resign() bool {
	if o.batch != nil || o.sealed != nil {
		return false
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.writing = o.frames != nil || len(o.pieces) > 0
	o.ease()
	return !o.writing
}

// Flush starts the queue on its way from this goroutine, which is quickest for a lone frame.
func (c *Conn) Flush() {
	if c.out.claim() {
		c.writeOnce()
	}
}

// FlushTogether is Flush, but first lets other goroutines add to the batch.
func (c *Conn) FlushTogether() {
	if c.out.claim() {
		runtime.Gosched()
		c.writeOnce()
	}
}

// FlushSoon leaves the writing to another goroutine, so it is cheap under a lock and in a loop.
func (c *Conn) FlushSoon() {
	if c.out.claim() {
		go c.writeAll()
	}
}

func (c *Conn) writeOnce() {
	o := &c.out
	if c.socket.nowait != nil && c.seal() && o.sealed != nil {
		o.sealed.used += c.socket.nowait.write(o.sealed.unused())
		if len(o.sealed.unused()) == 0 {
			c.written()
		}
	}
	if !o.resign() {
		go c.writeAll()
	}
}

func (c *Conn) writeAll() {
	for o := &c.out; !o.resign(); {
		if o.sealed == nil && !c.seal() {
			return
		}
		if o.sealed == nil {
			continue
		}
		if _, err := c.socket.Conn.Write(o.sealed.unused()); err != nil {
			c.Close(Explain(err))
			return
		}
		c.written()
	}
}

func (c *Conn) written() {
	c.socket.free(c.out.sealed)
	c.out.sealed = nil
	c.socket.spoke.Store(true)
}

// seal makes the next WebSocket message: the queued frames, and a chunk if that fits behind them.
func (c *Conn) seal() bool {
	o := &c.out
	var frames []byte
	var chunk string
	o.mu.Lock()
	if o.batch == nil {
		o.batch, o.frames = o.frames, nil
	}
	if o.batch != nil {
		frames = o.batch.unused()
	}
	// A chunk must not overtake its head. Under a flood of frames it still gets its share.
	if len(o.pieces) > 0 && len(frames) <= largestMessage && o.frames == nil {
		chunk = o.nextChunk()
	}
	o.mu.Unlock()
	frames = frames[:min(len(frames), largestMessage)]
	if err := c.writeMessage(frames, chunk); err != nil {
		c.Close(Explain(err))
		return false
	}
	if o.batch != nil {
		if o.batch.used += len(frames); len(o.batch.unused()) == 0 {
			c.socket.free(o.batch)
			o.batch = nil
		}
	}
	c.Counters.BytesSent.Add(int64(len(frames) + len(chunk)))
	o.sealed = c.socket.take()
	return true
}

func (o *outbound) nextChunk() string {
	piece := o.pieces[0]
	n := min(len(piece), chunkSize)
	if o.pieces[0] = piece[n:]; n == len(piece) {
		o.pieces[0], o.pieces = "", o.pieces[1:]
	}
	o.bulk -= n
	return piece[:n]
}

func (c *Conn) writeMessage(frames []byte, chunk string) error {
	if chunk == "" {
		return c.ws.WriteMessage(websocket.BinaryMessage, frames)
	}
	w, err := c.ws.NextWriter(websocket.BinaryMessage)
	if err != nil {
		return err
	}
	// The writer keeps its first error, and Close returns it.
	_, _ = w.Write(frames)
	_, _ = w.Write(wire.AppendLength([]byte{itemChunk}, len(chunk)))
	_, _ = io.WriteString(w, chunk)
	return w.Close()
}
