package value

// An Operator is an arithmetic operation or a comparison.
type Operator uint8

// The operators.
const (
	Add Operator = iota
	Sub
	Mul
	Div
	Mod
	Less
	LessEq
	Greater
	GreaterEq
)

func (op Operator) String() string {
	return [...]string{"+", "-", "*", "/", "%", "<", "<=", ">", ">="}[op]
}

// Arith applies one of Add to Mod to two integers or two reals.
func (t *Thread) Arith(op Operator, a, b Value) Value {
	switch {
	case a.Kind() == KindInt && b.Kind() == KindInt:
		return t.intArith(op, a, b)
	case !a.IsReal() || !b.IsReal() || op == Mod:
		a, b = t.numbers(op, a, b)
		return t.Arith(op, a, b)
	}
	x, y := a.Float(), b.Float()
	switch op {
	case Add:
		return Real(x + y)
	case Sub:
		return Real(x - y)
	case Mul:
		return Real(x * y)
	}
	if y == 0 {
		t.Fail(ErrDivision, "division by zero")
	}
	return Real(x / y)
}

// Compare applies one of Less to GreaterEq to two integers or two reals.
func (t *Thread) Compare(op Operator, a, b Value) bool {
	var x, y float64
	switch {
	case a.IsReal() && b.IsReal():
		x, y = a.Float(), b.Float()
	case a.Kind() == KindInt && b.Kind() == KindInt:
		t.Scan(min(a.size(), b.size()))
		x = float64(compareInts(a, b))
	default:
		a, b = t.numbers(op, a, b)
		return t.Compare(op, a, b)
	}
	return CompareReals(op, x, y)
}

// CompareReals applies one of Less to GreaterEq.
func CompareReals(op Operator, x, y float64) bool {
	switch op {
	case Less:
		return x < y
	case LessEq:
		return x <= y
	case Greater:
		return x > y
	}
	return x >= y
}

// Negate returns -v, for an integer or a real.
func (t *Thread) Negate(v Value) Value {
	v = t.Await(v)
	switch v.Kind() {
	case KindReal:
		return Real(0 - v.Float())
	case KindInt:
		return t.intArith(Sub, Int(0), v)
	}
	panic(t.Mismatch("a number after -", v))
}

// numbers is the slow path of operands that do not suit op as they are.
func (t *Thread) numbers(op Operator, a, b Value) (Value, Value) {
	if a.is(KindPromise) || b.is(KindPromise) {
		return t.Await(a), t.Await(b)
	}
	need, hint := "two integers or two reals", ""
	switch x, y := a.Kind(), b.Kind(); {
	case op == Mod:
		need = "two integers"
	case x == KindInt && y == KindReal, x == KindReal && y == KindInt:
		hint = "; convert one with float or round"
	case x == KindText && y == KindText && op == Add:
		hint = "; & joins texts"
	case x == KindText && y == KindText && op >= Less:
		hint = "; text_precedes orders texts"
	case y == KindBool:
		hint = "; operators group to the right, so the left side of a comparison may need parentheses"
	}
	panic(t.Errorf(ErrType, "%s needs %s, not %s and %s%s", op, need, Describe(a), Describe(b), hint))
}
