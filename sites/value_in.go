package sites

import (
	"cmp"
	"encoding/json"
	"maps"
	"math/big"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/obliq/obliq/lang/value"
)

// An Object becomes an Obliq object that other sites can call. Its functions
// become methods, such as Object{"price": shop.Price}, and its other values become
// fields. It is protected, so nobody can update, clone or redirect it.
type Object map[string]any

// maxNesting bounds a conversion, which a cycle would make endless.
const maxNesting = 1000

// A converter takes values between Go and Obliq, on a thread that pays for the work and raises its failures.
type converter struct {
	site  *Site
	t     *value.Thread
	depth int
}

func (s *Site) on(t *value.Thread) converter { return converter{site: s, t: t} }

// enter returns the converter for the parts of a value.
func (c converter) enter() converter {
	if c.depth++; c.depth > maxNesting {
		c.t.Fail(value.ErrDepth, "a value that passes between Go and Obliq is cyclic, or nested more than %d deep", maxNesting)
	}
	c.t.Charge(1)
	c.t.Allocate(value.TextBytes)
	return c
}

// library calls an operation of a built-in library.
func (c converter) library(name string, args ...value.Value) value.Value {
	rt := c.site.in.Runtime()
	return c.t.Call(rt.Host().Builtin(rt.Op(name)), args...)
}

func (c converter) allToObliq(xs []any) []value.Value {
	values := make([]value.Value, len(xs))
	for i, x := range xs {
		values[i] = c.toObliq(x)
	}
	return values
}

func (c converter) toObliq(x any) value.Value {
	c = c.enter()
	v := reflect.ValueOf(x)
	if kind := v.Kind(); x == nil || (kind == reflect.Pointer || kind == reflect.Func) && v.IsNil() {
		return value.OK
	}
	switch x := x.(type) {
	case *Ref:
		if x.site != c.site {
			c.t.Fail(value.ErrType, "a Ref can only be used at the Site that it came from")
		}
		return x.value
	case Object:
		return c.object(x)
	case json.RawMessage:
		return c.library("value_freeze", c.library("json_decode", value.String(string(x))))
	case *big.Int:
		c.t.AllocateInt(x.BitLen())
		return value.BigInt(new(big.Int).Set(x))
	case time.Duration:
		return value.Real(x.Seconds())
	case time.Time:
		return value.Real(float64(x.Unix()) + float64(x.Nanosecond())/1e9)
	}
	return c.byKind(v)
}

func (c converter) byKind(v reflect.Value) value.Value {
	switch kind := v.Kind(); {
	case kind == reflect.Bool:
		return value.Bool(v.Bool())
	case v.CanInt():
		return value.Int(v.Int())
	case v.CanUint():
		return value.BigInt(new(big.Int).SetUint64(v.Uint()))
	case v.CanFloat():
		return value.Real(v.Float())
	case kind == reflect.String:
		c.t.Allocate(int64(v.Len()))
		return value.String(v.String())
	case isBytes(v.Type()):
		c.t.Allocate(int64(v.Len()))
		return value.String(string(v.Bytes()))
	case kind == reflect.Slice, kind == reflect.Array:
		array := c.t.NewArray(int64(v.Len()))
		for i := range array.Cells {
			array.Cells[i].Store(c.toObliq(v.Index(i).Interface()))
		}
		return array.Freeze().Value()
	case kind == reflect.Map:
		return c.dict(v)
	case kind == reflect.Struct:
		return c.record(v)
	case kind == reflect.Pointer:
		return c.toObliq(v.Elem().Interface())
	case kind == reflect.Func:
		return value.NewNative(c.function("a Go function", v.Interface()))
	}
	panic(c.t.Errorf(value.ErrType, "a Go %s has no Obliq form", v.Type()))
}

func isBytes(t reflect.Type) bool {
	return t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8
}

// dict sorts the keys, so that a script sees the same order each time.
func (c converter) dict(m reflect.Value) value.Value {
	var entries [][2]value.Value
	for key, elem := range m.Seq2() {
		entries = append(entries, [2]value.Value{c.toObliq(key.Interface()), c.toObliq(elem.Interface())})
	}
	slices.SortFunc(entries, func(a, b [2]value.Value) int {
		i, _ := a[0].AsInt()
		j, _ := b[0].AsInt()
		return cmp.Or(cmp.Compare(i, j), strings.Compare(textOf(a[0]), textOf(b[0])))
	})
	d := value.NewDict()
	for _, entry := range entries {
		d.Put(entry[0], entry[1])
	}
	return d.Freeze().Value()
}

func textOf(v value.Value) string {
	if text := v.AsText(); text != nil {
		return text.String()
	}
	return ""
}

func (c converter) record(v reflect.Value) value.Value {
	var fields []value.Field
	for _, field := range c.fieldsOf(v.Type()) {
		if elem, err := v.FieldByIndexErr(field.Index); err == nil { // not behind an embedded nil pointer
			fields = append(fields, value.Field{Name: field.Name, Value: c.toObliq(elem.Interface())})
		}
	}
	return value.Record(fields...)
}

// fieldsOf returns the fields of a struct that Obliq sees, with their names there.
func (c converter) fieldsOf(t reflect.Type) (fields []reflect.StructField) {
	var hidden [][]int
	for _, field := range reflect.VisibleFields(t) {
		tag := field.Tag.Get("obliq")
		if tag == "-" {
			hidden = append(hidden, field.Index)
		}
		isWithin := func(index []int) bool { return slices.Equal(index, field.Index[:min(len(index), len(field.Index))]) }
		if !field.IsExported() || field.Anonymous && isStruct(field.Type) || slices.ContainsFunc(hidden, isWithin) {
			continue
		}
		field.Name = cmp.Or(tag, lowerInitial(field.Name))
		if slices.ContainsFunc(fields, func(f reflect.StructField) bool { return f.Name == field.Name }) {
			c.t.Fail(value.ErrField, "two fields of the Go %s are named %s", t, field.Name)
		}
		fields = append(fields, field)
	}
	return fields
}

func isStruct(t reflect.Type) bool {
	return t.Kind() == reflect.Struct || t.Kind() == reflect.Pointer && t.Elem().Kind() == reflect.Struct
}

// lowerInitial makes name of Name, id of ID, and urlPath of URLPath.
func lowerInitial(name string) string {
	chars := []rune(name)
	for i, r := range chars {
		if !unicode.IsUpper(r) || i > 0 && i+1 < len(chars) && unicode.IsLower(chars[i+1]) {
			break
		}
		chars[i] = unicode.ToLower(r)
	}
	return string(chars)
}

func (c converter) object(o Object) value.Value {
	state := value.ObjectState{Attributes: value.Attributes{Protected: true}}
	var names []value.Name
	for _, name := range slices.Sorted(maps.Keys(o)) {
		names = append(names, value.NameOf(name))
		if reflect.ValueOf(o[name]).Kind() != reflect.Func {
			state.Fields = append(state.Fields, c.toObliq(o[name]))
			continue
		}
		f := c.function(name, o[name])
		if f.variadic {
			c.t.Fail(value.ErrType, "the method %s is variadic, but a method has a fixed number of parameters: take a slice", name)
		}
		state.Fields = append(state.Fields, c.t.NewMethod(name, len(f.params), f.Call))
	}
	state.Shape, _ = value.NewShape(names) // the keys of a map are distinct
	return c.t.Build(state).Value()
}

func (c converter) function(name string, x any) *function {
	f, err := c.site.newFunction(name, x)
	if err != nil {
		c.t.Fail(value.ErrType, "%v", err)
	}
	return f
}
