package value

import (
	"fmt"

	"github.com/obliq/obliq/lang/syntax"
)

// A ProblemKind says what can catch a problem.
type ProblemKind uint8

// The kinds of problem.
const (
	Raised  ProblemKind = iota // an exception: a handler that names it, or else
	Faulted                    // an error: only else
	Escape                     // an escape on its way, whose Name is a secret: no handler
)

// The names of errors. They are stable: programs test for them.
const (
	ErrType      = "type"
	ErrArity     = "arity"
	ErrRange     = "range"
	ErrDivision  = "division"
	ErrField     = "field"
	ErrProtected = "protected"
	ErrFrozen    = "frozen"
	ErrMatch     = "match"
	ErrDeadlock  = "deadlock"
	ErrDepth     = "depth"
	ErrMemory    = "memory"
	ErrDenied    = "denied"   // an operation that is withheld from visiting code
	ErrTransmit  = "transmit" // a value that cannot be sent, copied or pickled
	ErrState     = "state"    // a closed stream, a mutex that is not held, a spent escape
	ErrSyntax    = "syntax"   // text that does not parse or resolve
	ErrInternal  = "internal" // a panic in Go code
)

// The exceptions that the run time itself knows.
const (
	SponsorDenied = "sponsor_denied"
	ThreadAlerted = "thread_alerted"
	NetFailure    = "net_failure"
)

// A Problem is an exception or an error on its way up a thread. It is immutable.
type Problem struct {
	Kind    ProblemKind
	Name    string
	Message string
	Payload Value
	// Inner is the part of the stack that was on other sites or threads, innermost first.
	Inner []Place

	trail []step
	site  string
}

// Error returns the message, with the name of an exception before it.
func (p *Problem) Error() string {
	switch {
	case p.Kind == Escape:
		return "an escape left its thread"
	case p.Kind == Faulted:
		return p.Message
	case p.Message != p.Name && p.Message != "":
		return "exception " + p.Name + ": " + p.Message
	case !p.Payload.IsOK():
		return "exception " + p.Name + ": " + Describe(p.Payload)
	}
	return "exception " + p.Name
}

// IsException reports whether p is the exception of that name.
func (p *Problem) IsException(name string) bool { return p.Kind == Raised && p.Name == name }

func (p *Problem) isDenial(reason string) bool {
	return p.IsException(SponsorDenied) && Identical(p.Payload, String(reason))
}

// NewProblem returns a problem with no stack, for code that has no thread.
func NewProblem(kind ProblemKind, name, message string) *Problem {
	return &Problem{Kind: kind, Name: name, Message: message, Payload: OK}
}

// Problem returns a problem that starts where the thread is.
func (t *Thread) Problem(kind ProblemKind, name, message string, payload Value) *Problem {
	return &Problem{Kind: kind, Name: name, Message: message, Payload: payload, trail: t.trail(), site: t.rt.Name()}
}

// Errorf returns an error to panic with. In a library operation, the message starts with its name.
func (t *Thread) Errorf(name, format string, args ...any) *Problem {
	message := t.explain(format, args)
	if c := t.top.Closure; c != nil && c.Code.Op != nil {
		message = c.Code.Op.Name() + ": " + message
	}
	return t.Problem(Faulted, name, message, OK)
}

// A message may quote a name of any length, or another message that does.
const longestMessage = 2000

// explain formats a message. It must not raise, so the next charge collects what it costs.
func (t *Thread) explain(format string, args []any) string {
	message := fmt.Sprintf(format, args...)
	t.fuel -= int64(len(message)) / bytesPerTick
	message = abbreviate(message, longestMessage)
	t.room -= int64(len(message))
	return message
}

// Fail raises an error.
func (t *Thread) Fail(name, format string, args ...any) { panic(t.Errorf(name, format, args...)) }

// Exceptionf returns an exception to panic with, which explains itself.
func (t *Thread) Exceptionf(exception, format string, args ...any) *Problem {
	return t.Problem(Raised, exception, t.explain(format, args), OK)
}

// Raise raises an exception that explains itself.
func (t *Thread) Raise(exception, format string, args ...any) {
	panic(t.Exceptionf(exception, format, args...))
}

// Continue returns a problem from another thread or site, with this thread's stack added to it.
func (t *Thread) Continue(p *Problem) *Problem {
	q := t.Problem(p.Kind, p.Name, p.Message, p.Payload)
	q.Inner = p.Stack()
	return q
}

// Try runs f, and returns the problem that it raised, if any. Any other panic becomes an error.
func (t *Thread) Try(f func()) (p *Problem) {
	top, returned := t.top, false
	defer func() {
		if !returned {
			p = top.Caught(recover())
		}
	}()
	f()
	t.top, returned = top, true
	return nil
}

// Unwinding by panic is slow. So where nothing but a return lies between an exit
// or a raise and what catches it, compiled code returns an abrupt value instead.

// Exit returns the abrupt value that leaves a loop.
func Exit() Value { return Value{p: &abruptHeader} }

// Abrupt returns the abrupt value that stands for raising p.
func (t *Thread) Abrupt(p *Problem) Value {
	t.raised = p
	return Value{p: &abruptHeader, n: 1}
}

// IsAbrupt reports whether v came from Exit or Abrupt.
func (v Value) IsAbrupt() bool { return v.p == &abruptHeader }

// IsExit reports whether an abrupt value came from Exit.
func (v Value) IsExit() bool { return v.n == 0 }

// TakeRaised returns the problem that Abrupt was last given.
func (t *Thread) TakeRaised() *Problem {
	p := t.raised
	t.raised = nil
	return p
}

var problemShape, _ = NewShape([]Name{NameOf("kind"), NameOf("name"), NameOf("message"), NameOf("payload"), NameOf("stack")})

var (
	exceptionKind = String("exception")
	errorKind     = String("error")
)

// Summary is Reify without the stack, which is costly, for a handler that is known not to need it.
func (t *Thread) Summary(p *Problem) Value {
	kind := exceptionKind
	if p.Kind != Raised {
		kind = errorKind
	}
	t.Allocate(2 * TextBytes)
	o, name := t.NewObject(problemShape, Attributes{Frozen: true}), String(p.Name)
	message := name
	if p.Message != p.Name {
		message = String(p.Message)
	}
	for i, v := range [...]Value{kind, name, message, p.Payload, OK} {
		o.Field(i).Store(v)
	}
	return o.Value()
}

// Reify returns the frozen object that a handler binds with as.
func (t *Thread) Reify(p *Problem) Value {
	places := p.Stack()
	t.Charge(int64(len(places)))
	stack := t.NewArray(int64(len(places))).Freeze()
	for i, place := range places {
		line := place.String()
		t.Allocate(TextBytes + int64(len(line)))
		stack.Cells[i].Store(String(line))
	}
	o := t.Summary(p).AsObject()
	o.Field(len(problemShape.names) - 1).Store(stack.Value())
	t.Allocate(extraBytes)
	o.extras().problem = p
	return o.Value()
}

// ProblemOf returns what raise(v, payload) raises: v is an exception, or a problem object to raise again.
func (t *Thread) ProblemOf(v, payload Value) *Problem {
	v = t.Await(v)
	if name, ok := v.AsException(); ok {
		return t.Problem(Raised, name, name, payload)
	}
	o := v.AsObject()
	if o == nil || !v.IsFrozen() || !o.shape.Load().equal(problemShape) {
		panic(t.Mismatch("an exception or a problem", v))
	}
	if extra := o.extra.Load(); extra != nil && extra.problem != nil && payload.IsOK() {
		return extra.problem
	}
	// The object has travelled, so the texts of its stack are all that is left.
	fields := o.State().Fields
	p := &Problem{Kind: Faulted, Name: t.String(fields[1]), Message: t.String(fields[2]), Payload: fields[3]}
	if t.String(fields[0]) == "exception" {
		p.Kind = Raised
	}
	if !payload.IsOK() {
		p.Payload = payload
	}
	for _, line := range t.Elements(fields[4]) {
		p.Inner = append(p.Inner, Place{Proc: t.String(line)})
	}
	return t.Continue(p)
}

// A step is a frame of a stack, before anybody has asked to read it.
type step struct {
	code *Code // nil for a gap
	pos  syntax.Pos
}
