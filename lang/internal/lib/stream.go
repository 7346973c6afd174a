package lib

import (
	"sync/atomic"

	"github.com/obliq/obliq/lang/value"
)

// The exceptions of streams and files.
const (
	rdFailure  = "rd_failure"
	eofFailure = "rd_eofFailure"
	wrFailure  = "wr_failure"
)

// The type names of the native values that travel. Other sites see them, so they are part of the wire format.
const (
	readerType     = "reader"
	writerType     = "writer"
	fileSystemType = "file system"
)

// streamBytes is what a reader or a writer is charged, without its buffer.
const streamBytes = 256

// A gate lets one thread at a time use a stream. Its holder may be waiting for
// input, so a wait for the gate must end on a denial too.
type gate struct {
	held    atomic.Bool
	waiters atomic.Int32
	vacant  atomic.Pointer[chan struct{}]
}

// enter takes the gate. t is nil for the host's own use.
func (g *gate) enter(t *value.Thread) {
	if !g.held.CompareAndSwap(false, true) {
		g.await(t)
	}
}

func (g *gate) await(t *value.Thread) {
	vacant := make(chan struct{}, 1)
	if !g.vacant.CompareAndSwap(nil, &vacant) {
		vacant = *g.vacant.Load()
	}
	g.waiters.Add(1)
	defer g.waiters.Add(-1)
	for !g.held.CompareAndSwap(false, true) {
		if t == nil {
			<-vacant
		} else {
			t.WaitAlertably("a stream that another thread is using", vacant)
		}
	}
}

func (g *gate) leave() {
	if g.held.Store(false); g.waiters.Load() > 0 {
		select {
		case *g.vacant.Load() <- struct{}{}:
		default:
		}
	}
}

// remoteOf returns the reference that v is, which must be to a native value of that type.
func remoteOf(t *value.Thread, v value.Value, typeName string) *value.Ref {
	ref := v.AsRef()
	if ref == nil || ref.Kind != value.KindNative || ref.Type != typeName {
		panic(t.Mismatch("a "+typeName, v))
	}
	return ref
}

// ask makes a request of a stream or file system at another site. Programs
// expect the stream's own exception, so a failure of the network becomes that.
func ask(t *value.Thread, ref *value.Ref, failure, name string, args ...value.Value) (answer value.Value) {
	if p := t.Try(func() { answer = t.Ask(ref.Value(), name, args...) }); p != nil {
		if p.IsException(value.NetFailure) {
			t.Raise(failure, "%s", p.Message)
		}
		panic(p)
	}
	return answer
}

// unanswered is the error for a request that only a faulty peer would make.
func unanswered(t *value.Thread, n value.Native, name string, args []value.Value) *value.Problem {
	return t.Errorf(value.ErrType, "a %s does not answer %s with %d arguments", n.TypeName(), describeText(name), len(args))
}

// mayCloseHost reports whether the code that called the present operation may close the host's streams.
func mayCloseHost(t *value.Thread) bool { return t.Origin().Grants&value.UseStreams != 0 }

func hostStreamError(t *value.Thread) *value.Problem {
	return t.Errorf(value.ErrDenied, "only a site's own code can close its standard streams, and visiting code that runs there under --allow %s", value.UseStreams)
}

// debts are the threads that will write back the buffer of a remote stream when
// their work at this site ends. The stream's gate guards them.
type debts map[*value.Thread]*debt

type debt struct {
	settle atomic.Pointer[func(*value.Thread)]
}

// owe has settle called under the gate at the end of t, once however often it is asked.
func (d *debts) owe(t *value.Thread, g *gate, settle func(*value.Thread)) {
	if (*d)[t] != nil {
		return
	}
	if *d == nil {
		*d = debts{}
	}
	owed, under := new(debt), func(t *value.Thread) {
		g.enter(t)
		defer g.leave()
		delete(*d, t)
		settle(t)
	}
	owed.settle.Store(&under)
	(*d)[t] = owed
	t.AtEnd(func() {
		if f := owed.settle.Load(); f != nil {
			(*f)(t)
		}
	})
}

// forgive keeps a thread that lives long from holding on to every stream that it has closed.
func (d *debts) forgive() {
	for _, owed := range *d {
		owed.settle.Store(nil)
	}
	*d = nil
}
