package lib

import (
	"slices"
	"strconv"
	"strings"

	"github.com/obliq/obliq/lang/value"
)

// A container is the parts of plain data: an option, an array, a dict, or an
// object with only value fields. Those of a remote one have been fetched.
type container struct {
	kind   value.Kind
	cells  []value.Cell  // of an array
	values []value.Value // an option's contents, an object's fields, or a dict's keys and values in turn
	shape  *value.Shape
	tag    value.Name
}

// kindOf returns the kind of v at its own site.
func kindOf(v value.Value) value.Kind {
	if ref := v.AsRef(); ref != nil {
		return ref.Kind
	}
	return v.Kind()
}

func mayContain(k value.Kind) bool {
	return k == value.KindOption || k == value.KindArray || k == value.KindDict || k == value.KindObject
}

// containerOf returns the parts of v, which is not a promise, or false if it is not plain data.
// A protected object is not: reading it whole would be cloning it.
func containerOf(t *value.Thread, v value.Value) (container, bool) {
	switch kind := kindOf(v); kind {
	case value.KindOption:
		return container{kind: kind, tag: v.AsOption().Tag, values: []value.Value{v.AsOption().Contents}}, true
	case value.KindArray:
		return container{kind: kind, cells: t.Fetch(v).Cells}, true
	case value.KindDict:
		return container{kind: kind, values: t.DictEntries(v)}, true
	case value.KindObject:
		s, plain := plainState(t, v)
		return container{kind: kind, shape: s.Shape, values: s.Fields}, plain
	}
	return container{}, false
}

func plainState(t *value.Thread, v value.Value) (s value.ObjectState, plain bool) {
	onlyValues := func() bool {
		return !s.Protected && !slices.ContainsFunc(s.Fields, func(field value.Value) bool { return !field.IsData() })
	}
	if o := v.AsObject(); o != nil {
		fields := int64(len(t.Shape(v).Names()))
		t.Charge(fields / 4)
		t.Allocate(value.CellBytes * fields)
		// Looking first, without the mutex, never waits for a busy service that is then left alone anyway.
		if s = o.State(); !s.Serialized || !onlyValues() {
			return s, onlyValues()
		}
	}
	if p := t.Try(func() { s = t.CopyState(v) }); p != nil {
		if p.Kind == value.Faulted && (p.Name == value.ErrProtected || p.Name == value.ErrTransmit) {
			return s, false
		}
		panic(p)
	}
	return s, onlyValues()
}

func (c *container) size() int {
	switch c.kind {
	case value.KindArray:
		return len(c.cells)
	case value.KindDict:
		return len(c.values) / 2
	}
	return len(c.values)
}

func (c *container) at(i int) value.Value {
	switch c.kind {
	case value.KindArray:
		return c.cells[i].Load()
	case value.KindDict:
		return c.values[2*i+1]
	}
	return c.values[i]
}

// key returns the i-th key of a dict.
func (c *container) key(i int) value.Value { return c.values[2*i] }

// step returns how a path in a message leads to part i.
func (c *container) step(i int) string {
	switch c.kind {
	case value.KindArray:
		return "[" + strconv.Itoa(i) + "]"
	case value.KindDict:
		return "[" + value.Describe(c.key(i)) + "]"
	}
	name := c.tag
	if c.kind == value.KindObject {
		name = c.shape.Names()[i]
	}
	quoted := describeText(name.String())
	return "." + strings.Trim(quoted, `"`)
}
