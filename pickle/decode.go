package pickle

import (
	"math/big"
	"unicode/utf8"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/pickle/internal/pack"
)

// A decoder makes each value empty when it reads its head, and fills it as the parts arrive.
type decoder struct {
	t      *value.Thread
	codec  *Codec
	packet *Packet // nil for a pickle
	source *value.Origin
	r      pack.Reader
	stack  []gap

	size int  // of the input
	keep bool // the input never changes
	// owed counts the values that heads have announced and that are still to come. Each
	// takes a byte at least, so nested heads cannot all claim the same remaining bytes.
	owed int

	shared  []value.Value
	names   []value.Name
	shapes  []*value.Shape
	origins []*value.Origin
	codes   []*Code
	linked  map[linkKey]*value.Code // what has been paid for, where the cache does not tell
}

// A gap is a value that lacks its parts from next on.
type gap struct {
	owner, key value.Value
	next, n    int
}

func (c *Codec) decoder(t *value.Thread, p *Packet, source *value.Origin, data []byte) *decoder {
	d, ok := c.decoders.Get().(*decoder)
	if !ok {
		d = &decoder{codec: c}
	}
	d.t, d.packet, d.source, d.size, d.keep = t, p, source, len(data), p == nil || p.Keep
	d.r.Reset(data)
	return d
}

// finish leaves d holding no value.
func (d *decoder) finish() {
	d.r.Reset(nil)
	d.t, d.packet, d.source, d.linked = nil, nil, nil, nil
	d.stack, d.shared, d.names = emptied(d.stack), emptied(d.shared), emptied(d.names)
	d.shapes, d.origins, d.codes = emptied(d.shapes), emptied(d.origins), emptied(d.codes)
}

func (d *decoder) owe(n int) {
	if d.owed += n; d.owed > len(d.r.Rest()) {
		d.r.Failf("the data ends too soon")
	}
}

func (d *decoder) graph() value.Value {
	root, parts := d.value()
	d.ordinary(root)
	for v := root; ; {
		if parts > 0 {
			if len(d.stack) > 0 {
				d.t.Allocate(entryBytes)
			}
			d.stack = append(d.stack, gap{owner: v, n: parts})
		}
		if len(d.stack) == 0 {
			return root
		}
		v, parts = d.value()
		top := &d.stack[len(d.stack)-1]
		d.fill(top, v)
		if top.next++; top.next == top.n {
			*top = gap{}
			d.stack = d.stack[:len(d.stack)-1]
		}
	}
}

func isVariable(v value.Value) bool { return anywhere(value.KindVariable, v) }

func anywhere(kind value.Kind, v value.Value) bool {
	ref := v.AsRef()
	return v.Kind() == kind || ref != nil && ref.Kind == kind
}

// ordinary refuses what programs never get hold of.
func (d *decoder) ordinary(v value.Value) {
	if isVariable(v) || v.Kind() == value.KindAlias {
		d.r.Failf("%s stands for a value", article(v.TypeName()))
	}
}

func (d *decoder) fill(g *gap, v value.Value) {
	kind := g.owner.Kind()
	switch c := g.owner.AsClosure(); {
	case c != nil && c.Code.Free[g.next].Variable:
		if !isVariable(v) {
			d.r.Failf("%s stands for a variable", article(v.TypeName()))
		}
	case kind == value.KindObject && v.Kind() == value.KindAlias:
	default:
		d.ordinary(v)
	}
	switch kind {
	case value.KindArray:
		g.owner.AsArray().Cells[g.next].Store(v)
	case value.KindObject:
		g.owner.AsObject().Field(g.next).Store(v)
	case value.KindOption:
		g.owner.AsOption().Contents = v
	case value.KindAlias:
		if !anywhere(value.KindObject, v) {
			d.r.Failf("an alias leads to %s", article(v.TypeName()))
		}
		g.owner.AsAlias().Object = v
	case value.KindDict:
		d.fillDict(g, v)
	case value.KindVariable:
		if x := g.owner.AsVariable(); g.next == 0 {
			x.Cell.Store(v)
		} else {
			x.SetMode(value.GuardedVariable, v)
		}
	default:
		g.owner.AsClosure().SetCaptured(g.next, v)
	}
}

func (d *decoder) fillDict(g *gap, v value.Value) {
	if g.next%2 == 1 {
		g.owner.AsDict().Put(g.key, v)
		return
	}
	switch g.key = v; v.Kind() {
	case value.KindPromise:
		d.r.Failf("a promise is the key of a dict")
	case value.KindText:
		d.t.Scan(len(v.AsText().String()))
	case value.KindException:
		name, _ := v.AsException()
		d.t.Scan(len(name))
	case value.KindInt:
		if !v.IsWord() {
			d.t.Scan(v.AsBigInt().BitLen() / 8)
		}
	}
}

// value reads a constant or a head, and returns the value with the number of parts that it lacks.
func (d *decoder) value() (v value.Value, parts int) {
	d.t.Charge(1)
	d.owed--
	switch d.r.Peek() {
	case pack.Int:
		return value.Int(d.r.Int()), 0
	case pack.Nil:
		d.r.Nil()
		return value.OK, 0
	case pack.Bool:
		return value.Bool(d.r.Bool()), 0
	case pack.Float:
		return value.Real(d.r.Float()), 0
	case pack.Binary:
		return d.text(), 0
	}
	items := d.r.Array() - 1
	if items < 0 {
		d.r.Failf("a value has no tag")
	}
	switch tag := tag(d.r.Index("tag", int(tags))); tag {
	case tagShared:
		d.count(items, 1)
		return d.shared[d.r.Index("shared value", len(d.shared))], 0
	case tagChar:
		d.count(items, 1)
		d.t.Allocate(value.CellBytes)
		return value.Char(rune(d.r.Index("char", utf8.MaxRune+1))), 0
	case tagBig, tagNegativeBig:
		d.count(items, 1)
		v = d.big(tag == tagNegativeBig)
	case tagException:
		d.count(items, 1)
		v = value.Exception(d.string())
	case tagOption:
		d.count(items, 2)
		d.owe(1)
		d.t.Allocate(value.OptionBytes)
		v, parts = value.NewOption(d.name(), value.OK).Value(), 1
	default:
		v, parts = d.compound(tag, items)
	}
	return d.share(v), parts
}

func (d *decoder) count(items, want int) {
	if items != want {
		d.r.Failf("a value has %d items instead of %d", items, want)
	}
}

func (d *decoder) share(v value.Value) value.Value {
	d.t.Allocate(2 * value.CellBytes)
	d.shared = append(d.shared, v)
	return v
}

// bytes reads binary, and charges for a copy of it.
func (d *decoder) bytes() []byte {
	b := d.r.Bytes()
	d.t.Scan(len(b))
	d.t.Allocate(value.TextBytes + int64(len(b)))
	return b
}

func (d *decoder) string() string { return string(d.bytes()) }

func (d *decoder) text() value.Value {
	// A text keeps the whole input alive, so it shares it only if it is a large part.
	const worthSharing = 16 << 10
	switch b := d.bytes(); {
	case len(b) < sharedText:
		return value.String(string(b))
	case d.keep && len(b) >= max(worthSharing, d.size/2):
		return d.share(value.Bytes(b))
	default:
		return d.share(value.String(string(b)))
	}
}

func (d *decoder) big(negative bool) value.Value {
	b := d.bytes()
	if len(b) > value.MaxIntBits/8 {
		d.r.Failf("an integer has more than %d bits", value.MaxIntBits)
	}
	n := new(big.Int).SetBytes(b)
	if negative {
		n.Neg(n)
	}
	return value.BigInt(n)
}

// entry reads the number of an entry of table, or else has define read a new one.
func entry[T any](d *decoder, what string, table *[]T, define func() T) T {
	if d.r.Peek() == pack.Int {
		return (*table)[d.r.Index(what, len(*table))]
	}
	d.t.Allocate(entryBytes)
	v := define()
	*table = append(*table, v)
	return v
}

func (d *decoder) name() value.Name {
	return entry(d, "name", &d.names, func() value.Name { return value.NameOf(d.string()) })
}

func (d *decoder) nameList() []value.Name {
	n := d.r.Array()
	d.t.Charge(int64(n))
	d.t.Allocate(value.CellBytes * int64(n))
	names := make([]value.Name, n)
	for i := range names {
		names[i] = d.name()
	}
	return names
}
