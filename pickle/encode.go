package pickle

import (
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/pickle/internal/pack"
)

// An encoder writes a graph in preorder, with a stack of its own.
type encoder struct {
	t      *value.Thread
	packet *Packet // nil for a pickle
	w      pack.Writer
	stack  []visit

	limit   int
	outside int // the bytes that count and are not in w
	largest share

	shared  numbering[value.Address]
	names   numbering[value.Name]
	shapes  numbering[*value.Shape]
	origins numbering[*value.Origin]
	codes   numbering[*Code]
}

// A visit is a value whose parts are being written.
type visit struct {
	owner   value.Value   // local, unless parts is set
	parts   []value.Value // of an object, a dict or a variable, as they were read
	shape   *value.Shape
	next, n int
	start   int // the size before the present part
	kind    value.Kind
	elided  bool // visits between this one and the one below are gone
}

// Below this depth every visit stays on the stack, to explain a failure.
const keptVisits = 32

func (c *Codec) encoder(t *value.Thread, p *Packet, limit int, buffer []byte) *encoder {
	e, ok := c.encoders.Get().(*encoder)
	if !ok {
		e = new(encoder)
	}
	e.t, e.packet, e.limit = t, p, limit
	e.w.Reset(buffer)
	return e
}

// finish returns what has been written, and leaves e holding no value.
func (e *encoder) finish() []byte {
	if e.size() > e.limit {
		e.failTooLarge()
	}
	data := e.w.Data
	e.t, e.packet, e.w.Data, e.stack, e.outside, e.largest = nil, nil, nil, emptied(e.stack), 0, share{}
	e.shared.reset()
	e.names.reset()
	e.shapes.reset()
	e.origins.reset()
	e.codes.reset()
	return data
}

func (e *encoder) size() int { return len(e.w.Data) + e.outside }

func (e *encoder) graph(root value.Value) {
	e.value(root)
	for len(e.stack) > 0 {
		top := &e.stack[len(e.stack)-1]
		size := e.size()
		if size > e.limit {
			e.overflow()
		}
		e.weigh(top)
		if top.next == top.n {
			*top = visit{}
			e.stack = e.stack[:len(e.stack)-1]
			continue
		}
		top.next, top.start = top.next+1, size
		e.value(top.part(top.next - 1))
	}
}

func (v *visit) part(i int) value.Value {
	switch v.kind {
	case value.KindArray:
		return v.owner.AsArray().Cells[i].Load()
	case value.KindOption:
		return v.owner.AsOption().Contents
	case value.KindAlias:
		return v.owner.AsAlias().Object
	case value.KindProc:
		return v.owner.AsClosure().Captured(i)
	}
	return v.parts[i]
}

// begin writes the head of a value that has the given number of items after its tag.
func (e *encoder) begin(tag tag, items int) {
	e.w.Array(1 + items)
	e.w.Int(int64(tag))
}

// descend has the parts of v written next. A long list takes no stack, since a visit replaces one that is at its last part.
func (e *encoder) descend(v visit) {
	if v.n == 0 {
		return
	}
	if depth := len(e.stack); depth > keptVisits && e.stack[depth-1].next == e.stack[depth-1].n {
		v.elided = true
		e.stack[depth-1] = v
		return
	}
	e.t.Allocate(entryBytes)
	e.stack = append(e.stack, v)
}

func (e *encoder) value(v value.Value) {
	const itemBytes = 9
	e.t.Charge(1)
	e.t.Allocate(itemBytes)
	if e.packet == nil {
		v = e.t.Await(v)
	} else if p := v.AsPromise(); p != nil {
		if state, kept, _ := p.Outcome(); state == value.Kept {
			v = kept
		}
	}
	switch v.Kind() {
	case value.KindInt:
		e.integer(v)
	case value.KindOK:
		e.w.Nil()
	case value.KindBool:
		e.w.Bool(v.IsTrue())
	case value.KindReal:
		e.w.Float(v.Float())
	case value.KindChar:
		r, _ := v.AsChar()
		e.begin(tagChar, 1)
		e.w.Int(int64(r))
	case value.KindText:
		e.text(v)
	case value.KindException:
		if name, _ := v.AsException(); !e.repeats(v) {
			e.begin(tagException, 1)
			e.string(name)
		}
	default:
		if !e.repeats(v) {
			e.compound(v)
		}
	}
}

// repeats numbers v, or if it has been written already writes its number.
func (e *encoder) repeats(v value.Value) bool {
	i, seen := e.shared.number(v.Address())
	if seen {
		e.begin(tagShared, 1)
		e.w.Int(int64(i))
	} else {
		e.t.Allocate(entryBytes)
	}
	return seen
}

func (e *encoder) integer(v value.Value) {
	if n, fits := v.AsInt(); fits {
		e.w.Int(n)
		return
	}
	if e.repeats(v) {
		return
	}
	n, tag := v.AsBigInt(), tagBig
	if n.Sign() < 0 {
		tag = tagNegativeBig
	}
	if e.begin(tag, 1); e.reserve((n.BitLen() + 7) / 8) {
		e.w.Bytes(n.Bytes())
	}
}

func (e *encoder) text(v value.Value) {
	s, p := v.AsText().String(), e.packet
	switch {
	case len(s) >= sharedText && e.repeats(v):
	case p != nil && p.Detach > 0 && len(s) >= max(p.Detach, sharedText):
		e.t.Scan(len(s))
		e.begin(tagText, 1)
		e.w.Int(int64(len(p.Texts)))
		p.Texts = append(p.Texts, s)
		e.outside += len(s)
	default:
		e.string(s)
	}
}

func (e *encoder) string(s string) {
	if e.reserve(len(s)) {
		e.w.String(s)
	}
}

// reserve charges for writing n bytes. If they are past the limit, it only counts them, and reports false.
func (e *encoder) reserve(n int) bool {
	if e.size()+n > e.limit {
		e.outside += n
		return false
	}
	e.t.Scan(n)
	e.t.Allocate(int64(n))
	return true
}

// known writes the number of a key that has been seen, and otherwise leaves it to the caller to define it.
func known[K comparable](e *encoder, table *numbering[K], key K) bool {
	i, seen := table.number(key)
	if seen {
		e.w.Int(int64(i))
	} else {
		e.t.Allocate(entryBytes)
	}
	return seen
}

func (e *encoder) name(name value.Name) {
	if !known(e, &e.names, name) {
		e.string(name.String())
	}
}

func (e *encoder) nameList(names []value.Name) {
	e.t.Charge(int64(len(names)))
	e.w.Array(len(names))
	for _, name := range names {
		e.name(name)
	}
}
