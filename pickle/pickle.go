// Package pickle turns graphs of Obliq values into MessagePack and back. One
// codec serves files and the wire; docs/pickle.md gives the format.
//
// A pickle ([Codec.Marshal]) is a snapshot that stands alone. A [Packet] holds
// only what travels by copy, and lists the rest for its caller to turn into
// references. Both keep sharing and cycles, and neither recurs over the graph.
//
// The decoder trusts nothing. It allocates in proportion to its input, checks the
// shape of all code before it is linked, and gives a closure no more authority
// than its source has. Both directions charge the thread before they work, and
// fail by raising a problem on it.
package pickle

import (
	"sync"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/pickle/internal/pack"
)

// A Codec encodes and decodes values, and remembers the code that it has linked.
// The zero Codec is ready, and is safe on any goroutine.
type Codec struct {
	encoders, decoders sync.Pool
	linked             linkCache
}

// A Packet is values on their way between sites. The body refers by index to the
// three tables, which the caller carries in its own way.
type Packet struct {
	Body  []byte
	Refs  []value.Value // each distinct value that goes by reference, and each promise that is not kept
	Codes []*Code       // see CodeSender
	Texts []string      // those that Detach kept out of the body

	// Detach, if positive, has Encode put texts of at least that many bytes in Texts, uncopied.
	Detach int
	// Keep tells Decode that Body will never change, so that a large text can share its memory.
	Keep bool
}

// Size returns the bytes of the body, the code and the detached texts.
func (p *Packet) Size() int {
	size := len(p.Body)
	for _, code := range p.Codes {
		size += len(code.data)
	}
	for _, s := range p.Texts {
		size += len(s)
	}
	return size
}

// Reset empties p, and keeps its settings and the memory of its slices.
func (p *Packet) Reset() {
	p.Body, p.Refs, p.Codes, p.Texts = p.Body[:0], emptied(p.Refs), emptied(p.Codes), emptied(p.Texts)
}

// Encode resets p and fills it with values. If one cannot travel, or the size would
// pass limit, it raises an error named transmit. It has each reference depart, and so may wait.
func (c *Codec) Encode(t *value.Thread, p *Packet, limit int, values ...value.Value) {
	p.Reset()
	e := c.encoder(t, p, limit, p.Body)
	e.w.Array(len(values))
	for _, v := range values {
		e.graph(v)
	}
	p.Body = e.finish()
	c.encoders.Put(e)
}

// Decode appends the values of p to into. Closures get the weaker of their own
// origin and source. A malformed packet raises an error named transmit.
func (c *Codec) Decode(t *value.Thread, p *Packet, source *value.Origin, into []value.Value) []value.Value {
	d := c.decoder(t, p, source, p.Body)
	err := pack.Catch(func() {
		n := d.r.Array()
		d.owe(n)
		t.Allocate(value.CellBytes * int64(n))
		for range n {
			into = append(into, d.graph())
		}
		d.r.End()
	})
	if err != nil {
		t.Fail(value.ErrTransmit, "the values from another site were refused: %v", err)
	}
	d.finish()
	c.decoders.Put(d)
	return into
}

// A tag is the first item of the array that stands for a value that MessagePack
// has no type for. The numbers are part of the format.
type tag uint8

const (
	tagShared tag = iota
	tagChar
	tagBig
	tagNegativeBig
	tagException
	tagOption
	tagArray
	tagFrozenArray
	tagDict
	tagFrozenDict
	tagObject
	tagAlias
	tagVariable
	tagGuardedVariable
	tagSlotVariable
	tagClosure
	tagOperation
	tagRef
	tagText
	tags
)

// The bits of an object's attributes.
const (
	bitProtected = 1 << iota
	bitSerialized
	bitFrozen
	attributeBound
)

// A text of this many bytes is written once, however often it is used.
const sharedText = 32

// What the codec charges for its own tables and stacks, for each entry.
const entryBytes = 64

// emptied returns s without its elements, and lets go of an array too large to be worth keeping.
func emptied[T any](s []T) []T {
	if cap(s) > 1024 {
		return nil
	}
	clear(s)
	return s[:0]
}
