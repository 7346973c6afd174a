package store

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"os"
	"runtime"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/obliq/obliq/lang/value"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func contents(tb testing.TB, path string) []byte {
	data, err := os.ReadFile(path)
	must(tb, err)
	return data
}

// filled returns a closed store that has branch pages, overflow pages and free pages.
func filled(t *testing.T) (site, []byte, meta) {
	s := newSite(t)
	s.Eval(`let s = store_open(fileSys, path);
		store_update(s, proc() for i = 1 to 300 do store_put(s, fmt_int(i), text_new(100, 'x')) end end);
		store_put(s, "big", text_new(20000, 'y')); store_delete(s, "7"); store_close(s);`)
	f, err := os.Open(s.path)
	must(t, err)
	defer f.Close()
	m, err := currentMeta(f)
	must(t, err)
	return s, contents(t, s.path), m
}

func refused(t *testing.T, s site, data []byte, why string) {
	t.Helper()
	must(t, os.WriteFile(s.path, data, 0o600))
	s.Fails(`store_open(fileSys, path)`, failure, why)
	if !bytes.Equal(contents(t, s.path), data) {
		t.Errorf("a file that was refused as %q has been changed", why)
	}
}

func boltFile(t *testing.T, options *bbolt.Options, f func(*bbolt.Tx) error) []byte {
	path := newSite(t).path
	db, err := bbolt.Open(path, 0o600, options)
	must(t, err)
	if f != nil {
		must(t, db.Update(f))
	}
	must(t, db.Close())
	return contents(t, path)
}

// The file was written by the first release, and must never be written again.
func TestVersion1IsRead(t *testing.T) {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		t.Skip("the file is from a little-endian machine")
	}
	s := newSite(t)
	must(t, os.WriteFile(s.path, contents(t, "testdata/version1.db"), 0o600))
	s.Want(`let s = store_open(fileSys, path); store_put(s, "new", 1); [store_keys(s), store_get(s, ""), store_get(s, "scale")(5)]`,
		`[["", "new", "scale"], {x => [1, "two"]}, 15]`)
}

func TestForeignFiles(t *testing.T) {
	s := newSite(t)
	other := func(tx *bbolt.Tx) error {
		_, err := tx.CreateBucket([]byte("theirs"))
		return err
	}
	refused(t, s, []byte("notes"), "not an Obliq store")
	refused(t, s, bytes.Repeat([]byte("notes\n"), 20000), "not an Obliq store")
	refused(t, s, boltFile(t, nil, other), "not an Obliq store")
	refused(t, s, boltFile(t, &bbolt.Options{NoFreelistSync: true}, other), "not an Obliq store")
	refused(t, s, boltFile(t, nil, func(tx *bbolt.Tx) error {
		must(t, createFormat(tx))
		return tx.Bucket([]byte(formatBucket)).Put([]byte(versionKey), []byte("2"))
	}), `version "2"`)
}

func TestTruncatedFiles(t *testing.T) {
	s, data, m := filled(t)
	for size := uint64(100); size < m.pages*m.pageSize; size += m.pageSize * 3 / 4 {
		refused(t, s, data[:size], "cut short")
	}
}

func TestAnInterruptedCreationIsFinished(t *testing.T) {
	blank := boltFile(t, nil, nil)
	for quarters := range 5 {
		s := newSite(t)
		must(t, os.WriteFile(s.path, blank[:quarters*len(blank)/4], 0o600))
		s.Want(`let s = store_open(fileSys, path); store_put(s, "a", 1); store_keys(s)`, `["a"]`)
	}
}

// bbolt would meet these with a stack overflow and an allocation of terabytes.
func TestDamageThatCannotBeCaught(t *testing.T) {
	s, data, m := filled(t)
	cyclic := bytes.Clone(data)
	for id := range m.pages {
		if page := cyclic[id*m.pageSize:]; u64(page) == id && u16(page[8:]) == branchPage {
			binary.NativeEndian.PutUint64(page[headBytes+8:], id)
		}
	}
	refused(t, s, cyclic, "out of place")
	free := data[m.freelist*m.pageSize:]
	binary.NativeEndian.PutUint16(free[10:], 0xFFFF)
	binary.NativeEndian.PutUint64(free[headBytes:], 1<<40)
	refused(t, s, data, "free pages")
}

func TestRandomDamage(t *testing.T) {
	s, data, m := filled(t)
	work := s.Eval(`proc()
		let s = store_open(fileSys, path);
		try foreach key in store_keys(s) do store_get(s, key, ok) end; store_update(s, proc() store_put(s, "a", 1); store_delete(s, "8") end)
		finally store_close(s) end
	end`)
	random, failures := rand.New(rand.NewPCG(1, 2)), 0
	for round := range 100 {
		damaged := bytes.Clone(data)
		for range 3 {
			damaged[random.Uint64N(m.pages)*m.pageSize+random.Uint64N(8<<random.UintN(9))] = byte(random.Uint32())
		}
		must(t, os.WriteFile(s.path, damaged, 0o600))
		if p := s.Try(func(t *value.Thread) { t.Call(work) }); p != nil {
			if failures++; p.Name != failure && p.Name != "pickle_failure" {
				t.Fatalf("round %d: %s: %v", round, p.Name, p)
			}
		}
	}
	if failures == 0 {
		t.Error("no damage was noticed")
	}
}

func TestTruncationWhileOpen(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not truncate a mapped file")
	}
	for _, pages := range []uint64{0, 2} {
		for _, first := range []string{`store_get(s, "1")`, `store_put(s, "1", 1)`} {
			s, _, m := filled(t)
			s.Eval(`let s = store_open(fileSys, path);`)
			must(t, os.Truncate(s.path, int64(pages*m.pageSize)))
			s.Fails(first, failure, "damaged")
			s.Fails(`store_keys(s)`, failure, "damaged")
			s.Want(`store_close(s)`, `ok`)
		}
	}
}
