package pickle

import "github.com/obliq/obliq/lang/value"

// compound writes the head of a value that is not a constant. For a pickle, it reads remote state as copy does.
func (e *encoder) compound(v value.Value) {
	kind, ref := v.Kind(), v.AsRef()
	if ref != nil {
		kind = ref.Kind
	}
	switch passage := v.Passage(); {
	case passage == value.Never, kind == value.KindNative && e.packet == nil:
		e.failStays(article(v.TypeName()))
	case passage != value.ByCopy && e.packet != nil:
		if ref != nil {
			ref.Depart(e.t)
		}
		e.begin(tagRef, 1)
		e.w.Int(int64(len(e.packet.Refs)))
		e.packet.Refs = append(e.packet.Refs, v)
	case kind == value.KindOption:
		e.begin(tagOption, 2)
		e.name(v.AsOption().Tag)
		e.descend(visit{kind: kind, owner: v, n: 1})
	case kind == value.KindAlias:
		e.begin(tagAlias, 2)
		e.name(v.AsAlias().Field)
		e.descend(visit{kind: kind, owner: v, n: 1})
	case kind == value.KindArray:
		a := e.t.Fetch(v)
		e.begin(frozenOr(v, tagFrozenArray, tagArray), len(a.Cells))
		e.descend(visit{kind: kind, owner: a.Value(), n: len(a.Cells)})
	case kind == value.KindDict:
		entries := e.t.DictEntries(v)
		e.begin(frozenOr(v, tagFrozenDict, tagDict), len(entries))
		e.descend(visit{kind: kind, parts: entries, n: len(entries)})
	case kind == value.KindObject:
		e.object(v)
	case kind == value.KindVariable:
		e.variable(v)
	default:
		e.closure(v.AsClosure())
	}
}

func frozenOr(v value.Value, frozen, mutable tag) tag {
	if v.IsFrozen() {
		return frozen
	}
	return mutable
}

func (e *encoder) object(v value.Value) {
	var s value.ObjectState
	switch o := v.AsObject(); {
	case e.packet != nil:
		s = o.State()
	case o != nil && o.Attributes().Protected:
		e.t.Fail(value.ErrProtected, "a protected object cannot be pickled%s", e.path())
	default:
		s = e.t.CopyState(v)
	}
	e.t.Allocate(value.CellBytes * int64(len(s.Fields)))
	var bits int64
	if s.Protected {
		bits |= bitProtected
	}
	if s.Serialized {
		bits |= bitSerialized
	}
	if s.Frozen {
		bits |= bitFrozen
	}
	e.begin(tagObject, 3+len(s.Fields))
	e.w.Int(bits)
	if !known(e, &e.shapes, s.Shape) {
		e.nameList(s.Shape.Names())
	}
	if s.Enabled == nil || !s.Serialized {
		e.w.Nil()
	} else {
		e.nameList(s.Enabled)
	}
	e.descend(visit{kind: value.KindObject, parts: s.Fields, shape: s.Shape, n: len(s.Fields)})
}

func (e *encoder) variable(v value.Value) {
	mode, guard, contents := e.t.VariableState(v)
	tag, parts := tagVariable, []value.Value{contents}
	switch mode {
	case value.GuardedVariable:
		tag, parts = tagGuardedVariable, append(parts, guard)
	case value.SlotVariable:
		tag = tagSlotVariable
	}
	e.begin(tag, len(parts))
	e.descend(visit{kind: value.KindVariable, parts: parts, n: len(parts)})
}

func (e *encoder) closure(c *value.Closure) {
	if op := c.Code.Op; op != nil {
		name := op.Name()
		if e.t.Runtime().Op(name) != op {
			e.failStays("the procedure " + name)
		}
		e.begin(tagOperation, 2)
		e.origin(c.Code.Origin)
		e.string(name)
		return
	}
	e.begin(tagClosure, 2+len(c.Code.Free))
	e.origin(c.Code.Origin)
	switch code := codeOf(c.Code); {
	case known(e, &e.codes, code):
	case e.packet != nil:
		e.w.Int(int64(len(e.packet.Codes)))
		e.packet.Codes = append(e.packet.Codes, code)
		e.outside += len(code.data)
	case e.reserve(len(code.data)):
		e.w.Bytes(code.data)
	}
	e.descend(visit{kind: value.KindProc, owner: c.Value(), n: len(c.Code.Free)})
}

// origin writes whose code a closure is. Limits go only into pickles: another site sets its own.
func (e *encoder) origin(o *value.Origin) {
	if known(e, &e.origins, o) {
		return
	}
	var limits []int64
	if l := o.Limits; e.packet == nil && o.Trust != value.Host {
		limits = []int64{l.Ticks, l.Bytes, l.Threads, l.Depth, int64(l.Time)}
	}
	e.w.Array(2 + len(limits))
	e.w.Int(int64(o.Trust))
	e.string(o.Name)
	for _, limit := range limits {
		e.w.Int(limit)
	}
}
