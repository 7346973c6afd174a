package pickle

import (
	"crypto/sha256"
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"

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

// What one byte of code is charged when it is checked and compiled.
const (
	linkBytes = 32
	linkTicks = 1
)

// link returns code as compiled for origin. A pickle pays for it even if it is
// cached, so that what a program spends does not depend on what ran before.
func (d *decoder) link(code *Code, origin *value.Origin) *value.Code {
	key := linkKey{code.hash, origin}
	if linked := d.linked[key]; linked != nil {
		return linked
	}
	linked := d.codec.linked.get(key)
	if linked == nil || d.packet == nil {
		d.t.Charge(linkTicks * int64(len(code.data)))
		d.t.Allocate(linkBytes * int64(len(code.data)))
	}
	if linked == nil {
		proc, table, err := tree.Decode(code.data)
		if err == nil {
			linked, err = d.t.Runtime().Link(proc, table, origin)
		}
		if err != nil {
			d.r.Failf("malformed code: %v", err)
		}
		linked.Encoding.Do(func() { linked.Encoding.Form = code })
		if d.codec.linked.add(key, linked, len(code.data)) && d.packet != nil {
			return linked
		}
	} else if d.packet != nil {
		return linked
	}
	if d.linked == nil {
		d.linked = map[linkKey]*value.Code{}
	}
	d.linked[key] = linked
	return linked
}

type linkKey struct {
	hash   hash
	origin *value.Origin
}

type linkEntry struct {
	code *value.Code
	size int
}

// A linkCache holds the code that was used last, up to a total of encoded bytes.
type linkCache struct {
	mu      sync.Mutex
	entries *simplelru.LRU[linkKey, linkEntry]
	size    int
}

const linkCacheBytes = 2 << 20

func (c *linkCache) get(key linkKey) *value.Code {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries == nil {
		return nil
	}
	entry, _ := c.entries.Get(key)
	return entry.code
}

// add reports false for code that is too large to keep.
func (c *linkCache) add(key linkKey, code *value.Code, size int) bool {
	if size += entryBytes; size > linkCacheBytes/2 {
		return false
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries == nil {
		// It fails only for a capacity that is not positive.
		c.entries, _ = simplelru.NewLRU(math.MaxInt, func(_ linkKey, e linkEntry) { c.size -= e.size })
	}
	c.entries.Remove(key)
	c.entries.Add(key, linkEntry{code, size})
	for c.size += size; c.size > linkCacheBytes; {
		c.entries.RemoveOldest()
	}
	return true
}
