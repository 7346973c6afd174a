package lib

import (
	secure "crypto/rand"
	"math/rand/v2"

	"github.com/obliq/obliq/lang/value"
)

func randomLibrary() value.Library {
	return value.Library{Name: "random", Help: "Random numbers, which differ in every run. They are not meant for keys.", Ops: []*value.Op{
		{Sig: "random_int(bound: Int): Int", Help: "An integer that is at least 0 and below the bound, each as likely.", Cost: value.Sized, Fn: randomInt},
		{Sig: "random_real(): Real", Help: "A real that is at least 0 and below 1.", Cost: value.Constant,
			Fn: func(*value.Thread, []value.Value) value.Value { return value.Real(rand.Float64()) }},
	}}
}

func randomInt(t *value.Thread, a []value.Value) value.Value {
	v := t.Need(value.KindInt, a[0])
	if bound, fits := v.AsInt(); fits && bound > 0 {
		return value.Int(rand.Int64N(bound))
	}
	bound := v.AsBigInt()
	if bound.Sign() <= 0 {
		t.Fail(value.ErrRange, "the bound must be above 0, not %s", value.Describe(v))
	}
	t.AllocateInt(bound.BitLen())
	t.Charge(int64(bound.BitLen()) / 64)
	n, _ := secure.Int(secure.Reader, bound) // this reader never fails
	return value.BigInt(n)
}
