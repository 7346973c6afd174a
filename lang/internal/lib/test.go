package lib

import "github.com/obliq/obliq/lang/value"

const testFailure = "test_failure"

func testLibrary() value.Library {
	return value.Library{Name: "test", Help: "Checks for the files that obliq test runs.", Ops: []*value.Op{
		value.ExceptionOp(testFailure, "Raised by a check that does not hold."),
		{Sig: "test_equal(got: Any, want: Any): Ok", Cost: value.Sized | value.Waits, Fn: testEqual,
			Help: "Checks that value_equal(got, want). The message of a failure shows both, and where they differ."},
		{Sig: "test_fails(f: Proc): Object", Cost: value.Calls, Fn: testFails,
			Help: "Checks that f() raises an exception or an error, or gives a promise that breaks, and gives the problem."},
	}}
}

func testEqual(t *value.Thread, a []value.Value) value.Value {
	d := differ(t, a[0], a[1])
	if d == nil {
		return value.OK
	}
	got, want := sketch(t, d.a), sketch(t, d.b)
	if d.above == nil {
		t.Raise(testFailure, "got %s, want %s", got, want)
	}
	panic(t.Exceptionf(testFailure, "got %s, want %s: at %s, got %s, want %s", sketch(t, a[0]), sketch(t, a[1]), d.path(), got, want))
}

// sketch is the start of a value as it prints. Describe is bounded, but shows too little of dicts and of long texts.
func sketch(t *value.Thread, v value.Value) string {
	const most = 400
	v = t.Await(v)
	if kind := kindOf(v); kind != value.KindText && kind != value.KindDict && (kind != value.KindArray || v.AsRef() == nil) {
		return value.Describe(v)
	}
	s := t.Format(v, value.Style{Depth: 2})
	for cut := most; cut < len(s); cut++ {
		if startsChar(s, cut) {
			return s[:cut] + "..."
		}
	}
	return s
}

func testFails(t *value.Thread, a []value.Value) value.Value {
	f := t.Callable(a[0])
	if c := f.AsProc(); c != nil && c.Code.Arity > 0 { // the failure to call it would pass the check
		t.Fail(value.ErrArity, "the procedure must take no arguments")
	}
	var result value.Value
	p := t.Try(func() { result = t.Await(t.Call(f)) })
	if p == nil {
		t.Raise(testFailure, "expected a failure, but got %s", sketch(t, result))
	}
	if p.Kind == value.Escape || t.Denial() != nil {
		panic(p)
	}
	return t.Reify(p)
}
