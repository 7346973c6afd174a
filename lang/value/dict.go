package value

import (
	"hash/maphash"
	"math/bits"
	"sync"
)

// A Dict is a hash table that keeps the order of insertion. Keys compare by is.
type Dict struct {
	header
	mu      sync.Mutex
	entries []dictEntry
	index   []int32 // open addressing; one more than an index of entries, or 0
	size    int
}

type dictEntry struct {
	key, value Value
	hash       uint64 // 0 once deleted
}

// DictEntryBytes is what a new entry is charged.
const DictEntryBytes = 96

// The seed differs in every process, so that visitors cannot choose colliding keys.
var hashSeed = maphash.MakeSeed()

func hashOf(v Value) uint64 {
	var h uint64
	switch v.Kind() {
	case KindInt:
		if n, fits := v.AsInt(); fits {
			h = maphash.Comparable(hashSeed, n)
		} else {
			h = maphash.Bytes(hashSeed, v.AsBigInt().Bytes())
		}
	case KindText:
		h = maphash.String(hashSeed, cast[Text](v.p).s)
	case KindReal:
		h = maphash.Comparable(hashSeed, v.Float())
	case KindChar:
		h = maphash.Comparable(hashSeed, cast[char](v.p).r)
	case KindException:
		h = maphash.String(hashSeed, cast[exception](v.p).name)
	default:
		h = maphash.Comparable(hashSeed, v.p)
	}
	return h | 1<<63
}

// NewDict returns an empty dict, without charging for it.
func NewDict() *Dict { return &Dict{header: header{kind: KindDict}} }

// Freeze marks d, which is not shared yet, as immutable. Its maker can still Put.
func (d *Dict) Freeze() *Dict {
	d.flags |= flagFrozen
	return d
}

// Value returns d as a value.
func (d *Dict) Value() Value { return Value{p: &d.header} }

// AsDict returns the local dict that v is, or nil.
func (v Value) AsDict() *Dict { return as[Dict](v, KindDict) }

// find returns the entry for key, or else the free place in the index. The caller holds d.mu.
func (d *Dict) find(key Value, hash uint64) (*dictEntry, *int32) {
	if len(d.index) == 0 {
		return nil, nil
	}
	for i, mask := hash, uint64(len(d.index)-1); ; i++ {
		place := &d.index[i&mask]
		if *place == 0 {
			return nil, place
		}
		if e := &d.entries[*place-1]; e.hash == hash && Identical(e.key, key) {
			return e, nil
		}
	}
}

// rebuild drops the deleted entries, and makes room for as many more as there are.
func (d *Dict) rebuild() {
	old := d.entries
	d.index = make([]int32, 4<<bits.Len(uint(max(d.size, 2)-1)))
	d.entries = make([]dictEntry, 0, len(d.index)/2)
	mask := uint64(len(d.index) - 1)
	for _, e := range old {
		if e.hash == 0 {
			continue
		}
		d.entries = append(d.entries, e)
		i := e.hash
		for d.index[i&mask] != 0 {
			i++
		}
		d.index[i&mask] = int32(len(d.entries))
	}
}

// Get returns the value of a key.
func (d *Dict) Get(key Value) (v Value, found bool) {
	hash := hashOf(key)
	d.mu.Lock()
	if e, _ := d.find(key, hash); e != nil {
		v, found = e.value, true
	}
	d.mu.Unlock()
	return v, found
}

// Put sets the value of a key, without charging, and reports whether the key is new.
func (d *Dict) Put(key, v Value) bool {
	hash := hashOf(key)
	d.mu.Lock()
	defer d.mu.Unlock()
	e, place := d.find(key, hash)
	if e != nil {
		e.value = v
		return false
	}
	if len(d.entries) == cap(d.entries) {
		d.rebuild()
		_, place = d.find(key, hash)
	}
	d.entries = append(d.entries, dictEntry{key, v, hash})
	*place = int32(len(d.entries))
	d.size++
	return true
}

func (d *Dict) delete(key Value) bool {
	hash := hashOf(key)
	d.mu.Lock()
	defer d.mu.Unlock()
	e, _ := d.find(key, hash)
	if e == nil {
		return false
	}
	*e = dictEntry{}
	if d.size--; d.size < len(d.entries)/8 {
		d.rebuild()
	}
	return true
}

// Len returns the number of keys.
func (d *Dict) Len() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.size
}

// Entries returns keys and values in turn, in the order of insertion.
func (d *Dict) Entries() []Value {
	d.mu.Lock()
	defer d.mu.Unlock()
	entries := make([]Value, 0, 2*d.size)
	for _, e := range d.entries {
		if e.hash != 0 {
			entries = append(entries, e.key, e.value)
		}
	}
	return entries
}

// key waits for a promised key, and charges for hashing it.
func (t *Thread) key(key Value) Value {
	if key.p != nil {
		key = t.Await(key)
		t.Scan(key.size())
	}
	return key
}

// DictGet returns the value of a key in a local or remote dict.
func (t *Thread) DictGet(d, key Value) (Value, bool) {
	if local := d.AsDict(); local != nil {
		return local.Get(t.key(key))
	}
	if found := t.Elements(t.Ask(t.NeedAnywhere(KindDict, d), "get", t.key(key))); len(found) > 0 {
		return found[0], true
	}
	return OK, false
}

// DictSet sets the value of a key in a local or remote dict.
func (t *Thread) DictSet(d, key, v Value) {
	if d = t.mutable(KindDict, d); d.is(KindRef) {
		t.Ask(d, "set", t.key(key), v)
		return
	}
	key = t.key(key)
	t.Allocate(DictEntryBytes)
	if !d.AsDict().Put(key, v) {
		t.room += DictEntryBytes
	}
}

// DictDelete removes a key from a local or remote dict, and reports whether it was there.
func (t *Thread) DictDelete(d, key Value) bool {
	if d = t.mutable(KindDict, d); d.is(KindRef) {
		return t.Bool(t.Ask(d, "delete", t.key(key)))
	}
	return d.AsDict().delete(t.key(key))
}

// DictSize returns the number of keys in a local or remote dict.
func (t *Thread) DictSize(d Value) int64 {
	if d = t.NeedAnywhere(KindDict, d); d.is(KindRef) {
		return t.Int(t.Ask(d, "size"))
	}
	return int64(d.AsDict().Len())
}

// DictEntries returns the keys and values of a local or remote dict in turn, in the order of insertion.
func (t *Thread) DictEntries(d Value) []Value {
	if d = t.NeedAnywhere(KindDict, d); d.is(KindRef) {
		entries := t.Elements(t.Ask(d, "entries"))
		return entries[:len(entries)&^1]
	}
	n := t.DictSize(d)
	t.Allocate(2 * CellBytes * n)
	t.Charge(2 * n / cellsPerTick)
	return d.AsDict().Entries()
}

func (t *Thread) serveDict(d Value, name string, args []Value) Value {
	switch {
	case name == "get" && len(args) == 1:
		if v, found := t.DictGet(d, args[0]); found {
			return Tuple(v)
		}
		return Tuple()
	case name == "set" && len(args) == 2:
		t.DictSet(d, args[0], args[1])
		return OK
	case name == "delete" && len(args) == 1:
		return Bool(t.DictDelete(d, args[0]))
	case name == "size":
		return Int(t.DictSize(d))
	case name == "entries":
		return Tuple(t.DictEntries(d)...)
	}
	panic(t.Errorf(ErrType, "a dict does not answer %s", Describe(String(name))))
}
