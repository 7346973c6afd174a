package value

import (
	"math"
	"sync/atomic"
)

// A Cell is a location that threads share: a variable, an element or a field.
// The zero Cell holds the integer 0.
//
// Its two words are read and written one at a time, so each must make sense
// alone. A pointer is the whole value. With no pointer, the bits say by
// themselves whether they are an integer (within cellRange of zero) or a real
// (its bits plus cellRange). Wider integers go to the heap. A store writes the
// bits before it clears the pointer, and a load reads in the other order.
type Cell struct {
	p *header
	n atomic.Uint64
}

const (
	cellRange        = 1 << 49
	quietNaN         = 0x7FF8 << 48
	firstNegativeNaN = 0xFFF0<<48 + 1
)

// Store puts v in the cell.
func (c *Cell) Store(v Value) {
	switch {
	case v.p == &realHeader:
		if math.IsNaN(v.Float()) {
			v.n = quietNaN // other NaNs could be taken for negative integers
		}
		c.setBits(v.n + cellRange)
	case v.p != nil:
		c.setPointer(v.p)
	case v.n+cellRange < 2*cellRange:
		c.setBits(v.n)
	default:
		c.setPointer(boxWord(v.Word()))
	}
}

// StoreSimple is the part of Store for pointers and most integers, which inlines. It reports whether v was one.
func (c *Cell) StoreSimple(v Value) bool {
	if v.p == nil && v.n+cellRange < 2*cellRange {
		c.setBits(v.n)
		return true
	}
	if v.p == nil || v.p == &realHeader {
		return false
	}
	c.setPointer(v.p)
	return true
}

// StoreNumber is the part of Store for most integers and reals, which inlines. It reports whether v was one.
func (c *Cell) StoreNumber(v Value) bool {
	if v.p == &realHeader && v.n < firstNegativeNaN {
		v.n += cellRange
	} else if v.p != nil || v.n+cellRange >= 2*cellRange {
		return false
	}
	c.setBits(v.n)
	return true
}

// Method returns the method in the cell, or nil. The cell may be nil.
func (c *Cell) Method() *Closure {
	if c == nil {
		return nil
	}
	return Value{p: c.pointer()}.AsMethod()
}

// HoldsAlias reports whether the cell holds an alias.
func (c *Cell) HoldsAlias() bool { return Value{p: c.pointer()}.is(KindAlias) }
