package pickle

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/pickle/internal/pickletest"
	"github.com/obliq/obliq/pickle/internal/tree"
)

// sealed returns a pickle that has any body, and a true checksum.
func sealed(body []byte) []byte {
	data := append(binary.BigEndian.AppendUint32(append([]byte(magic), version, bin32), uint32(len(body))), body...)
	return binary.BigEndian.AppendUint32(append(data, uint32Code), crc32.ChecksumIEEE(data))
}

type items = []any

func packed(tb testing.TB, v any) []byte {
	data, err := msgpack.Marshal(v)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func unmarshal(s *pickletest.Site, data []byte) *value.Problem {
	return s.Try(func(t *value.Thread) { new(Codec).Unmarshal(t, data, t.Origin()) })
}

func TestDamagedPickles(t *testing.T) {
	s := newSite(t)
	whole := s.Eval(`let k = [1, "two"]; pickled(proc() k end)`).AsText().String()
	for i := range len(whole) {
		flipped := []byte(whole)
		flipped[i] ^= 4
		s.Define("flipped", value.Bytes(flipped))
		s.Define("cut", value.String(whole[:max(i, 1)]))
		s.Fails(`unpickled(flipped)`, Failure, "")
		s.Fails(`unpickled(cut)`, Failure, "cut short")
	}
	s.Fails(`unpickled("")`, "rd_eofFailure", "")
	s.Fails(`unpickled("{}")`, Failure, "not a pickle")
	pickletest.Check(t, unmarshal(s, []byte(strings.Replace(whole, "obliq\x01", "obliq\x02", 1))), Failure, "version 2")
}

func TestMalformedBodies(t *testing.T) {
	s := newSite(t)
	x, host := []byte("x"), items{0, []byte{}}
	code := func(name string, variable bool) []byte {
		body := &syntax.Seq{Terms: []syntax.Term{&syntax.Ident{Name: "x"}}}
		return tree.Encode(&syntax.Proc{Body: body}, []value.FreeName{{Name: name, Variable: variable}})
	}
	variable, alias := items{tagVariable, 1}, items{tagAlias, x, items{tagObject, 0, items{}, nil}}
	for _, c := range []struct {
		body any
		want string
	}{
		{map[int]int{}, "an unknown item"},
		{items{}, "no tag"},
		{items{99}, "no tag 99"},
		{uint64(1 << 63), "too large"},
		{items{tagShared, 0}, "no shared value 0"},
		{items{tagChar, 0x110000}, "no char"},
		{items{tagChar, nil}, "expected an integer, not nil"},
		{items{tagBig, make([]byte, value.MaxIntBits/8+1)}, "bits"},
		{items{tagOption, 3, 1}, "no name 3"},
		{items{tagDict, 1}, "1 items instead of 0"},
		{items{tagObject, 0, items{x, x}, nil, 1, 2}, "twice"},
		{items{tagObject, 0, items{x}, nil, 1, 2}, "5 items instead of 4"},
		{items{tagObject, 8, items{}, nil}, "attributes"},
		{variable, "a variable stands for a value"},
		{items{tagArray, variable}, "a variable stands for a value"},
		{items{tagObject, 0, items{x}, nil, variable}, "a variable stands for a value"},
		{items{tagArray, items{tagClosure, host, code("x", true), variable}, items{tagShared, 2}}, "a variable stands for a value"},
		{items{tagClosure, host, code("x", false), variable}, "a variable stands for a value"},
		{items{tagClosure, host, code("x", true), items{tagVariable, items{tagShared, 1}}}, "a variable stands for a value"},
		{items{tagClosure, host, code("x", true), 1}, "stands for a variable"},
		{items{tagClosure, host, code("x", false)}, "2 items instead of 3"},
		{items{tagClosure, host, code("y", false), 1}, "malformed code"},
		{items{tagClosure, host, x}, "malformed code"},
		{items{tagClosure, items{3, x}, x}, "trust"},
		{alias, "an alias stands for a value"},
		{items{tagOption, x, alias}, "an alias stands for a value"},
		{items{tagObject, 0, items{x}, nil, items{tagAlias, x, 1}}, "an alias leads to"},
		{items{tagOperation, host, []byte("math_pi")}, "no library operation"},
		{items{tagOperation, host, x}, "no library operation"},
		{items{tagRef, 0}, "outside itself"},
	} {
		pickletest.Check(t, unmarshal(s, sealed(packed(t, c.body))), Failure, c.want)
	}
	pickletest.Check(t, unmarshal(s, sealed([]byte{1, 2})), Failure, "follow the end")

	refs := []value.Value{pickletest.Away(value.NewVariable(value.OK).Value(), nil), s.Interp.Runtime().NewPromise().Value()}
	for _, c := range []struct {
		body any
		want string
	}{
		{items{tagRef, 0}, "a variable stands for a value"},
		{items{tagRef, 2}, "no reference 2"},
		{items{tagText, 0}, "no detached text"},
		{items{tagClosure, host, 1}, "no code 1"},
		{items{tagClosure, host, 0, items{tagRef, 1}}, "a promise stands for a variable"},
		{items{tagClosure, host, 0, variable}, "came by copy"},
		{items{tagArray}, "came by copy"},
		{items{tagFrozenDict, items{tagRef, 1}, 1}, "a promise is the key"},
	} {
		p := &Packet{Body: packed(t, items{c.body}), Refs: refs, Codes: []*Code{newCode(code("x", true))}}
		pickletest.Check(t, s.Try(func(t *value.Thread) { new(Codec).Decode(t, p, t.Origin(), nil) }), value.ErrTransmit, c.want)
	}
}

func TestFalseLengthsAllocateLittle(t *testing.T) {
	s := newSite(t)
	nested := slices.Concat(bytes.Repeat([]byte{0xdc, 0x40, 0, byte(tagArray)}, 4096), make([]byte, 0x4000))
	for _, data := range [][]byte{
		[]byte(magic + "\x01\xc6\x3f\x00\x00\x00"), sealed([]byte("\xc6\x3f\xff\xff\xff")), sealed([]byte("\xdd\x03\xff\xff\xff\x06")),
		sealed([]byte("\x94\x0a\x00\xdd\x03\xff\xff\xff")), sealed(nested),
	} {
		s.Define("data", value.Bytes(data))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		s.Fails(`unpickled(data)`, Failure, "")
		runtime.ReadMemStats(&after)
		if took := after.TotalAlloc - before.TotalAlloc; took > uint64(256<<10+32*len(data)) {
			t.Errorf("%d bytes of input allocated %d", len(data), took)
		}
	}
}

func TestQuadraticLinkingIsPaidForFirst(t *testing.T) {
	s := newSite(t)
	var names []syntax.Term
	var params []syntax.Pattern
	for i := range 1000 {
		name := &syntax.Ident{Name: fmt.Sprint("a", i)}
		names, params = append(names, name), append(params, name)
	}
	proc := &syntax.Proc{Body: &syntax.Seq{Terms: names}}
	for range 500 {
		proc = &syntax.Proc{Body: &syntax.Seq{Terms: []syntax.Term{proc}}}
	}
	proc.Params = params
	s.Define("data", value.Bytes(sealed(packed(t, items{tagClosure, items{0, []byte{}}, tree.Encode(proc, nil)}))))
	s.Fails(`sponsor_limit({bytes => 16000000}, proc() unpickled(data) end)`, value.SponsorDenied, "bytes")
}

// use prints, copies and calls a value, to show that the rest of the site can bear whatever the decoder lets through.
func use(t *value.Thread, v value.Value) (problems []*value.Problem) {
	c := new(Codec)
	for _, f := range []func(){
		func() { t.Format(v, value.Style{Depth: 6, Captured: true}) },
		func() { t.Copy(v) },
		func() { c.Unmarshal(t, c.Marshal(t, v), t.Origin()) },
		func() {
			if p := v.AsProc(); p != nil {
				args := []value.Value{value.Tuple(value.Int(1), value.Int(2)), value.Record(value.Field{Name: "x", Value: value.Int(2)}), value.Int(4)}
				t.Call(v, args[:min(max(p.Code.Arity, 0), len(args))]...)
			}
		},
	} {
		problems = append(problems, t.Try(f))
	}
	return problems
}

func fuzzBody(t *testing.T, s *pickletest.Site, body []byte) {
	limits := value.Limits{Ticks: 100_000, Bytes: 16 << 20, Threads: 4, Depth: 2000, Time: value.Seconds(0.2)}
	guest := s.Interp.Runtime().Visitor(value.Guest, "ann")
	var problems []*value.Problem
	refusal := s.Within(limits, func(t *value.Thread) { problems = use(t, new(Codec).Unmarshal(t, sealed(body), guest)) })
	if refusal != nil && refusal.Name != Failure && refusal.Name != value.SponsorDenied {
		t.Fatalf("reading failed with %s: %v", refusal.Name, refusal)
	}
	p := &Packet{Body: append([]byte{0x91}, body...), Refs: []value.Value{value.NewVariable(value.OK).Value(), value.NewArray(1).Value()}, Texts: []string{"t"}}
	problems = append(problems, s.Within(limits, func(t *value.Thread) { new(Codec).Decode(t, p, guest, nil) }))
	for _, p := range problems {
		if p != nil && (p.Name == value.ErrInternal && p.Kind == value.Faulted || p.Name == Failure && strings.Contains(p.Message, "cannot be read")) {
			t.Fatal(p)
		}
	}
}

func FuzzDecode(f *testing.F) {
	s := newSite(f)
	for golden := []byte(readFile(f, "testdata/version1.pickle")); len(golden) > 0; {
		end := headerSize + int(binary.BigEndian.Uint32(golden[headerSize-4:]))
		f.Add(golden[headerSize:end])
		golden = golden[end+trailerSize:]
	}
	f.Fuzz(func(t *testing.T, body []byte) { fuzzBody(t, s, body) })
}

// FuzzCode changes a tree without breaking the length around it, and so reaches the linker and the compiled code.
func FuzzCode(f *testing.F) {
	s := newSite(f)
	s.Eval(readFile(f, "testdata/every.obl"))
	for _, source := range []string{
		`every`, `proc(a, b) let rec f = proc() a end; var c = b; c := f(); &c end`,
		`proc(a) case a of [x, y] ? x < y => exception("e"), ok => 1 else for i = 1 to 2 do exit end end end`,
		`proc(a, o) try {f => alias x of o end}.f := a[0] else as p => p end end`,
	} {
		f.Add(codeOf(s.Eval(source).AsProc().Code).data)
	}
	f.Fuzz(func(t *testing.T, code []byte) {
		proc, table, err := tree.Decode(code)
		if err != nil {
			return
		}
		syntax.Unparse(proc)
		closure := items{tagClosure, items{0, []byte{}}, code}
		for _, free := range table {
			if free.Variable {
				closure = append(closure, items{tagVariable, 1})
			} else {
				closure = append(closure, 1)
			}
		}
		fuzzBody(t, s, packed(t, closure))
	})
}
