package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"math/bits"
	"os"
)

// bbolt believes its file. Most damage makes it panic or fault, which can be
// caught, but a cycle of pages overflows the stack and a wrong count exhausts
// memory, which cannot. So this file checks the pages before bbolt follows them.

// The layout of bbolt's files, which are in the byte order of the machine.
const (
	boltMagic   = 0xED0CDAED
	headBytes   = 16 // of a page: id, flags, count, overflow
	slotBytes   = 16 // of an element of a branch or a leaf
	metaBytes   = 64
	bucketBytes = 16

	branchPage   = 0x01
	leafPage     = 0x02
	freelistPage = 0x10
	bucketSlot   = 0x01

	leastPageSize, mostPageSize = 1 << 10, 1 << 24
)

var (
	errForeign = errors.New("it is not an Obliq store")
	errDamaged = errors.New("it is damaged")
)

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w (%s); restore it from a backup", errDamaged, fmt.Sprintf(format, args...))
}

func u16(b []byte) uint64 { return uint64(binary.NativeEndian.Uint16(b)) }
func u32(b []byte) uint64 { return uint64(binary.NativeEndian.Uint32(b)) }
func u64(b []byte) uint64 { return binary.NativeEndian.Uint64(b) }

// A meta is the root of one committed state.
type meta struct{ pageSize, root, freelist, pages, transaction uint64 }

func readMeta(f *os.File, offset uint64) (m meta, valid bool) {
	var page [headBytes + metaBytes]byte
	if _, err := f.ReadAt(page[:], int64(offset)); err != nil {
		return m, false
	}
	b, sum := page[headBytes:], fnv.New64a()
	_, _ = sum.Write(b[:metaBytes-8]) // a hash does not fail
	m = meta{pageSize: u32(b[8:]), root: u64(b[16:]), freelist: u64(b[32:]), pages: u64(b[40:]), transaction: u64(b[48:])}
	return m, u32(b) == boltMagic && u64(b[56:]) == sum.Sum64()
}

// currentMeta returns the later of the two metas. One may be torn, if the machine failed during a commit.
func currentMeta(f *os.File) (meta, error) {
	first, firstValid := readMeta(f, 0)
	if firstValid && (first.pageSize < leastPageSize || first.pageSize > mostPageSize || bits.OnesCount64(first.pageSize) != 1) {
		return first, errForeign
	}
	for size := uint64(leastPageSize); size <= mostPageSize; size *= 2 {
		if firstValid && size != first.pageSize {
			continue
		}
		if second, valid := readMeta(f, size); valid {
			if second.pageSize != size {
				return second, errForeign
			}
			if !firstValid || second.transaction > first.transaction {
				return second, nil
			}
			break
		}
	}
	if !firstValid {
		return first, errForeign
	}
	return first, nil
}

// A verifier makes sure that the pages form a tree, and that every element lies inside its page.
type verifier struct {
	meta
	f       *os.File
	used    []bool
	pending []place
	buffer  []byte
}

// A place is a page that has yet to be checked.
type place struct {
	id    uint64
	depth int
	inner bool // it is in a bucket, and so holds no buckets
}

func verify(f *os.File, stopped func() bool) error {
	m, err := currentMeta(f)
	if err != nil {
		return err
	}
	info, err := f.Stat()
	if err != nil {
		return err
	}
	if m.pages > uint64(info.Size())/m.pageSize {
		return damaged("cut short at %d bytes", info.Size())
	}
	if m.freelist == ^uint64(0) {
		return errForeign // a store always has its list of free pages
	}
	v := verifier{meta: m, f: f, used: make([]bool, m.pages), pending: []place{{id: m.root}}}
	for err = v.freePages(); err == nil && len(v.pending) > 0; {
		if stopped() {
			return errors.New("the check was interrupted")
		}
		last := v.pending[len(v.pending)-1]
		v.pending = v.pending[:len(v.pending)-1]
		err = v.node(last)
	}
	return err
}

func (v *verifier) use(id uint64) error {
	if id < 2 || id >= v.pages || v.used[id] {
		return damaged("page %d is out of place", id)
	}
	v.used[id] = true
	return nil
}

// A span is a page with its overflow, or a page inside a bucket's value.
type span struct{ id, offset, size, flags, count uint64 }

// read returns n bytes of s, which are good until the next call.
func (v *verifier) read(s span, at, n uint64) ([]byte, error) {
	if at > s.size || n > s.size-at {
		return nil, damaged("page %d is overrun", s.id)
	}
	if uint64(cap(v.buffer)) < n {
		v.buffer = make([]byte, n)
	}
	_, err := v.f.ReadAt(v.buffer[:n], int64(s.offset+at))
	return v.buffer[:n], err
}

func (v *verifier) page(id uint64) (span, error) {
	s := span{id: id, offset: id * v.pageSize, size: v.pageSize}
	if err := v.use(id); err != nil {
		return s, err
	}
	head, err := v.read(s, 0, headBytes)
	if err != nil {
		return s, err
	}
	if u64(head) != id {
		return s, damaged("page %d has been overwritten", id)
	}
	s.flags, s.count = u16(head[8:]), u16(head[10:])
	for i := range u32(head[12:]) {
		if err := v.use(id + 1 + i); err != nil {
			return s, err
		}
		s.size += v.pageSize
	}
	return s, nil
}

func (v *verifier) freePages() error {
	s, err := v.page(v.freelist)
	if err != nil {
		return err
	}
	at := uint64(headBytes)
	if s.count == 0xFFFF { // the real count comes first
		count, err := v.read(s, at, 8)
		if err != nil {
			return err
		}
		s.count, at = u64(count), at+8
	}
	if s.flags != freelistPage || s.count > v.pages {
		return damaged("the list of free pages has been overwritten")
	}
	ids, err := v.read(s, at, 8*s.count)
	for ; err == nil && len(ids) > 0; ids = ids[8:] {
		err = v.use(u64(ids))
	}
	return err
}

func (v *verifier) node(p place) error {
	const mostDepth = 64
	s, err := v.page(p.id)
	switch {
	case err != nil:
		return err
	case s.flags == leafPage:
		return v.leaf(s, p.inner)
	case s.flags != branchPage || s.count == 0 || p.depth > mostDepth:
		return damaged("page %d has been overwritten", p.id)
	}
	slots, err := v.read(s, headBytes, slotBytes*s.count)
	if err != nil {
		return err
	}
	for at := uint64(headBytes); len(slots) > 0; at, slots = at+slotBytes, slots[slotBytes:] {
		if u32(slots[4:]) == 0 || at+u32(slots)+u32(slots[4:]) > s.size {
			return damaged("page %d is overrun", p.id)
		}
		v.pending = append(v.pending, place{u64(slots[8:]), p.depth + 1, p.inner})
	}
	return nil
}

func (v *verifier) leaf(s span, inner bool) error {
	slots, err := v.read(s, headBytes, slotBytes*s.count)
	if err != nil {
		return err
	}
	var buckets []span
	end := headBytes + slotBytes*s.count
	for at := uint64(headBytes); len(slots) > 0; at, slots = at+slotBytes, slots[slotBytes:] {
		// Elements that overlapped could add up to far more than the file.
		start, key, size := at+u32(slots[4:]), u32(slots[8:]), u32(slots[12:])
		if key == 0 || start < end || start+key+size > s.size {
			return damaged("page %d is overrun", s.id)
		}
		if end = start + key + size; u32(slots)&bucketSlot != 0 {
			buckets = append(buckets, span{id: s.id, offset: s.offset + start + key, size: size})
		}
	}
	if inner && len(buckets) > 0 {
		return errForeign
	}
	for _, b := range buckets {
		if err := v.bucket(b); err != nil {
			return err
		}
	}
	return nil
}

func (v *verifier) bucket(s span) error {
	b, err := v.read(s, 0, bucketBytes)
	if err != nil {
		return err
	}
	if root := u64(b); root != 0 {
		v.pending = append(v.pending, place{id: root, inner: true})
		return nil
	}
	s.offset, s.size = s.offset+bucketBytes, s.size-bucketBytes
	head, err := v.read(s, 0, headBytes)
	if err != nil {
		return err
	}
	if s.count = u16(head[10:]); u16(head[8:]) != leafPage {
		return damaged("page %d has been overwritten", s.id)
	}
	return v.leaf(s, true)
}
