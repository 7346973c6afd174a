package wire

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/vmihailenco/msgpack/v5"
)

func TestWhatIsWrittenIsMessagePack(t *testing.T) {
	for _, n := range []uint64{0, 127, 128, 255, 256, 65535, 65536, math.MaxUint32, math.MaxUint32 + 1, math.MaxUint64} {
		text := strings.Repeat("\xff", int(min(n, 70000)))
		b := AppendBytes(AppendUint(nil, n), text)
		var want bytes.Buffer
		encoder := msgpack.NewEncoder(&want)
		if encoder.EncodeUint(n) != nil || encoder.EncodeBytes([]byte(text)) != nil || !bytes.Equal(b, want.Bytes()) {
			t.Errorf("%d is written as %.12x", n, b)
		}
		if r := (Reader{Rest: b}); r.Uint() != n || r.Text(len(text)) != text || !r.Done() {
			t.Errorf("%d does not read back", n)
		}
		for _, size := range []int{0, 1, 2, len(b) - 1} {
			r := Reader{Rest: b[:size]}
			if _, _ = r.Uint(), r.Bytes(); !r.Bad {
				t.Errorf("%d bytes of the %d for %d read as whole", size, len(b), n)
			}
		}
	}
}

func TestBoundsAreChecked(t *testing.T) {
	for name, read := range map[string]func(*Reader){
		"a range":        func(r *Reader) { r.Int(4) },
		"a count":        func(r *Reader) { r.Count(2) },
		"another type":   func(r *Reader) { r.Bytes() },
		"a long text":    func(r *Reader) { r.Uint(); r.Text(2) },
		"a fixed length": func(r *Reader) { r.Uint(); r.Fill(make([]byte, 4)) },
	} {
		r := &Reader{Rest: AppendBytes([]byte{5}, "abc")}
		if read(r); !r.Bad {
			t.Errorf("%s passed", name)
		}
	}
}
