package pickle

import (
	"bytes"
	"flag"
	"fmt"
	"math"
	"math/big"
	"os"
	"slices"
	"testing"

	"github.com/vmihailenco/msgpack/v5"
	"pgregory.net/rapid"

	"github.com/obliq/obliq/lang/value"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1") // the command line can still choose another
	os.Exit(m.Run())
}

func drawConstant(r *rapid.T) value.Value {
	switch rapid.IntRange(0, 7).Draw(r, "constant") {
	case 0:
		return value.OK
	case 1:
		return value.Bool(rapid.Bool().Draw(r, "bool"))
	case 2:
		return value.Int(rapid.Int64().Draw(r, "int"))
	case 3:
		return value.BigInt(new(big.Int).Lsh(big.NewInt(rapid.Int64().Draw(r, "big")), rapid.UintRange(0, 300).Draw(r, "shift")))
	case 4:
		return value.Real(math.Float64frombits(rapid.Uint64().Draw(r, "real")))
	case 5:
		return value.Char(rapid.OneOf(rapid.Rune(), rapid.Int32Range(0xDC80, 0xDCFF)).Draw(r, "char"))
	case 6:
		return value.Exception(rapid.String().Draw(r, "exception"))
	}
	return value.Bytes(rapid.SliceOfN(rapid.Byte(), 0, 2*sharedText).Draw(r, "text"))
}

// drawGraph makes empty nodes, and then points their parts anywhere. code has a constant and then a variable in its table.
func drawGraph(r *rapid.T, code *value.Code, frozen bool) value.Value {
	var nodes []value.Value
	var fills []func()
	pick := func() value.Value { return rapid.SampledFrom(nodes).Draw(r, "part") }
	add := func(v value.Value, fill func()) { nodes, fills = append(nodes, v), append(fills, fill) }
	for range rapid.IntRange(1, 60).Draw(r, "nodes") {
		n, freeze := rapid.IntRange(0, 5).Draw(r, "parts"), frozen || rapid.Bool().Draw(r, "frozen")
		switch rapid.IntRange(0, 5).Draw(r, "kind") {
		case 0:
			add(drawConstant(r), func() {})
		case 1:
			o := value.NewOption(value.NameOf(fmt.Sprint("t", n)), value.OK)
			add(o.Value(), func() { o.Contents = pick() })
		case 2:
			a := value.NewArray(n)
			if freeze {
				a.Freeze()
			}
			add(a.Value(), func() {
				for i := range n {
					a.Cells[i].Store(pick())
				}
			})
		case 3:
			d := value.NewDict()
			if freeze {
				d.Freeze()
			}
			add(d.Value(), func() {
				for range n {
					d.Put(pick(), pick())
				}
			})
		case 4:
			names := make([]value.Name, n)
			for i := range names {
				names[i] = value.NameOf(fmt.Sprint("f", i*n))
			}
			shape, _ := value.NewShape(names)
			o := value.NewObject(shape, value.Attributes{Frozen: freeze, Serialized: !freeze && n%2 == 0})
			add(o.Value(), func() {
				for i := range n {
					o.Field(i).Store(pick())
				}
			})
		case 5:
			c := value.NewClosure(code)
			add(c.Value(), func() {
				c.SetCaptured(0, pick())
				c.SetCaptured(1, value.NewVariable(pick()).Value())
			})
		}
	}
	for _, fill := range fills {
		fill()
	}
	return value.Tuple(nodes...)
}

// dissect returns what there is to compare of a node, and its parts.
func dissect(t *value.Thread, v value.Value) (label string, parts []value.Value) {
	switch label = fmt.Sprint(v.Kind(), v.IsFrozen()); v.Kind() {
	case value.KindOption:
		return label + v.AsOption().Tag.String(), []value.Value{v.AsOption().Contents}
	case value.KindArray:
		return label, t.Elements(v)
	case value.KindDict:
		return label, t.DictEntries(v)
	case value.KindObject:
		s := v.AsObject().State()
		return fmt.Sprint(label, s.Attributes, s.Shape.Names()), s.Fields
	case value.KindVariable:
		return label, []value.Value{t.Load(v)}
	}
	return label, []value.Value{v.AsProc().Captured(0), v.AsProc().Captured(1)}
}

// isomorphic reports whether the graphs are alike, sharing included.
func isomorphic(t *value.Thread, a, b value.Value, twins map[value.Address]value.Address, taken map[value.Address]bool) bool {
	switch {
	case a.IsReal() && b.IsReal():
		return math.Float64bits(a.Float()) == math.Float64bits(b.Float()) || math.IsNaN(a.Float()) && math.IsNaN(b.Float())
	case a.Kind() <= value.KindException || a.Kind() != b.Kind() || a.Address() == b.Address():
		return value.Identical(a, b)
	}
	if twin, seen := twins[a.Address()]; seen || taken[b.Address()] {
		return twin == b.Address()
	}
	twins[a.Address()], taken[b.Address()] = b.Address(), true
	aLabel, aParts := dissect(t, a)
	bLabel, bParts := dissect(t, b)
	return aLabel == bLabel && slices.EqualFunc(aParts, bParts, func(x, y value.Value) bool { return isomorphic(t, x, y, twins, taken) })
}

func TestGraphsRoundTrip(t *testing.T) {
	s, c := newSite(t), new(Codec)
	rt, source := s.Interp.Runtime(), s.Eval(`let k = 1; var x = 2; proc() k + x end`).AsProc().Code.Source
	code, err := rt.Link(source, []value.FreeName{{Name: "k"}, {Name: "x", Variable: true}}, rt.Host())
	if err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(r *rapid.T) {
		wire := rapid.Bool().Draw(r, "wire")
		v, p := drawGraph(r, code, wire), &Packet{Detach: rapid.IntRange(0, 60).Draw(r, "detach")}
		var same bool
		var data []byte
		if problem := s.Try(func(t *value.Thread) {
			var got value.Value
			if wire {
				c.Encode(t, p, roomy, v)
				data, got = p.Body, c.Decode(t, p, rt.Host(), nil)[0]
			} else {
				data = c.Marshal(t, v)
				got = c.Unmarshal(t, data, rt.Host())
			}
			same = got.Address() != v.Address() && isomorphic(t, v, got, map[value.Address]value.Address{}, map[value.Address]bool{})
		}); problem != nil || !same {
			r.Fatalf("%s came back changed: %v", value.Describe(v), problem)
		}
		input := bytes.NewReader(data)
		if err := msgpack.NewDecoder(input).Skip(); err != nil || input.Len() > 0 {
			r.Fatalf("the bytes are not one MessagePack value: %v", err)
		}
	})
}
