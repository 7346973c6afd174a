package lib

import "github.com/obliq/obliq/lang/value"

// dictBytes is what an empty dict is charged.
const dictBytes = 80

func dictLibrary() value.Library {
	return value.Library{Name: "dict", Help: "Hash tables that keep the order of insertion. Keys compare by is. A dict travels by reference, and is safe under racing threads.", Ops: []*value.Op{
		{Sig: "dict_new(): Dict", Help: "An empty dict.", Cost: value.Constant,
			Fn: func(t *value.Thread, _ []value.Value) value.Value { return newDict(t).Value() }},
		{Sig: "dict_get(d: Dict, key: Any, default?: Any): Any", Cost: value.Sized, Fn: dictGet,
			Help: "The value of the key. A missing key gives the default, and without one is an error."},
		{Sig: "dict_set(d: Dict, key: Any, x: Any): Ok", Help: "Sets the value of the key. A key that is there already keeps its place.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				t.DictSet(a[0], a[1], a[2])
				return value.OK
			}},
		{Sig: "dict_has(d: Dict, key: Any): Bool", Help: "Whether d has the key.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				_, found := t.DictGet(a[0], a[1])
				return value.Bool(found)
			}},
		{Sig: "dict_delete(d: Dict, key: Any): Ok", Help: "Removes the key, if d has it.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				t.DictDelete(a[0], a[1])
				return value.OK
			}},
		{Sig: "dict_size(d: Dict): Int", Help: "The number of keys.", Cost: value.Constant,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return value.Int(t.DictSize(a[0])) }},
		{Sig: "dict_keys(d: Dict): [Any]", Help: "The keys, in the order of insertion.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return dictColumn(t, a[0], 0) }},
		{Sig: "dict_values(d: Dict): [Any]", Help: "The values, in the order of their keys.", Cost: value.Sized,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return dictColumn(t, a[0], 1) }},
	}}
}

func newDict(t *value.Thread) *value.Dict {
	t.Allocate(dictBytes)
	return value.NewDict()
}

func dictGet(t *value.Thread, a []value.Value) value.Value {
	v, found := t.DictGet(a[0], a[1])
	switch {
	case found:
		return v
	case len(a) > 2:
		return a[2]
	}
	panic(t.Errorf(value.ErrRange, "the dict has no key %s; a third argument would be the default", value.Describe(a[1])))
}

func dictColumn(t *value.Thread, d value.Value, column int) value.Value {
	entries := t.DictEntries(d)
	array := t.NewArray(int64(len(entries) / 2))
	for i := range array.Cells {
		array.Cells[i].Store(entries[2*i+column])
	}
	return array.Value()
}
