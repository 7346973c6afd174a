package lib_test

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"

	"github.com/obliq/obliq/internal/scripttest"
	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestScripts(t *testing.T) { scripttest.Run(t, "testdata/*.obl", startScript) }

func TestUnixScripts(t *testing.T) {
	needUnix(t)
	scripttest.Run(t, "testdata/unix/*.obl", startScript)
}

func needUnix(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("it needs a Unix shell and its tools")
	}
}

func startScript(t *testing.T) (*lang.Interp, *lang.Session) { return start(t, lang.Config{}) }

// start returns a top level in an empty folder, with the library mock.
func start(t *testing.T, config lang.Config) (*lang.Interp, *lang.Session) {
	t.Chdir(t.TempDir())
	config.Libraries = []value.Library{new(mockSite).library()}
	in := lang.New(config)
	t.Cleanup(func() {
		if err := in.Close(); err != nil {
			t.Error(err)
		}
	})
	return in, in.NewSession()
}

// eval returns the last value of a program, as it prints.
func eval(t *testing.T, s *lang.Session, program string) (printed string, err error) {
	err = s.Do(t.Context(), value.NoLimits(), func(thread *value.Thread) error {
		v, err := s.Run(thread, &syntax.File{Name: "test.obl", Text: program})
		printed = thread.Format(v, value.Style{Depth: 40, Await: true})
		return err
	})
	return printed, err
}

func expect(t *testing.T, s *lang.Session, program, want string) {
	t.Helper()
	if got, err := eval(t, s, program); err != nil || got != want {
		t.Fatalf("%s\ngave %s, %v; want %s", program, got, err, want)
	}
}

// A mockSite makes local values look remote, and counts the requests.
type mockSite struct {
	calls  atomic.Int64
	broken atomic.Bool
	refs   sync.Map // by value.Address
}

type mockRemote struct {
	site   *mockSite
	target value.Value
}

func (m *mockSite) library() value.Library {
	op := func(sig string, fn func(*value.Thread, []value.Value) value.Value) *value.Op {
		return &value.Op{Sig: sig, Fn: fn}
	}
	return value.Library{Name: "mock", Ops: []*value.Op{
		op("mock_far(x: Any): Any", func(_ *value.Thread, a []value.Value) value.Value { return m.export(a[0]) }),
		op("mock_calls(): Int", func(*value.Thread, []value.Value) value.Value { return value.Int(m.calls.Load()) }),
		op("mock_break(): Ok", func(*value.Thread, []value.Value) value.Value {
			m.broken.Store(true)
			return value.OK
		}),
		op("mock_depart(ref: Any): Ok", func(t *value.Thread, a []value.Value) value.Value {
			a[0].AsRef().Depart(t)
			return value.OK
		}),
		op("mock_ask(x: Any, name: Text, args: [Any]): Any", func(t *value.Thread, a []value.Value) value.Value {
			return t.Ask(m.export(a[0]), t.String(a[1]), t.Elements(a[2])...)
		}),
		op("mock_call(f: Proc): Any", func(t *value.Thread, a []value.Value) value.Value {
			return asIncomingCall(t, func(served *value.Thread) value.Value { return served.Call(a[0]) })
		}),
		op("mock_visiting(operation: Text): Proc", func(t *value.Thread, a []value.Value) value.Value {
			return t.Runtime().Visitor(value.Member, "").Builtin(t.Runtime().Op(t.String(a[0])))
		}),
	}}
}

func asIncomingCall(t *value.Thread, f func(*value.Thread) value.Value) (result value.Value) {
	if p := t.Runtime().Run(value.Start{}, func(served *value.Thread) { result = f(served) }); p != nil {
		panic(t.Continue(p))
	}
	return result
}

// export returns v as another site would get it.
func (m *mockSite) export(v value.Value) value.Value {
	if tuple := v.AsArray(); tuple != nil && v.IsFrozen() {
		twin := value.NewArray(len(tuple.Cells)).Freeze()
		for i := range tuple.Cells {
			twin.Cells[i].Store(m.export(tuple.Cells[i].Load()))
		}
		return twin.Value()
	}
	if v.Passage() != value.ByReference || v.AsRef() != nil {
		return v
	}
	ref, _ := m.refs.LoadOrStore(v.Address(), value.NewRef(v.Kind(), v.TypeName(), mockRemote{m, v}))
	return ref.(*value.Ref).Value()
}

func (r mockRemote) Do(t *value.Thread, req value.Request) value.Value {
	if r.site.calls.Add(1); r.site.broken.Load() {
		t.Raise(value.NetFailure, "the site is gone")
	}
	return r.site.export(asIncomingCall(t, func(served *value.Thread) value.Value { return served.Perform(r.target, req) }))
}

func (mockRemote) Send(t *value.Thread, _ *value.Message) {
	t.Fail(value.ErrTransmit, "the mock takes no sends")
}

func (mockRemote) Label() string { return "mock" }
