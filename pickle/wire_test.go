package pickle

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/pickle/internal/pickletest"
)

const roomy = 1 << 28

// send passes a value through a packet, within one site.
func send(s *pickletest.Site, c *Codec, p *Packet, v value.Value) value.Value {
	s.Must(func(t *value.Thread) {
		c.Encode(t, p, roomy, v)
		v = c.Decode(t, p, t.Runtime().Visitor(value.Member, ""), nil)[0]
	})
	return v
}

func TestStateGoesByReference(t *testing.T) {
	s, p := newSite(t), new(Packet)
	v := s.Eval(`var n = 1; let o = {x => 1}, [pending, r] = promise_new(), [kept, k] = promise_new(); k.resolve(7);
		let frozen = value_freeze({y => [1]}); let f = proc() n := n + 1; [o, o, pending, kept, frozen] end; f`)
	s.Define("g", send(s, new(Codec), p, v))
	if len(p.Refs) != 3 || len(p.Codes) != 1 {
		t.Errorf("%d references and %d codes, want the variable, the object, the promise and one code", len(p.Refs), len(p.Codes))
	}
	s.Want(`let got = g(); r.resolve(8); [n, got[0] is o, got[2] + got[3], got[4], got[4] is frozen, g is f]`, `[2, true, 15, {y => [1]}, false, false]`)
}

func TestFailuresNameTheVariable(t *testing.T) {
	s := newSite(t)
	for _, c := range []struct{ source, want string }{
		{"let mu = mutex();\n\nproc() mu end", "a mutex cannot be sent to another site: it is free variable mu of the proc at a.obl:3"},
		{`let c = condition(); let f = proc() c end; meth(s) f end`, "free variable c of the proc at a.obl:1, which is free variable f of the meth at a.obl:1"},
		{`let a = text_new(900, 'a'), b = text_new(200, 'b'); proc() a; b end`, "the limit is 1000; the largest part is free variable a of the proc at a.obl:1"},
		{`let a = text_new(1100, 'a'), b = text_new(9000, 'b'); proc() a; b end`, "free variable b of"},
		{`let a = text_new(1100, 'a'), b = value_freeze(array_new(100000, 0)); proc() a; b end`, "free variable b of"},
		{`let a = text_new(2000, 'a'); let f = proc() a end; proc() f end`, "free variable a of"},
		{`text_new(1001, 'a')`, "too large to be sent"},
	} {
		for _, detach := range []int{0, 100} {
			v := s.Eval(c.source)
			p := s.Try(func(t *value.Thread) { new(Codec).Encode(t, &Packet{Detach: detach}, 1000, v) })
			pickletest.Check(t, p, value.ErrTransmit, c.want)
		}
	}
}

func TestTheLimitIsExact(t *testing.T) {
	s, c, p := newSite(t), new(Codec), &Packet{Detach: 100}
	v := s.Eval(`let a = text_new(50, 'a'), b = text_new(500, 'b'); proc() a & b end`)
	send(s, c, p, v)
	size := p.Size()
	s.Must(func(t *value.Thread) { c.Encode(t, p, size, v) })
	pickletest.Check(t, s.Try(func(t *value.Thread) { c.Encode(t, p, size-1, v) }), value.ErrTransmit, "too large")
}

func TestLargeTextsAreNotCopied(t *testing.T) {
	s, c, text := newSite(t), new(Codec), strings.Repeat("x", 1<<20)
	p := &Packet{Detach: 1 << 16}
	if got := send(s, c, p, value.String(text)); got.AsText().String() != text || len(p.Body) > 16 {
		t.Errorf("a detached text left a body of %d bytes", len(p.Body))
	}
	for _, keep := range []bool{false, true} {
		p = &Packet{Keep: keep}
		got := send(s, c, p, value.String(text))
		clear(p.Body)
		if shared := got.AsText().String() != text; shared != keep {
			t.Errorf("with Keep %v, sharing is %v", keep, shared)
		}
	}
}

func TestKnownCodeIsLinkedOnce(t *testing.T) {
	s, c := newSite(t), new(Codec)
	first := send(s, c, new(Packet), s.Eval(`proc(x) x + 1 end`)).AsProc()
	second := send(s, c, new(Packet), s.Eval(`proc(x) x + 1 end`)).AsProc()
	other := send(s, c, new(Packet), s.Eval(`proc(x) x + 2 end`)).AsProc()
	if first.Code != second.Code || first.Code == other.Code {
		t.Error("code is not cached by its hash")
	}
}

func TestLinkCacheIsBounded(t *testing.T) {
	var c linkCache
	e, key := linkEntry{size: 10_000}, func(i int) linkKey { return linkKey{hash: newCode(fmt.Append(nil, i)).hash} }
	for i := range 1000 {
		c.add(key(i), e)
		c.add(key(i), e)
		if _, kept := c.get(key(0)); !kept {
			t.Fatal("code in use was dropped")
		}
	}
	if _, kept := c.get(key(1)); kept || c.size > linkCacheBytes || c.size != c.entries.Len()*e.size {
		t.Errorf("the cache has %d entries of %d bytes", c.entries.Len(), c.size)
	}
}

func TestCodeGoesOncePerConnection(t *testing.T) {
	var sender CodeSender
	var receiver CodeReceiver
	pass := func(codes ...*Code) int {
		data := sender.Append(nil, codes)
		got, rest, err := receiver.Read(append(data, '!'), nil)
		if err != nil || string(rest) != "!" || !slices.EqualFunc(got, codes, func(a, b *Code) bool { return a.hash == b.hash }) {
			t.Fatalf("got %d codes, the rest %q and %v", len(got), rest, err)
		}
		if len(sender.numbers) > windowCodes || receiver.size > windowBytes {
			t.Fatalf("the window has %d codes of %d bytes", len(sender.numbers), receiver.size)
		}
		return len(data)
	}
	code := func(i, size int) *Code { return newCode(fmt.Append(bytes.Repeat([]byte{'x'}, size), i)) }
	if first, second := pass(code(0, 100)), pass(code(0, 100)); first < 100 || second != 2 {
		t.Errorf("code took %d bytes, and then %d", first, second)
	}
	for i := range windowCodes + 10 {
		pass(code(i, 20), code(i/2, 20))
	}
	pass(code(1, windowBytes/2), code(2, windowBytes+1), code(1, windowBytes/2))
	if size := pass(code(0, 100)); size < 100 {
		t.Errorf("forgotten code took %d bytes", size)
	}
	for _, data := range []string{"", "\x91\x00", "\x91\xcd\xff\xff", "\x91\xff", "\x91\xc4\x00", "\x91\xc6\xff\xff\xff\xff", "\xdd\xff\xff\xff\xff"} {
		if _, _, err := receiver.Read([]byte(data), nil); err == nil {
			t.Errorf("%q was accepted", data)
		}
	}
}

func BenchmarkPacket(b *testing.B) {
	s := newSite(b)
	for name, source := range map[string]string{
		"arguments": `[1, 2.5, "key"]`, "closure": `(let k = 3; [proc(x) x + k end])`, "text": `[text_new(67108864, 'x')]`,
	} {
		v := s.Eval(source)
		b.Run(name, func(b *testing.B) {
			c, p := new(Codec), &Packet{Keep: true}
			s.Must(func(t *value.Thread) {
				values, source := t.Elements(v), t.Runtime().Visitor(value.Member, "")
				var got []value.Value
				b.ReportAllocs()
				for b.Loop() {
					c.Encode(t, p, roomy, values...)
					got = c.Decode(t, p, source, got[:0])
				}
			})
		})
	}
}

func BenchmarkList(b *testing.B) {
	s := newSite(b)
	for _, n := range []int{100_000, 1_000_000} {
		v := s.Eval(fmt.Sprintf(`var list = ok; for i = 1 to %d do list := {head => i, tail => list} end; list`, n))
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			s.Must(func(t *value.Thread) {
				b.ReportAllocs()
				for c := new(Codec); b.Loop(); {
					c.Unmarshal(t, c.Marshal(t, v), t.Origin())
				}
			})
		})
	}
}
