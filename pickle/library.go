package pickle

import (
	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/value"
)

// Library returns the pickle library, for one site.
func Library() value.Library {
	c := new(Codec)
	return value.Library{Name: "pickle", Help: "Values to and from bytes, for files and other streams.", Ops: []*value.Op{
		value.ExceptionOp(Failure, "Raised for data that is not a whole, undamaged pickle."),
		{
			Sig:  "pickle_write(w: Wr, v: Any): Ok",
			Help: "Writes a deep copy of v, with its sharing, cycles and closures. Remote parts are fetched, and promises are waited for.",
			Cost: value.Sized | value.Waits, Fn: c.write,
		},
		{
			Sig:  "pickle_read(r: Rd): Any",
			Help: "Reads the next pickle. At the end of r it raises rd_eofFailure.",
			Cost: value.Sized | value.Waits, Fn: c.read,
		},
	}}
}

func (c *Codec) write(t *value.Thread, args []value.Value) value.Value {
	w, v := args[0], args[1]
	lang.WriteTo(t, w, "") // a wrong writer fails before anything is fetched
	lang.WriteTo(t, w, value.Bytes(c.Marshal(t, v)).AsText().String())
	return value.OK
}

func (c *Codec) read(t *value.Thread, args []value.Value) value.Value {
	r := t.Await(args[0])
	var data []byte
	lang.ReadFrom(t, r, func(read func(n int) string) {
		header := read(headerSize)
		if header == "" {
			t.Raise("rd_eofFailure", "there is no pickle left to read")
		}
		rest := read(pickleSize(t, []byte(header)) - headerSize)
		t.Allocate(int64(headerSize + len(rest)))
		data = append(append(make([]byte, 0, headerSize+len(rest)), header...), rest...)
	})
	return c.Unmarshal(t, data, Source(t, r))
}

// Source returns the origin to unmarshal with, when the running code got the bytes from
// holder. If that is at another site, its owner chose them, and so the weaker of the two
// counts. An owner is a guest unless its [value.Remote] has a method Owner() *value.Origin.
func Source(t *value.Thread, holder value.Value) *value.Origin {
	ref := holder.AsRef()
	if ref == nil {
		return t.Origin()
	}
	if remote, ok := ref.Remote.(interface{ Owner() *value.Origin }); ok {
		if owner := remote.Owner(); owner != nil {
			return t.Runtime().Adopt(t.Origin(), owner.Trust, owner.Name)
		}
	}
	return t.Runtime().Adopt(t.Origin(), value.Guest, "")
}
