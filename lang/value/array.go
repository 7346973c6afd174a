package value

// An Array is a fixed number of cells.
type Array struct {
	header
	Cells []Cell
}

// NewArray returns an array of n zeros, without charging for it.
func NewArray(n int) *Array {
	var a *Array
	switch {
	case n <= 2:
		small := new(struct {
			Array
			cells [2]Cell
		})
		a, small.Cells = &small.Array, small.cells[:n]
	case n <= 4:
		small := new(struct {
			Array
			cells [4]Cell
		})
		a, small.Cells = &small.Array, small.cells[:n]
	default:
		a = &Array{Cells: make([]Cell, n)}
	}
	a.kind = KindArray
	return a
}

// ArrayOf returns an array of the given values, without charging for it.
func ArrayOf(elems ...Value) *Array { return NewArray(len(elems)).fill(0, elems) }

// Tuple returns a frozen array, which travels by copy: the way to answer a request with several values.
func Tuple(elems ...Value) Value { return ArrayOf(elems...).Freeze().Value() }

// NewArray charges for an array of n zeros, and returns it.
func (t *Thread) NewArray(n int64) *Array {
	if n < 0 {
		t.Fail(ErrRange, "an array cannot have %s elements", Describe(Int(n)))
	}
	t.Allocate(ArrayBytes + CellBytes*min(n, MaxAllocation))
	t.Charge(n / cellsPerTick)
	return NewArray(int(n))
}

// ArrayOf charges for an array of the given values, and returns it.
func (t *Thread) ArrayOf(elems []Value) *Array { return t.NewArray(int64(len(elems))).fill(0, elems) }

func (a *Array) fill(start int, elems []Value) *Array {
	for i, v := range elems {
		a.Cells[start+i].Store(v)
	}
	return a
}

// Freeze marks a, which is not shared yet, as immutable. Its maker can still fill the cells.
func (a *Array) Freeze() *Array {
	a.flags |= flagFrozen
	return a
}

// Value returns a as a value.
func (a *Array) Value() Value { return Value{p: &a.header} }

// AsArray returns the local array that v is, or nil.
func (v Value) AsArray() *Array { return as[Array](v, KindArray) }

// AsMutableArray returns the local array that v is, or nil if it is none or is frozen.
func (v Value) AsMutableArray() *Array {
	if v.p == nil || *v.p != (header{kind: KindArray}) {
		return nil
	}
	return cast[Array](v.p)
}

// Fetch returns the array that v is or promises, for reading: the array itself
// if it is local, and otherwise a copy, at the cost of one call.
func (t *Thread) Fetch(v Value) *Array {
	if v = t.NeedAnywhere(KindArray, v); v.is(KindRef) {
		v = t.Need(KindArray, t.Perform(v, Request{Op: OpElements}))
	}
	return v.AsArray()
}

// Elements returns the present elements of a local or remote array.
func (t *Thread) Elements(v Value) []Value {
	cells := t.Fetch(v).Cells
	t.Allocate(CellBytes * int64(len(cells)))
	t.Charge(int64(len(cells)) / cellsPerTick)
	elems := make([]Value, len(cells))
	for i := range cells {
		elems[i] = cells[i].Load()
	}
	return elems
}

// Size is #(v).
func (t *Thread) Size(v Value) int64 {
	if v = t.NeedAnywhere(KindArray, v); v.is(KindRef) {
		return t.Int(t.Perform(v, Request{Op: OpSize}))
	}
	return int64(len(v.AsArray().Cells))
}

// Index is v[at].
func (t *Thread) Index(v, at Value) Value {
	v, i := t.NeedAnywhere(KindArray, v), t.Int(at)
	if v.is(KindRef) {
		return t.Perform(v, Request{Op: OpIndex, Args: []Value{Int(i)}})
	}
	return t.element(v.AsArray(), i).Load()
}

// SetIndex is v[at] := elem.
func (t *Thread) SetIndex(v, at, elem Value) {
	v, i := t.mutable(KindArray, v), t.Int(at)
	if v.is(KindRef) {
		t.Perform(v, Request{Op: OpSetIndex, Args: []Value{Int(i), elem}})
		return
	}
	t.element(v.AsArray(), i).Store(elem)
}

// Subarray is v[at for count].
func (t *Thread) Subarray(v, at, count Value) *Array {
	v, i, n := t.NeedAnywhere(KindArray, v), t.Int(at), t.Int(count)
	if v.is(KindRef) {
		return t.concat(t.Fetch(t.Perform(v, Request{Op: OpSubarray, Args: []Value{Int(i), Int(n)}})).Cells, nil)
	}
	return t.concat(t.span(v.AsArray(), i, n), nil)
}

// SetSubarray is v[at for count] := source.
func (t *Thread) SetSubarray(v, at, count, source Value) {
	v, i, n := t.mutable(KindArray, v), t.Int(at), t.Int(count)
	// The copy makes overlapping segments of one array safe.
	part := t.Subarray(source, Int(0), Int(n))
	if v.is(KindRef) {
		t.Perform(v, Request{Op: OpSetSubarray, Args: []Value{Int(i), Int(n), part.Freeze().Value()}})
		return
	}
	copyCells(t.span(v.AsArray(), i, n), part.Cells)
}

// Append is the operator @.
func (t *Thread) Append(a, b Value) Value {
	return t.concat(t.Fetch(a).Cells, t.Fetch(b).Cells).Value()
}

func (t *Thread) concat(first, second []Cell) *Array {
	a := t.NewArray(int64(len(first) + len(second)))
	copyCells(a.Cells, first)
	copyCells(a.Cells[len(first):], second)
	return a
}

func copyCells(to, from []Cell) {
	for i := range from {
		if v := from[i].Load(); !to[i].StoreSimple(v) {
			to[i].Store(v)
		}
	}
}

func (t *Thread) element(a *Array, i int64) *Cell {
	if uint64(i) >= uint64(len(a.Cells)) {
		t.Fail(ErrRange, "index %s is outside an array of size %d", Describe(Int(i)), len(a.Cells))
	}
	return &a.Cells[i]
}

func (t *Thread) span(a *Array, i, n int64) []Cell {
	if size := int64(len(a.Cells)); i < 0 || n < 0 || i > size || n > size-i {
		t.Fail(ErrRange, "[%s for %s] is outside an array of size %d", Describe(Int(i)), Describe(Int(n)), size)
	}
	return a.Cells[i : i+n]
}

// mutable is NeedAnywhere for a value that is about to be changed.
func (t *Thread) mutable(k Kind, v Value) Value {
	if v = t.NeedAnywhere(k, v); v.IsFrozen() {
		t.Fail(ErrFrozen, "a frozen %s cannot be changed", k)
	}
	return v
}
