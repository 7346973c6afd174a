package value

import (
	"math"
)

// A Kind is the run-time type of a value.
type Kind uint8

// The kinds. Those of a field that selection cannot simply return come last.
const (
	KindInt Kind = iota
	KindOK
	KindBool
	KindReal
	KindChar
	KindText
	KindException
	KindOption
	KindArray
	KindObject
	KindDict
	KindProc
	KindPromise
	KindNative   // a value defined in Go: see Native
	KindRef      // a reference to state at another site
	KindVariable // found only in frames and in the tables of closures
	kindAbrupt
	KindMethod
	KindAlias // found only in the fields of objects
)

var kindNames = [...]string{
	"int", "ok", "bool", "real", "char", "text", "exception", "option", "array", "object",
	"dict", "proc", "promise", "native", "reference", "variable", "abrupt", "meth", "alias",
}

func (k Kind) String() string { return kindNames[k] }

// A header starts every heap value, and never changes once the value is shared.
type header struct {
	kind  Kind
	flags uint8
}

const (
	flagFrozen = 1 << iota
	flagProtected
	flagSerialized
	flagGuarded  // a variable whose assignments pass a guard
	flagSlot     // a variable that a slot object serves
	flagContents // its address does not say what it is identical to
)

// A Value is any Obliq value. The pointer alone decides its kind: nil is an
// integer that fits the 64 bits, and so the zero Value is the integer 0. The
// bits are never an address or a length. Compare values with [Identical].
type Value struct {
	_ [0]func()
	p *header
	n uint64
}

var (
	okHeader     = header{kind: KindOK}
	trueHeader   = header{kind: KindBool}
	falseHeader  = header{kind: KindBool}
	realHeader   = header{KindReal, flagContents}
	abruptHeader = header{kind: kindAbrupt}
)

// OK is the constant ok.
var OK = Value{p: &okHeader}

// Bool returns true or false.
func Bool(b bool) Value {
	if b {
		return Value{p: &trueHeader}
	}
	return Value{p: &falseHeader}
}

// Int returns an integer.
func Int(n int64) Value { return Value{n: uint64(n)} }

// Real returns a real.
func Real(f float64) Value { return Value{p: &realHeader, n: math.Float64bits(f)} }

// Kind returns the kind of v.
func (v Value) Kind() Kind {
	if v.p == nil {
		return KindInt
	}
	return v.p.kind
}

func (v Value) is(k Kind) bool { return v.p != nil && v.p.kind == k }

// IsOK reports whether v is ok.
func (v Value) IsOK() bool { return v.p == &okHeader }

// IsTrue reports whether v is true.
func (v Value) IsTrue() bool { return v.p == &trueHeader }

// IsFalse reports whether v is false.
func (v Value) IsFalse() bool { return v.p == &falseHeader }

// IsWord reports whether v is an integer held in its own bits. It is for fast
// paths: an integer that fits may also be on the heap, as [Value.AsInt] knows.
func (v Value) IsWord() bool { return v.p == nil }

// Word returns the integer of a value that IsWord.
func (v Value) Word() int64 { return int64(v.n) }

// IsReal reports whether v is a real.
func (v Value) IsReal() bool { return v.p == &realHeader }

// Float returns the number of a value that IsReal.
func (v Value) Float() float64 { return math.Float64frombits(v.n) }

// IsFrozen reports whether v is an array, object or dict that cannot change.
func (v Value) IsFrozen() bool { return v.p != nil && v.p.flags&flagFrozen != 0 }

// An Address tells heap values apart, as a map key. It keeps its value alive.
type Address struct{ p *header }

// Address returns the address of v, which is of no use for numbers.
func (v Value) Address() Address { return Address{v.p} }

// Identical is the operator is, for values that are not promises.
func Identical(a, b Value) bool {
	if a.p == b.p {
		if a.p == &realHeader {
			return a.Float() == b.Float()
		}
		return a.n == b.n
	}
	if a.Kind() != b.Kind() {
		return false
	}
	switch a.Kind() {
	case KindInt:
		return compareInts(a, b) == 0
	case KindChar:
		return cast[char](a.p).r == cast[char](b.p).r
	case KindText:
		return cast[Text](a.p).s == cast[Text](b.p).s
	case KindException:
		return cast[exception](a.p).name == cast[exception](b.p).name
	}
	return false
}

// Glance is the part of the operator is that inlines: sure is false if the pointers and bits do not settle it.
func Glance(a, b Value) (same, sure bool) {
	if a.p == nil || b.p == nil {
		return a.n == b.n, a.p == b.p
	}
	return a.p == b.p, (a.p.flags|b.p.flags)&flagContents == 0
}

// Is is the operator is: it waits for promises, and charges for long comparisons.
func (t *Thread) Is(a, b Value) bool {
	if a.is(KindPromise) || b.is(KindPromise) {
		a, b = t.Await(a), t.Await(b)
	}
	if a.p != b.p && a.Kind() == b.Kind() {
		t.Scan(min(a.size(), b.size()))
	}
	return Identical(a, b)
}

// size returns the bytes that comparing or hashing v may have to read.
func (v Value) size() int {
	switch {
	case v.is(KindText):
		return len(cast[Text](v.p).s)
	case v.is(KindInt):
		return 8 * words(v)
	case v.is(KindException):
		return len(cast[exception](v.p).name)
	}
	return 0
}

type char struct {
	header
	r rune
}

var latin1 = func() (chars [256]char) {
	for r := range chars {
		chars[r] = char{header{kind: KindChar}, rune(r)}
	}
	return chars
}()

// Char returns a char. See [DecodeChar] for bytes that are not UTF-8.
func Char(r rune) Value {
	if uint32(r) < uint32(len(latin1)) {
		return Value{p: &latin1[r].header}
	}
	return Value{p: &(&char{header{KindChar, flagContents}, r}).header}
}

// AsChar returns the code point of a char.
func (v Value) AsChar() (rune, bool) {
	if !v.is(KindChar) {
		return 0, false
	}
	return cast[char](v.p).r, true
}

type exception struct {
	header
	name string
}

// Exception returns the exception of that name.
func Exception(name string) Value {
	return Value{p: &(&exception{header{KindException, flagContents}, name}).header}
}

// AsException returns the name of an exception.
func (v Value) AsException() (string, bool) {
	if !v.is(KindException) {
		return "", false
	}
	return cast[exception](v.p).name, true
}

// An Option is a tagged value. It must not change once it is shared.
type Option struct {
	header
	Tag      Name
	Contents Value
}

// NewOption returns an option.
func NewOption(tag Name, contents Value) *Option {
	return &Option{header{kind: KindOption}, tag, contents}
}

// Value returns o as a value.
func (o *Option) Value() Value { return Value{p: &o.header} }

// AsOption returns the option that v is, or nil.
func (v Value) AsOption() *Option { return as[Option](v, KindOption) }
