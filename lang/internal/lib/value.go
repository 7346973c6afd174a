package lib

import "github.com/obliq/obliq/lang/value"

func valueLibrary() value.Library {
	const help = "Plain data, which is options, arrays, dicts, and unprotected objects with only value fields. " +
		"These operations fetch remote parts, wait for promises, and take sharing, cycles and any depth."
	return value.Library{Name: "value", Help: help, Ops: []*value.Op{
		{Sig: "value_freeze(x: Any): Any", Cost: value.Sized | value.Waits, Fn: freeze,
			Help: "A deep, immutable copy of the plain data in x; other values stay as they are. It travels by copy, and updating it is an error."},
		{Sig: "value_isFrozen(x: Any): Bool", Help: "Whether x is a frozen array, dict or object.", Cost: value.Waits,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return value.Bool(t.Await(a[0]).IsFrozen()) }},
		{Sig: "value_equal(a: Any, b: Any): Bool", Cost: value.Sized | value.Waits,
			Help: "Whether a and b are the same plain data, frozen or not, and whatever the order of fields and keys. Other values, and keys, compare by is.",
			Fn:   func(t *value.Thread, a []value.Value) value.Value { return value.Bool(differ(t, a[0], a[1]) == nil) }},
	}}
}

// A freezer makes each copy empty at first sight and fills it later, so it never recurs.
type freezer struct {
	t        *value.Thread
	copies   map[value.Address]value.Value
	unfilled []unfilled
}

type unfilled struct {
	from container
	twin value.Value
}

// visitBytes is what remembering one value costs a walk over a graph.
const visitBytes = 64

func freeze(t *value.Thread, a []value.Value) value.Value {
	f := freezer{t: t, copies: map[value.Address]value.Value{}}
	result := f.copy(a[0])
	for n := len(f.unfilled); n > 0; n = len(f.unfilled) {
		next := f.unfilled[n-1]
		f.unfilled = f.unfilled[:n-1]
		f.fill(&next.from, next.twin)
	}
	return result
}

func (f *freezer) copy(v value.Value) value.Value {
	t := f.t
	t.Charge(1)
	if v = t.Await(v); !mayContain(kindOf(v)) {
		return v
	}
	twin, seen := f.copies[v.Address()]
	if seen {
		return twin
	}
	t.Allocate(visitBytes)
	from, plain := containerOf(t, v)
	if twin = v; plain {
		twin = emptyTwin(t, &from)
		t.Allocate(visitBytes)
		f.unfilled = append(f.unfilled, unfilled{from, twin})
	}
	f.copies[v.Address()] = twin
	return twin
}

func emptyTwin(t *value.Thread, from *container) value.Value {
	switch from.kind {
	case value.KindOption:
		t.Allocate(value.OptionBytes)
		return value.NewOption(from.tag, value.OK).Value()
	case value.KindArray:
		return t.NewArray(int64(from.size())).Freeze().Value()
	case value.KindDict:
		t.Allocate(value.DictEntryBytes * int64(from.size()))
		return newDict(t).Freeze().Value()
	}
	return t.NewObject(from.shape, value.Attributes{Frozen: true}).Value()
}

func (f *freezer) fill(from *container, twin value.Value) {
	for i := range from.size() {
		switch part := f.copy(from.at(i)); from.kind {
		case value.KindOption:
			twin.AsOption().Contents = part
		case value.KindArray:
			twin.AsArray().Cells[i].Store(part)
		case value.KindDict:
			twin.AsDict().Put(hashed(f.t, f.copy(from.key(i))), part)
		default:
			twin.AsObject().Field(i).Store(part)
		}
	}
}

// hashed charges for hashing a key.
func hashed(t *value.Thread, key value.Value) value.Value {
	if x := key.AsText(); x != nil {
		t.Scan(len(x.String()))
	} else if name, ok := key.AsException(); ok {
		t.Scan(len(name))
	} else if !key.IsWord() && key.Kind() == value.KindInt {
		t.Scan(key.AsBigInt().BitLen() / 8)
	}
	return key
}
