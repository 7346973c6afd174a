package pickle

import (
	"crypto/sha256"
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/pickle/internal/tree"
)

// Code is the encoded tree of a closure, with the names of its table. It is immutable.
type Code struct {
	hash hash
	data []byte
}

type hash [sha256.Size]byte

func newCode(data []byte) *Code { return &Code{sha256.Sum256(data), data} }

// codeOf encodes compiled code, the first time. That costs less than compiling it did, so it is not charged.
func codeOf(code *value.Code) *Code {
	code.Encoding.Do(func() { code.Encoding.Form = newCode(tree.Encode(code.Source, code.Free)) })
	return code.Encoding.Form.(*Code)
}

// What linking is charged, in bytes of memory and in ticks.
const (
	linkBytes, linkTicks       = 32, 1   // for a byte of code
	captureBytes, captureTicks = 384, 10 // for a capture by a deeply nested procedure
)

// link returns code as compiled for origin. A pickle pays for it even if it is
// cached, so that what a program spends does not depend on what ran before.
func (d *decoder) link(code *Code, origin *value.Origin) *value.Code {
	key := linkKey{code.hash, origin}
	if linked := d.linked[key]; linked != nil {
		return linked
	}
	e, cached := d.codec.linked.get(key)
	switch {
	case !cached:
		e = d.compile(code, origin)
		d.codec.linked.add(key, e)
	case d.packet != nil:
		return e.code
	default:
		d.pay(int64(len(code.data)), linkBytes, linkTicks)
		d.pay(e.captures, captureBytes, captureTicks)
	}
	if d.linked == nil {
		d.linked = map[linkKey]*value.Code{}
	}
	d.linked[key] = e.code
	return e.code
}

func (d *decoder) pay(n, bytes, ticks int64) {
	d.t.Charge(n * ticks)
	d.t.Allocate(n * bytes)
}

func (d *decoder) compile(code *Code, origin *value.Origin) (e linkEntry) {
	d.pay(int64(len(code.data)), linkBytes, linkTicks)
	proc, table, err := tree.Decode(code.data)
	if err == nil {
		e.captures = deepCaptures(proc, 1)
		d.pay(e.captures, captureBytes, captureTicks)
		e.code, err = d.t.Runtime().Link(proc, table, origin)
	}
	if err != nil {
		d.r.Failf("malformed code: %v", err)
	}
	e.code.Encoding.Do(func() { e.code.Encoding.Form = code })
	e.size = entryBytes + len(code.data) + int(e.captures*captureBytes/linkBytes)
	return e
}

// deepCaptures bounds the one part of linking that is not linear: each procedure between a
// name and its binding captures it. The price of a byte covers the first few levels.
func deepCaptures(proc *syntax.Proc, depth int64) (n int64) {
	const covered = 3
	syntax.Walk(proc, func(node syntax.Node) bool {
		switch node := node.(type) {
		case *syntax.Ident:
			n += max(depth-covered, 0)
		case *syntax.Proc:
			if node != proc {
				n += deepCaptures(node, depth+1)
				return false
			}
		}
		return true
	})
	return n
}

type linkKey struct {
	hash   hash
	origin *value.Origin
}

type linkEntry struct {
	code     *value.Code
	captures int64
	size     int // as bytes of encoded code
}

// A linkCache holds the code that was used last, up to a total of encoded bytes.
type linkCache struct {
	mu      sync.Mutex
	entries *simplelru.LRU[linkKey, linkEntry]
	size    int
}

const linkCacheBytes = 2 << 20

func (c *linkCache) get(key linkKey) (linkEntry, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries == nil {
		return linkEntry{}, false
	}
	return c.entries.Get(key)
}

func (c *linkCache) add(key linkKey, e linkEntry) {
	if e.size > linkCacheBytes/2 {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries == nil {
		// It fails only for a capacity that is not positive.
		c.entries, _ = simplelru.NewLRU(math.MaxInt, func(_ linkKey, e linkEntry) { c.size -= e.size })
	}
	c.entries.Remove(key)
	c.entries.Add(key, e)
	for c.size += e.size; c.size > linkCacheBytes; {
		c.entries.RemoveOldest()
	}
}
