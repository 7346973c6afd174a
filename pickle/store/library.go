package store

import (
	"sync/atomic"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/pickle"
)

// Library returns the store library.
func (ss *Stores) Library() value.Library {
	const cost = value.Sized | value.Waits
	return value.Library{Name: "store", Help: "Durable maps from texts to pickled values. What has returned survives a crash.", Ops: []*value.Op{
		value.ExceptionOp(failure, "Raised when a store's file is locked, foreign, damaged or read-only, or its disk is full."),
		{
			Sig:  "store_open(fs: FileSystem, path: Text): Store",
			Help: "Opens a store on this site's disk, and creates it if there is none. Through a read-only file system it can only be read.",
			Cost: cost, Fn: ss.openStore,
		},
		{
			Sig:  "store_get(s: Store, key: Text, default?: Any): Any",
			Help: "A fresh copy of the key's value. A missing key gives the default, or is an error.",
			Cost: cost, Fn: ss.get,
		},
		{Sig: "store_has(s: Store, key: Text): Bool", Help: "Whether the key has a value.", Cost: cost, Fn: ask("has")},
		{Sig: "store_put(s: Store, key: Text, v: Any): Ok", Help: "Sets the key to a pickle of v.", Cost: cost, Fn: ask("put")},
		{Sig: "store_delete(s: Store, key: Text): Ok", Help: "Removes the key, if it is there.", Cost: cost, Fn: ask("delete")},
		{
			Sig:  "store_keys(s: Store): [Text]",
			Help: "The keys, sorted.",
			Cost: cost, Fn: func(t *value.Thread, args []value.Value) value.Value {
				return t.ArrayOf(t.Elements(ask("keys")(t, args))).Value()
			},
		},
		{
			Sig:  "store_update(s: Store, f: Proc): Any",
			Help: "Gives f(). All the changes that f makes to s commit when it returns, and none if it fails. Other writers wait meanwhile.",
			Cost: cost | value.Calls, Fn: update,
		},
		{Sig: "store_close(s: Store): Ok", Help: "Closes the store, so that another program can open it.", Cost: value.Waits, Fn: ask("close")},
	}}
}

func (ss *Stores) openStore(t *value.Thread, args []value.Value) value.Value {
	fs, path := t.Await(args[0]), t.String(args[1])
	if ref := fs.AsRef(); ref != nil && ref.Kind == value.KindNative {
		t.Fail(value.ErrType, "this %s is at another site; open the store there, and pass the store", ref.Type)
	}
	return value.NewNative(ss.add(t, openFile(t, fs, path)))
}

func storeOf(t *value.Thread, v value.Value) value.Value {
	if v = t.Await(v); v.TypeName() != typeName {
		panic(t.Mismatch("a store", v))
	}
	return v
}

// ask returns the operation that makes a request of a local or remote store.
func ask(request string) func(*value.Thread, []value.Value) value.Value {
	return func(t *value.Thread, args []value.Value) value.Value {
		return t.Ask(storeOf(t, args[0]), request, args[1:]...)
	}
}

func (ss *Stores) get(t *value.Thread, args []value.Value) value.Value {
	s, key := storeOf(t, args[0]), t.Need(value.KindText, args[1])
	if found := t.Ask(s, "get", key); !found.IsOK() {
		data := t.String(found)
		t.Allocate(int64(len(data)))
		return ss.codec.Unmarshal(t, []byte(data), pickle.Source(t, s))
	}
	if len(args) < 3 {
		t.Fail(value.ErrRange, "the store has no key %s; give a default, or ask store_has first", value.Describe(key))
	}
	return args[2]
}

func update(t *value.Thread, args []value.Value) value.Value {
	s, b := storeOf(t, args[0]), &body{f: t.Callable(args[1]), thread: t.ID()}
	defer b.spent.Store(true)
	t.Ask(s, "update", value.NewNative(b))
	if result := b.result.Load(); result != nil {
		return *result
	}
	return value.OK
}

// A body is the procedure of an update. It goes to a remote store by reference, and so runs where it was written.
type body struct {
	f      value.Value
	thread uint64
	spent  atomic.Bool
	result atomic.Pointer[value.Value]
}

// TypeName implements value.Native.
func (*body) TypeName() string { return "update" }

// Call implements value.Caller.
func (b *body) Call(t *value.Thread, _ []value.Value) value.Value {
	if t.ID() != b.thread || b.spent.Swap(true) {
		t.Fail(value.ErrState, "the procedure of an update runs once, in the thread that began it")
	}
	result := t.Call(b.f)
	b.result.Store(&result)
	return value.OK
}
