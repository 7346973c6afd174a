package lib

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/obliq/obliq/lang/value"
)

// scanned returns the bytes of a text argument, and charges for reading them once.
func scanned(t *value.Thread, v value.Value) string {
	s := t.String(v)
	t.Scan(len(s))
	return s
}

// decoded is scanned for work that goes char by char, and so is slower.
func decoded(t *value.Thread, v value.Value) string {
	s := t.String(v)
	t.Charge(int64(len(s)) / charsPerTick)
	return s
}

const charsPerTick = 8

// newText charges for a text that is short or whose making has been paid for, and returns it.
func newText(t *value.Thread, s string) value.Value {
	t.Allocate(value.TextBytes + int64(len(s)))
	return value.String(s)
}

// sharedText charges for a text that is part of another, and returns it.
func sharedText(t *value.Thread, s string) value.Value {
	t.Allocate(value.TextBytes)
	return value.String(s)
}

// reserve charges for making a text of n bytes.
func reserve(t *value.Thread, n int64) {
	t.Allocate(value.TextBytes + min(n, value.MaxAllocation))
	t.Scan(int(n))
}

// natural returns an integer argument that counts something.
func natural(t *value.Thread, v value.Value, what string) int64 {
	n := t.Int(v)
	if n < 0 {
		t.Fail(value.ErrRange, "%s cannot be %s", what, describeInt(n))
	}
	return n
}

// clamp returns the number from 0 to most that is nearest to n.
func clamp(n int64, most int) int { return int(max(0, min(n, int64(most)))) }

func describeInt(n int64) string { return value.Describe(value.Int(n)) }

func describeText(s string) string { return value.Describe(value.String(s)) }

func charString(c rune) string {
	var b [utf8.UTFMax]byte
	return string(value.AppendChar(b[:0], c))
}

// A textBuilder makes a text whose size is not known at the start, and charges as it grows.
type textBuilder struct {
	t *value.Thread
	b strings.Builder
}

func (b *textBuilder) add(s string) {
	if b.b.Len()+len(s) > value.MaxAllocation {
		b.t.Allocate(value.MaxAllocation + 1)
	}
	b.t.Allocate(int64(len(s)))
	b.t.Scan(len(s))
	b.b.Grow(len(s)) // which doubles, where appending would grow by a quarter
	b.b.WriteString(s)
}

func (b *textBuilder) text() value.Value { return sharedText(b.t, b.b.String()) }

// An arrayBuilder makes an array whose size is not known at the start, and charges as it grows.
type arrayBuilder struct {
	t     *value.Thread
	elems []value.Value
}

func (b *arrayBuilder) add(v value.Value) {
	if len(b.elems) >= value.MaxAllocation/value.CellBytes {
		b.t.Allocate(value.MaxAllocation + 1)
	}
	b.t.Charge(1)
	b.t.Allocate(value.CellBytes)
	if len(b.elems) == cap(b.elems) {
		b.elems = slices.Grow(b.elems, max(len(b.elems), 8)) // appending would grow a long one by only a quarter
	}
	b.elems = append(b.elems, v)
}

func (b *arrayBuilder) array() value.Value { return b.t.ArrayOf(b.elems).Value() }
