package value

import (
	"math/big"
)

// Mismatch returns the error for a value that is not what was needed, such as "an array".
func (t *Thread) Mismatch(need string, got Value) *Problem {
	return t.Errorf(ErrType, "expected %s, not %s", need, Describe(got))
}

// Need returns v, or the value that it promises, which must be of kind k and at this site.
func (t *Thread) Need(k Kind, v Value) Value {
	if v.Kind() == k {
		return v
	}
	if v = t.Await(v); v.Kind() != k {
		panic(t.Mismatch(article(k.String()), v))
	}
	return v
}

// NeedAnywhere is like Need, but also accepts a reference to such a value at another site.
func (t *Thread) NeedAnywhere(k Kind, v Value) Value {
	v = t.Await(v)
	if r := v.AsRef(); r != nil && r.Kind == k {
		return v
	}
	return t.Need(k, v)
}

// Bool returns the boolean that v is or promises.
func (t *Thread) Bool(v Value) bool { return t.Need(KindBool, v).IsTrue() }

// Int returns the integer that v is or promises. One that needs more than 64 bits is out of range.
func (t *Thread) Int(v Value) int64 {
	if v.p == nil {
		return v.Word()
	}
	v = t.Need(KindInt, v)
	n, fits := v.AsInt()
	if !fits {
		t.Fail(ErrRange, "%s is out of range", Describe(v))
	}
	return n
}

// Real returns the real that v is or promises, and converts an integer.
func (t *Thread) Real(v Value) float64 {
	if v.IsWord() {
		return float64(v.Word())
	}
	if v = t.Await(v); v.Kind() == KindInt {
		t.Scan(v.size())
		f, _ := new(big.Float).SetInt(v.AsBigInt()).Float64()
		return f
	}
	return t.Need(KindReal, v).Float()
}

// Char returns the char that v is or promises.
func (t *Thread) Char(v Value) rune { return cast[char](t.Need(KindChar, v).p).r }

// Text returns the text that v is or promises.
func (t *Thread) Text(v Value) *Text { return cast[Text](t.Need(KindText, v).p) }

// String returns the bytes of the text that v is or promises.
func (t *Thread) String(v Value) string { return t.Text(v).s }

// Callable returns the procedure, engine or escape that v is or promises.
func (t *Thread) Callable(v Value) Value {
	v = t.Await(v)
	if _, callable := v.AsNative().(Caller); callable || v.is(KindProc) {
		return v
	}
	if r := v.AsRef(); r != nil && r.Kind == KindNative {
		return v // only its owner knows
	}
	panic(t.Mismatch("a procedure", v))
}

// NativeOf returns the local native value of type T that v is or promises.
func NativeOf[T Native](t *Thread, v Value, typeName string) T {
	v = t.Await(v)
	n, ok := v.AsNative().(T)
	if !ok {
		panic(t.Mismatch(article(typeName), v))
	}
	return n
}
