package link

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/obliq/obliq/internal/memnet"
	"github.com/obliq/obliq/netobj/credential"
	"github.com/obliq/obliq/netobj/internal/wire"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

const testMaxFrame = 32 << 20

// connect returns the two ends of a connection, in memory or on loopback.
func connect(t *testing.T, inMemory bool) (dialler, acceptor *Conn) {
	key, ctx := must(credential.NewCluster()), context.Background()
	endpoint := func() *Endpoint {
		return &Endpoint{Site: must(key.NewSite(nil)), Heartbeat: time.Minute, MaxFrame: testMaxFrame}
	}
	var l net.Listener
	var raw net.Conn
	if host := memnet.New().Host("10.0.0.1"); inMemory {
		l = must(host.Listen("10.0.0.1:1"))
		raw = must(host.Dial(ctx, "10.0.0.1:1"))
	} else {
		l = must(net.Listen("tcp", "127.0.0.1:0"))
		raw = must(net.Dial("tcp", l.Addr().String()))
	}
	defer l.Close()
	accepted := make(chan *Conn)
	go func() { accepted <- must(endpoint().Accept(ctx, must(l.Accept()))) }()
	dialler = must(endpoint().Dial(ctx, raw, nil))
	acceptor = <-accepted
	t.Cleanup(func() {
		dialler.Close(io.EOF)
		acceptor.Close(io.EOF)
	})
	return dialler, acceptor
}

type frame struct {
	head string
	body Body
}

// A recorder passes on what arrives, and is closed at the end.
type recorder chan frame

func (r recorder) Frame(_ *Turn, head []byte, body Body) error {
	r <- frame{string(head), body.Keep(nil)}
	return nil
}

func (r recorder) Ended(error) { close(r) }

func record(c *Conn) recorder {
	r := make(recorder, 1<<12)
	go c.Serve(r)
	return r
}

func TestFramesArriveWholeAndInOrder(t *testing.T) {
	a, b := connect(t, false)
	sizes := []int{0, 1, 255, 256, windowSize - 5, windowSize, LargeBody, LargeBody + 1, chunkSize + 1, 9 << 20, 3}
	text := func(size, salt int) string { return strings.Repeat(string(rune('a'+salt))+"123456", size/7+1)[:size] }
	for _, ends := range [][2]*Conn{{a, b}, {b, a}} {
		// Nobody reads yet, so this also shows that sending does not block.
		for i, size := range sizes {
			if body := text(size, i); size > LargeBody {
				ends[0].QueueLarge([]byte(text(size/3, i)), []string{body[:9], "", body[9:]})
			} else {
				ends[0].Queue([]byte(text(size/3, i)), []byte(body))
			}
			ends[0].Flush()
		}
		arrivals := record(ends[1])
		for i, size := range sizes {
			f := <-arrivals
			if coming := f.body.Coming(); coming != nil {
				<-coming
			}
			if body, whole := f.body.Bytes(); !whole || f.head != text(size/3, i) || string(body) != text(size, i) {
				t.Fatalf("the frame with %d bytes arrived damaged", size)
			}
		}
	}
}

func TestTheQueueIsBoundedAndSmallFramesPass(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := connect(t, true)
		a.QueueLarge([]byte("large"), []string{strings.Repeat("x", crowdedBodies+(1<<20))})
		a.Flush()
		synctest.Wait()
		if a.Crowded(LargeBody+1) == nil || a.Crowded(100) != nil {
			t.Fatal("a large body must hold up large ones only")
		}
		a.Queue([]byte("small"), nil)
		_, large, _ := b.Next()
		head, _, _ := b.Next()
		if got, _ := large.Bytes(); string(head) != "small" || len(got) > 1<<20 {
			t.Fatalf("%q came after %d bytes of the large body", head, len(got))
		}
		a.Close(io.EOF)
		<-record(b)
		if _, whole := large.Bytes(); whole || a.Crowded(LargeBody+1) != nil {
			t.Fatal("closing must drop the rest of the body")
		}
		<-large.Coming()
	})
}

func TestAQueueThatKeepsGrowingEndsTheConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, _ := connect(t, true)
		a.Peer.Guest = "ann"
		body := make([]byte, LargeBody)
		for range 33 * crowdedFrames / LargeBody {
			a.Queue(nil, body)
		}
		if _, ok := errors.AsType[Violation](a.Err()); !ok {
			t.Fatalf("the connection's error is %v", a.Err())
		}
	})
}

// parse reads the items in data, as if they had come in WebSocket messages.
func parse(data []byte) (frames int, err error) {
	c := &Conn{endpoint: &Endpoint{MaxFrame: testMaxFrame}, done: make(chan struct{})}
	c.closing.Do(func() {})
	c.in.window, c.in.message = make([]byte, windowSize), io.MultiReader(bytes.NewReader(data), hangUp{c})
	for ; err == nil; frames++ {
		_, _, err = c.Next()
	}
	return frames - 1, err
}

type hangUp struct{ c *Conn }

func (h hangUp) Read([]byte) (int, error) {
	h.c.err = io.ErrClosedPipe
	close(h.c.done)
	return 0, h.c.err
}

func malformedItems() map[string][]byte {
	large := func(size int) []byte { return wire.AppendInt(wire.AppendBytes([]byte{itemLarge}, "head"), size) }
	return map[string][]byte{
		"an unknown item":        {9},
		"a chunk of nothing":     wire.AppendBytes([]byte{itemChunk}, "x"),
		"a chunk that overflows": wire.AppendBytes(append(large(1), itemChunk), "xx"),
		"a head past the limit":  wire.AppendLength([]byte{itemFrame}, testMaxFrame+1),
		"a body past the limit":  large(testMaxFrame + 1),
		"an empty large body":    large(0),
		"a long small body":      wire.AppendLength(wire.AppendBytes([]byte{itemFrame}, ""), LargeBody+1),
		"no length":              append([]byte{itemFrame}, "0123456789"...),
	}
}

func TestMalformedItemsAreViolations(t *testing.T) {
	for name, data := range malformedItems() {
		if _, err := parse(data); !errors.As(err, new(Violation)) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func TestAClaimedSizeTakesLittleMemory(t *testing.T) {
	c := &Conn{}
	c.in.unread = make([]byte, 100)
	if b, err := c.readOnto(nil, 100, 256<<20); err != nil || cap(b) > 256<<10 {
		t.Fatalf("100 bytes took %d: %v", cap(b), err)
	}
}

func FuzzItems(f *testing.F) {
	for _, data := range malformedItems() {
		f.Add(append([]byte{itemBeat, itemFrame, 0xc4, 1, 7, 0xc4, 0}, data...))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if frames, _ := parse(data); 4*frames > len(data) {
			t.Fatalf("%d bytes gave %d frames", len(data), frames)
		}
	})
}
