package sites

import (
	"encoding/json"
	"math"
	"math/big"
	"reflect"
	"time"

	"github.com/obliq/obliq/lang/value"
)

// toGo stores v in a Go variable, as that variable's type asks.
func (c converter) toGo(v value.Value, into reflect.Value) {
	c, v = c.enter(), c.t.Await(v)
	switch p := into.Addr().Interface().(type) {
	case **Ref:
		*p = &Ref{c.site, v}
	case *any:
		*p = c.natural(v)
	case *json.RawMessage:
		*p = json.RawMessage(c.t.String(c.library("json_encode", v)))
	case *big.Int:
		if v.AsBigInt() == nil {
			panic(c.t.Mismatch("an integer", v))
		}
		p.Set(v.AsBigInt())
	case *time.Duration:
		*p = time.Duration(math.Round(c.within(v, math.MaxInt64/1e9, into) * 1e9))
	case *time.Time:
		seconds, fraction := math.Modf(c.within(v, 1e15, into))
		*p = time.Unix(int64(seconds), int64(fraction*1e9))
	default:
		c.toKind(v, into)
	}
}

func (c converter) within(v value.Value, bound float64, into reflect.Value) float64 {
	x := c.t.Real(v)
	c.mustFit(math.Abs(x) < bound, v, into)
	return x
}

func (c converter) mustFit(fits bool, v value.Value, into reflect.Value) {
	if !fits {
		c.t.Fail(value.ErrRange, "%s does not fit in a Go %s", value.Describe(v), into.Type())
	}
}

func (c converter) toKind(v value.Value, into reflect.Value) {
	switch kind := into.Kind(); {
	case kind == reflect.Bool:
		into.SetBool(c.t.Bool(v))
	case into.CanInt():
		c.mustFit(!into.OverflowInt(c.t.Int(v)), v, into)
		into.SetInt(c.t.Int(v))
	case into.CanUint():
		var n big.Int
		c.toGo(v, reflect.ValueOf(&n).Elem())
		c.mustFit(n.IsUint64() && !into.OverflowUint(n.Uint64()), v, into)
		into.SetUint(n.Uint64())
	case into.CanFloat():
		c.mustFit(!into.OverflowFloat(c.t.Real(v)), v, into)
		into.SetFloat(c.t.Real(v))
	case kind == reflect.String:
		into.SetString(c.text(v))
	case v.IsOK() && (kind == reflect.Pointer || kind == reflect.Slice || kind == reflect.Map):
		into.SetZero()
	case isBytes(into.Type()):
		c.t.Allocate(int64(len(c.text(v))))
		into.SetBytes([]byte(c.text(v)))
	case kind == reflect.Slice, kind == reflect.Array:
		c.toSequence(v, into)
	case kind == reflect.Map:
		c.toMap(v, into)
	case kind == reflect.Struct:
		c.toStruct(v, into)
	case kind == reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		c.toGo(v, into.Elem())
	default:
		c.t.Fail(value.ErrType, "no Obliq value converts to a Go %s; ask for a *sites.Ref", into.Type())
	}
}

func (c converter) text(v value.Value) string {
	if char, ok := v.AsChar(); ok {
		return string(value.AppendChar(nil, char))
	}
	return c.t.String(v)
}

func (c converter) toSequence(v value.Value, into reflect.Value) {
	elems := c.t.Elements(v)
	if into.Kind() == reflect.Slice {
		c.t.Allocate(int64(len(elems)) * int64(into.Type().Elem().Size()))
		into.Set(reflect.MakeSlice(into.Type(), len(elems), len(elems)))
	}
	c.mustFit(len(elems) == into.Len(), v, into)
	for i, elem := range elems {
		c.toGo(elem, into.Index(i))
	}
}

func (c converter) toMap(v value.Value, into reflect.Value) {
	entries, plain := c.entries(v)
	if !plain {
		panic(c.t.Mismatch("a dict, or an object without methods", v))
	}
	c.fillMap(entries, into)
}

func (c converter) fillMap(entries []value.Value, into reflect.Value) {
	into.Set(reflect.MakeMap(into.Type()))
	for i := 0; i+1 < len(entries); i += 2 {
		key, elem := reflect.New(into.Type().Key()).Elem(), reflect.New(into.Type().Elem()).Elem()
		c.toGo(entries[i], key)
		c.mustFit(key.Comparable(), entries[i], into)
		c.toGo(entries[i+1], elem)
		into.SetMapIndex(key, elem)
	}
}

// toStruct leaves alone the fields that v lacks, as decoding JSON does.
func (c converter) toStruct(v value.Value, into reflect.Value) {
	if kindOf(v) != value.KindDict {
		v = c.t.NeedAnywhere(value.KindObject, v)
	}
	for _, field := range c.fieldsOf(into.Type()) {
		var elem value.Value
		var found bool
		if kindOf(v) == value.KindDict {
			elem, found = c.t.DictGet(v, value.String(field.Name))
		} else {
			elem, found = c.t.Peek(v, value.NameOf(field.Name))
		}
		if found {
			c.toGo(elem, fieldAt(into, field.Index))
		}
	}
}

// fieldAt is FieldByIndex, but makes the embedded structs that are missing on the way.
func fieldAt(v reflect.Value, index []int) reflect.Value {
	for _, i := range index {
		if v.Kind() == reflect.Pointer && v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		v = reflect.Indirect(v).Field(i)
	}
	return v
}

// kindOf returns the kind of a value, here or at its owner.
func kindOf(v value.Value) value.Kind {
	if ref := v.AsRef(); ref != nil {
		return ref.Kind
	}
	return v.Kind()
}

// entries returns the keys and values, in turn, of a dict or of an object without methods.
func (c converter) entries(v value.Value) (entries []value.Value, plain bool) {
	if kindOf(v) == value.KindDict {
		return c.t.DictEntries(v), true
	}
	if kindOf(v) != value.KindObject {
		return nil, false
	}
	for _, name := range c.t.Shape(v).Names() {
		elem, isValue := c.t.Peek(v, name)
		if !isValue {
			return nil, false
		}
		entries = append(entries, value.String(name.String()), elem)
	}
	return entries, true
}

// natural returns v as the Go value that an any gets.
func (c converter) natural(v value.Value) any {
	if n, ok := v.AsInt(); ok {
		return n
	}
	_, isChar := v.AsChar()
	switch {
	case v.IsOK():
		return nil
	case v.IsTrue(), v.IsFalse():
		return v.IsTrue()
	case v.IsReal():
		return v.Float()
	case v.AsBigInt() != nil:
		return new(big.Int).Set(v.AsBigInt())
	case isChar, v.AsText() != nil:
		return c.text(v)
	case kindOf(v) == value.KindArray:
		var elems []any
		c.toSequence(v, reflect.ValueOf(&elems).Elem())
		return elems
	}
	entries, plain := c.entries(v)
	for i := 0; i < len(entries); i += 2 {
		plain = plain && entries[i].AsText() != nil
	}
	if !plain {
		return &Ref{c.site, v}
	}
	var fields map[string]any
	c.fillMap(entries, reflect.ValueOf(&fields).Elem())
	return fields
}
