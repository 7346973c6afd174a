package value

// This file holds all use of package unsafe. It rests on two facts: a header is
// the first field of the type that its kind names, and an index into a run of
// cells or slots comes from the shape or the code that sized the run.

import (
	"sync/atomic"
	"unsafe"
)

func cast[T any](p *header) *T { return (*T)(unsafe.Pointer(p)) }

func as[T any](v Value, k Kind) *T {
	if v.p == nil || v.p.kind != k {
		return nil
	}
	return (*T)(unsafe.Pointer(v.p))
}

func cellAt(first *Cell, i int) *Cell {
	return (*Cell)(unsafe.Add(unsafe.Pointer(first), uintptr(i)*unsafe.Sizeof(Cell{})))
}

func valueAt(first *Value, i int) *Value {
	return (*Value)(unsafe.Add(unsafe.Pointer(first), uintptr(i)*unsafe.Sizeof(Value{})))
}

// Slot returns the i-th local of the frame, where i is below the Slots of its code.
func (f *Frame) Slot(i int) *Value {
	if !plainStores {
		return &f.slots[i] // so the race build also checks the compiler's slot numbers
	}
	return (*Value)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(f.slots)), uintptr(i)*unsafe.Sizeof(Value{})))
}

// Load returns the value in the cell.
func (c *Cell) Load() Value {
	if p := atomic.LoadPointer((*unsafe.Pointer)(unsafe.Pointer(&c.p))); p != nil {
		return Value{p: (*header)(p)}
	}
	n := c.n.Load()
	if n+cellRange < 2*cellRange {
		return Value{n: n}
	}
	return Value{p: &realHeader, n: n - cellRange}
}

func (c *Cell) pointer() *header {
	return (*header)(atomic.LoadPointer((*unsafe.Pointer)(unsafe.Pointer(&c.p))))
}

func (c *Cell) setBits(n uint64) {
	if plainStores {
		*(*uint64)(unsafe.Pointer(&c.n)) = n
		if c.p != nil {
			c.p = nil
		}
		return
	}
	c.n.Store(n)
	c.setPointer(nil)
}

func (c *Cell) setPointer(p *header) {
	if plainStores {
		c.p = p
		return
	}
	atomic.StorePointer((*unsafe.Pointer)(unsafe.Pointer(&c.p)), unsafe.Pointer(p))
}

// stringOf shares the memory of b, which must never change again.
func stringOf(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// initPointer sets an atomic pointer in memory that is not shared yet, without a fence.
func initPointer[T any](p *atomic.Pointer[T], v *T) { *(**T)(unsafe.Pointer(p)) = v }

// AreWords reports whether a and b are both IsWord, with one test.
func AreWords(a, b Value) bool { return uintptr(unsafe.Pointer(a.p))|uintptr(unsafe.Pointer(b.p)) == 0 }
