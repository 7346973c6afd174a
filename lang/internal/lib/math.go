package lib

import (
	"math"

	"github.com/obliq/obliq/lang/value"
)

func mathLibrary() value.Library {
	constant := func(name string, x float64, help string) *value.Op {
		return &value.Op{Sig: name + ": Real", Help: help, Cost: value.Constant,
			Fn: func(*value.Thread, []value.Value) value.Value { return value.Real(x) }}
	}
	unary := func(name string, f func(float64) float64, help string) *value.Op {
		return &value.Op{Sig: name + "(x: Real): Real", Help: help, Cost: value.Constant,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return value.Real(f(t.Real(a[0]))) }}
	}
	binary := func(sig string, f func(x, y float64) float64, help string) *value.Op {
		return &value.Op{Sig: sig, Help: help, Cost: value.Constant,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return value.Real(f(t.Real(a[0]), t.Real(a[1]))) }}
	}
	return value.Library{Name: "math", Help: "Functions of reals. They accept integers too, and give NaN or an infinity instead of failing. Angles are in radians.", Ops: []*value.Op{
		constant("math_pi", math.Pi, "The ratio of a circle's circumference to its diameter."),
		constant("math_e", math.E, "The base of natural logarithms."),
		constant("math_degree", math.Pi/180, "One degree, in radians."),
		unary("math_exp", math.Exp, "e raised to x."),
		unary("math_log", math.Log, "The natural logarithm of x."),
		unary("math_sqrt", math.Sqrt, "The square root of x."),
		binary("math_hypot(x: Real, y: Real): Real", math.Hypot, "The distance from the origin to the point (x, y)."),
		binary("math_pow(x: Real, y: Real): Real", math.Pow, "x raised to y."),
		unary("math_cos", math.Cos, "The cosine of x."),
		unary("math_sin", math.Sin, "The sine of x."),
		unary("math_tan", math.Tan, "The tangent of x."),
		unary("math_acos", math.Acos, "The angle whose cosine is x."),
		unary("math_asin", math.Asin, "The angle whose sine is x."),
		unary("math_atan", math.Atan, "The angle whose tangent is x."),
		binary("math_atan2(y: Real, x: Real): Real", math.Atan2, "The angle of the point (x, y), between minus pi and pi."),
	}}
}
