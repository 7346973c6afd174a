package value

import (
	"hash/maphash"
	"math/bits"
	"sync"
	"sync/atomic"
)

// A Dict is a hash table that keeps the order of insertion. Keys compare by is.
// Changes take its mutex, and look-ups take nothing.
type Dict struct {
	header
	table atomic.Pointer[dictTable]

	mu         sync.Mutex
	used, size int // entries taken, and those of them that are not deleted
}

// A dictTable never moves an entry: the index is the last thing that an insertion writes.
type dictTable struct {
	index   []atomic.Uint32 // open addressing; one more than an index of entries, or 0
	entries []dictEntry
}

type dictEntry struct {
	hash  uint64
	key   Value
	value Cell // abrupt once deleted
}

// DictEntryBytes is what a new entry is charged.
const DictEntryBytes = 96

// The seeds differ in every process, so that visitors cannot choose colliding keys.
var (
	hashSeed  = maphash.MakeSeed()
	wordSeeds = [2]uint64{maphash.String(hashSeed, "a"), maphash.String(hashSeed, "b") | 1}
)

func hashWord(n uint64) uint64 {
	hi, lo := bits.Mul64(n^wordSeeds[0], wordSeeds[1])
	hi, lo = bits.Mul64(hi^lo, 0x9E3779B97F4A7C15)
	return hi ^ lo
}

func hashOf(v Value) uint64 {
	switch v.Kind() {
	case KindInt:
		if n, fits := v.AsInt(); fits {
			return hashWord(uint64(n))
		}
		return maphash.Bytes(hashSeed, v.AsBigInt().Bytes())
	case KindText:
		return maphash.String(hashSeed, cast[Text](v.p).s)
	case KindReal:
		return maphash.Comparable(hashSeed, v.Float())
	case KindChar:
		return hashWord(uint64(cast[char](v.p).r))
	case KindException:
		return maphash.String(hashSeed, cast[exception](v.p).name)
	}
	return maphash.Comparable(hashSeed, v.p)
}

// IsShortKey reports whether v is an integer or a text that can be hashed without charge.
func (v Value) IsShortKey() bool {
	return v.p == nil || v.p.kind == KindText && len(cast[Text](v.p).s) < bytesPerTick
}

// emptyTable has no room, so it never changes.
var emptyTable = &dictTable{index: make([]atomic.Uint32, 1)}

// NewDict returns an empty dict, without charging for it.
func NewDict() *Dict {
	d := &Dict{header: header{kind: KindDict}}
	initPointer(&d.table, emptyTable)
	return d
}

// Freeze marks d, which is not shared yet, as immutable. Its maker can still Put.
func (d *Dict) Freeze() *Dict {
	d.flags |= flagFrozen
	return d
}

// Value returns d as a value.
func (d *Dict) Value() Value { return Value{p: &d.header} }

// AsDict returns the local dict that v is, or nil.
func (v Value) AsDict() *Dict { return as[Dict](v, KindDict) }

func (e *dictEntry) deleted() bool { return e.value.pointer() == &abruptHeader }

// find returns the cell of the key's value, or nil.
func (d *Dict) find(key Value, hash uint64) *Cell {
	table := d.table.Load()
	for i, mask := hash, uint64(len(table.index)-1); ; i++ {
		at := table.index[i&mask].Load()
		if at == 0 {
			return nil
		}
		e := &table.entries[at-1]
		if e.hash == hash && !e.deleted() && (e.key.p == key.p && e.key.n == key.n && !key.IsReal() || Identical(e.key, key)) {
			return &e.value
		}
	}
}

// add fills entry i. With reuse, it takes the place in the index of a deleted entry,
// or a key that comes and goes would leave an ever longer run to search.
func (table *dictTable) add(i int, hash uint64, key, v Value, reuse bool) {
	e := &table.entries[i]
	e.hash, e.key = hash, key
	e.value.Store(v)
	mask := uint64(len(table.index) - 1)
	for ; ; hash++ {
		if at := table.index[hash&mask].Load(); at == 0 || reuse && table.entries[at-1].deleted() {
			break
		}
	}
	table.index[hash&mask].Store(uint32(i + 1))
}

// rebuild drops the deleted entries, and makes room for as many more as there are.
func (d *Dict) rebuild() {
	room := 2 << bits.Len(uint(max(d.size, 2)-1))
	old, table := d.table.Load().entries[:d.used], &dictTable{make([]atomic.Uint32, 2*room), make([]dictEntry, room)}
	d.used = 0
	for i := range old {
		if e := &old[i]; !e.deleted() {
			table.add(d.used, e.hash, e.key, e.value.Load(), false)
			d.used++
		}
	}
	d.table.Store(table)
}

// Get returns the value of a key.
func (d *Dict) Get(key Value) (Value, bool) {
	if cell := d.find(key, hashOf(key)); cell != nil {
		if v := cell.Load(); !v.IsAbrupt() {
			return v, true
		}
	}
	return OK, false
}

// Replace sets the value of a key that a dict that is not frozen has, and reports whether it did.
func (d *Dict) Replace(key, v Value) bool { return d.flags == 0 && d.put(key, v, false) }

// Put sets the value of a key, without charging, and reports whether the key is new.
func (d *Dict) Put(key, v Value) bool { return !d.put(key, v, true) }

func (d *Dict) put(key, v Value, insert bool) (found bool) {
	hash := hashOf(key)
	d.mu.Lock()
	cell := d.find(key, hash)
	if cell != nil {
		cell.Store(v)
	} else if insert {
		if d.used == len(d.table.Load().entries) {
			d.rebuild()
		}
		d.table.Load().add(d.used, hash, key, v, d.size < d.used)
		d.used++
		d.size++
	}
	d.mu.Unlock()
	return cell != nil
}

func (d *Dict) delete(key Value) bool {
	hash := hashOf(key)
	d.mu.Lock()
	defer d.mu.Unlock()
	cell := d.find(key, hash)
	if cell == nil {
		return false
	}
	cell.Store(Exit())
	if d.size--; d.size < d.used/8 {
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
	all, entries := make([]Value, 0, 2*d.size), d.table.Load().entries
	for i := range d.used {
		if e := &entries[i]; !e.deleted() {
			all = append(all, e.key, e.value.Load())
		}
	}
	return all
}
