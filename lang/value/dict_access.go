package value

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
