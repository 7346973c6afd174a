package lib

import "github.com/obliq/obliq/lang/value"

func arrayLibrary() value.Library {
	return value.Library{Name: "array", Help: "Arrays have a fixed size, and are indexed from 0. An operation on a whole remote array fetches it once.", Ops: []*value.Op{
		{Sig: "array_new(size: Int, init: Any): [Any]", Help: "An array whose elements are all init.", Cost: value.Sized, Fn: newArray},
		{Sig: "array_gen(size: Int, f: Proc): [Any]", Help: "The array of f(0), f(1) and so on, called in that order.", Cost: value.Sized | value.Calls, Fn: generate},
		{Sig: "array_#(a: [Any]): Int", Alias: "#", Help: "The size of a.", Cost: value.Constant,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return value.Int(t.Size(a[0])) }},
		{Sig: "array_get(a: [Any], i: Int): Any", Help: "The same as a[i].", Cost: value.Constant,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return t.Index(a[0], a[1]) }},
		{Sig: "array_set(a: [Any], i: Int, x: Any): Ok", Help: "The same as a[i] := x.", Cost: value.Constant,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				t.SetIndex(a[0], a[1], a[2])
				return value.OK
			}},
		{Sig: "array_sub(a: [Any], i: Int, n: Int): [Any]", Help: "The same as a[i for n]: a new array of the n elements from i on.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return t.Subarray(a[0], a[1], a[2]).Value() }},
		{Sig: "array_upd(a: [Any], i: Int, n: Int, b: [Any]): Ok", Cost: value.Sized,
			Help: "The same as a[i for n] := b: the n elements from i on become the first n of b.",
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				t.SetSubarray(a[0], a[1], a[2], a[3])
				return value.OK
			}},
		{Sig: "array_@(a: [Any], b: [Any]): [Any]", Alias: "@", Help: "A new array of the elements of a and then of b.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return t.Append(a[0], a[1]) }},
		{Sig: "array_sort(a: [Any], less?: Proc): [Any]", Cost: value.Sized | value.Calls, Fn: sortArray,
			Help: "A new array in which x comes before y if less(x, y). Equal elements keep their order. Without less, it sorts numbers or texts upwards."},
		{Sig: "array_filter(a: [Any], keep: Proc): [Any]", Help: "A new array of the elements x for which keep(x) is true.", Cost: value.Sized | value.Calls, Fn: filter},
		{Sig: "array_map(a: [Any], f: Proc): [Any]", Help: "A new array of f(x) for each element x.", Cost: value.Sized | value.Calls, Fn: mapArray},
		{Sig: "array_fold(a: [Any], init: Any, f: Proc): Any", Cost: value.Calls, Fn: fold,
			Help: "Starts with init, and for each element x in turn replaces the result r by f(r, x)."},
		{Sig: "array_reverse(a: [Any]): [Any]", Help: "A new array of the elements from last to first.", Cost: value.Sized, Fn: reverse},
	}}
}

func newArray(t *value.Thread, a []value.Value) value.Value {
	array, init := t.NewArray(t.Int(a[0])), a[1]
	if len(array.Cells) == 0 || init.IsWord() && init.Word() == 0 {
		return array.Value()
	}
	// A wide integer is boxed by its first store, and the other cells share the box.
	array.Cells[0].Store(init)
	init = array.Cells[0].Load()
	for i := range array.Cells {
		if !array.Cells[i].StoreSimple(init) {
			array.Cells[i].Store(init)
		}
	}
	return array.Value()
}

func generate(t *value.Thread, a []value.Value) value.Value {
	size, f := t.Int(a[0]), t.Callable(a[1])
	array := t.NewArray(size)
	for i := range array.Cells {
		array.Cells[i].Store(t.Call(f, value.Int(int64(i))))
	}
	return array.Value()
}

func filter(t *value.Thread, a []value.Value) value.Value {
	cells, keep := t.Fetch(a[0]).Cells, t.Callable(a[1])
	kept := arrayBuilder{t: t}
	for i := range cells {
		if x := cells[i].Load(); t.Bool(t.Call(keep, x)) {
			kept.add(x)
		}
	}
	return kept.array()
}

func mapArray(t *value.Thread, a []value.Value) value.Value {
	cells, f := t.Fetch(a[0]).Cells, t.Callable(a[1])
	array := t.NewArray(int64(len(cells)))
	for i := range cells {
		array.Cells[i].Store(t.Call(f, cells[i].Load()))
	}
	return array.Value()
}

func fold(t *value.Thread, a []value.Value) value.Value {
	cells, result, f := t.Fetch(a[0]).Cells, a[1], t.Callable(a[2])
	for i := range cells {
		result = t.Call(f, result, cells[i].Load())
	}
	return result
}

func reverse(t *value.Thread, a []value.Value) value.Value {
	cells := t.Fetch(a[0]).Cells
	array := t.NewArray(int64(len(cells)))
	for i := range cells {
		array.Cells[len(cells)-1-i].Store(cells[i].Load())
	}
	return array.Value()
}

func sortArray(t *value.Thread, a []value.Value) value.Value {
	elems, s := t.Elements(a[0]), sorter{t: t, natural: len(a) == 1}
	if !s.natural {
		s.less = t.Callable(a[1])
	}
	t.Allocate(value.CellBytes * int64(len(elems)/2))
	s.sort(elems, make([]value.Value, len(elems)/2))
	return t.ArrayOf(elems).Value()
}

// A sorter is a merge sort. Comparisons are calls, and so the main cost: it makes
// fewer than the standard library's stable sort, and needs only "less".
type sorter struct {
	t       *value.Thread
	less    value.Value
	natural bool
}

func (s *sorter) before(x, y value.Value) bool {
	t := s.t
	if !s.natural {
		answer := t.Call(s.less, x, y)
		return answer.IsTrue() || !answer.IsFalse() && t.Bool(answer)
	}
	if t.Charge(1); x.IsWord() && y.IsWord() {
		return x.Word() < y.Word()
	}
	if x = t.Await(x); x.Kind() == value.KindText {
		return precedes(t, x, y)
	}
	return t.Compare(value.Less, x, y)
}

func (s *sorter) sort(elems, scratch []value.Value) {
	if len(elems) < 2 {
		return
	}
	middle := len(elems) / 2
	s.sort(elems[:middle], scratch)
	s.sort(elems[middle:], scratch)
	if len(elems) > 32 && !s.before(elems[middle], elems[middle-1]) {
		return // the halves are in order already
	}
	left := scratch[:copy(scratch, elems[:middle])]
	to, from := 0, middle
	for ; len(left) > 0 && from < len(elems); to++ {
		if s.before(elems[from], left[0]) {
			elems[to] = elems[from]
			from++
		} else {
			elems[to], left = left[0], left[1:]
		}
	}
	copy(elems[to:], left)
}
