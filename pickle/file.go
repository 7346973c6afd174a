package pickle

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"strings"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/pickle/internal/pack"
)

// Failure is the exception for bytes that are not a pickle.
const Failure = "pickle_failure"

// A pickle is the MessagePack array ["obliq", version, body, checksum], in forms
// of fixed width, so that a reader of a stream knows where it ends.
const (
	magic       = "\x94\xa5obliq"
	version     = 1
	bin32       = 0xc6
	uint32Code  = 0xce
	headerSize  = len(magic) + 1 + 5
	trailerSize = 5
	maxBody     = value.MaxAllocation - 64
)

// Marshal returns a pickle of v. It waits for promises and reads remote state, as copy does.
func (c *Codec) Marshal(t *value.Thread, v value.Value) []byte {
	header := append(append(make([]byte, 0, 128), magic...), version, bin32, 0, 0, 0, 0)
	e := c.encoder(t, nil, maxBody, header)
	e.graph(v)
	data := e.finish()
	c.encoders.Put(e)
	binary.BigEndian.PutUint32(data[headerSize-4:], uint32(len(data)-headerSize))
	return binary.BigEndian.AppendUint32(append(data, uint32Code), crc32.ChecksumIEEE(data))
}

// Unmarshal returns the value of a pickle, or raises [Failure]. Closures get the weaker of their
// own origin and source. A large text may share the memory of data, which must never change again.
func (c *Codec) Unmarshal(t *value.Thread, data []byte, source *value.Origin) (v value.Value) {
	size := pickleSize(t, data)
	if len(data) != size {
		t.Raise(Failure, "the pickle is cut short or damaged: it has %d bytes instead of %d", len(data), size)
	}
	t.Scan(size)
	end := size - trailerSize
	if !bytes.Equal(data[end:], binary.BigEndian.AppendUint32([]byte{uint32Code}, crc32.ChecksumIEEE(data[:end]))) {
		t.Raise(Failure, "the pickle is damaged: its checksum is wrong")
	}
	d := c.decoder(t, nil, source, data[headerSize:end])
	err := pack.Catch(func() {
		d.owe(1)
		v = d.graph()
		d.r.End()
	})
	if err != nil {
		t.Raise(Failure, "the pickle cannot be read: %v", err)
	}
	d.finish()
	c.decoders.Put(d)
	return v
}

// pickleSize checks the header at the start of data, and returns the size of the whole pickle.
func pickleSize(t *value.Thread, data []byte) int {
	switch {
	case !strings.HasPrefix(magic, string(data[:min(len(data), len(magic))])):
		t.Raise(Failure, "the data is not a pickle: pickle_read takes only what pickle_write wrote")
	case len(data) < headerSize:
		t.Raise(Failure, "the pickle is cut short: it has only %d bytes", len(data))
	case data[len(magic)] != version:
		t.Raise(Failure, "the pickle has format version %d, and this release reads version %d: use a later release", data[len(magic)], version)
	}
	body := binary.BigEndian.Uint32(data[headerSize-4:])
	if data[headerSize-5] != bin32 || body > maxBody {
		t.Raise(Failure, "the pickle is damaged: its length is wrong")
	}
	return headerSize + int(body) + trailerSize
}
