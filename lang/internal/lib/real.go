package lib

import (
	"math"
	"math/big"

	"github.com/obliq/obliq/lang/value"
)

func realLibrary() value.Library {
	ops := []*value.Op{{Sig: "real_minus(n: Number): Number", Help: "The negation of n, as -n.", Cost: value.Sized,
		Fn: func(t *value.Thread, args []value.Value) value.Value { return t.Negate(args[0]) }}}
	for op := value.Add; op <= value.GreaterEq; op++ {
		if op != value.Mod {
			declared := operatorOp("real", "Number", op, (*value.Thread).Await)
			declared.Alias, ops = op.String(), append(ops, declared)
		}
	}
	ops = append(ops,
		&value.Op{Sig: "real_float(n: Number): Real", Alias: "float", Help: "The real that is nearest to n.", Cost: value.Sized,
			Fn: func(t *value.Thread, args []value.Value) value.Value { return value.Real(t.Real(args[0])) }},
		roundingOp("round", "round", "The nearest integer, with halves away from zero.", math.Round),
		roundingOp("floor", "", "The greatest integer that is at most n.", math.Floor),
		roundingOp("ceiling", "", "The least integer that is at least n.", math.Ceil),
	)
	return value.Library{Name: "real", Help: "Arithmetic on two reals or on two integers, never on one of each.", Ops: ops}
}

func roundingOp(name, alias, help string, round func(float64) float64) *value.Op {
	return &value.Op{Sig: "real_" + name + "(n: Number): Int", Alias: alias, Help: help, Cost: value.Constant,
		Fn: func(t *value.Thread, args []value.Value) value.Value {
			v := t.Await(args[0])
			if v.Kind() == value.KindInt {
				return v
			}
			f := round(t.Real(v))
			switch {
			case math.Abs(f) < 1<<62:
				return value.Int(int64(f))
			case math.IsNaN(f) || math.IsInf(f, 0):
				t.Fail(value.ErrRange, "no integer is near %s", value.Describe(v))
			}
			t.AllocateInt(1024)
			n, _ := big.NewFloat(f).Int(nil)
			return value.BigInt(n)
		}}
}
