package value

import "sync"

// A Native is a value whose type is defined in Go. It stays at its site: if it is
// a [Server] or a [Caller], other sites get references to it, and otherwise it cannot be sent.
type Native interface {
	// TypeName returns a lower-case noun, such as "reader".
	TypeName() string
}

// A Server is a native value that answers requests, from other sites too. It must
// trust neither the name nor the number and kinds of the arguments.
type Server interface {
	Native
	Serve(t *Thread, name string, args []Value) Value
}

// A Caller is a native value that is called like a procedure, such as an engine.
type Caller interface {
	Native
	Call(t *Thread, args []Value) Value
}

type native struct {
	header
	impl Native
}

// NewNative returns n as a value with an identity of its own.
func NewNative(n Native) Value { return Value{p: &(&native{header{kind: KindNative}, n}).header} }

// AsNative returns the local native value that v is, or nil.
func (v Value) AsNative() Native {
	if n := as[native](v, KindNative); n != nil {
		return n.impl
	}
	return nil
}

// A Remote stands for state at another site. The network implements it.
type Remote interface {
	// Do has the owner Perform the request as part of thread t, and returns the
	// result or raises the problem. It does not keep the arguments' slice.
	Do(t *Thread, req Request) Value
	// Send starts an eventual send, in the order of the calls. t runs under the
	// message's sponsors. Send either raises, or sees to it that m is finished.
	Send(t *Thread, m *Message)
	// Label is how the reference prints, such as name@host. It does not block.
	Label() string
}

// A Ref is a network reference. A site has one Ref for each thing that it refers to, so that is needs no call.
type Ref struct {
	header
	Kind   Kind   // of the value at its owner: KindObject, KindArray, KindDict, KindVariable or KindNative
	Type   string // its TypeName there
	Remote Remote

	mu    sync.Mutex
	local any
}

// NewRef returns a reference.
func NewRef(kind Kind, typeName string, remote Remote) *Ref {
	if kind != KindNative {
		typeName = kind.String()
	}
	return &Ref{header: header{kind: KindRef}, Kind: kind, Type: typeName, Remote: remote}
}

// Value returns r as a value.
func (r *Ref) Value() Value { return Value{p: &r.header} }

// AsRef returns the reference that v is, or nil.
func (v Value) AsRef() *Ref { return as[Ref](v, KindRef) }

// Local returns what this site keeps beside the reference, such as the buffer of a stream. It calls create the first time.
func (r *Ref) Local(create func() any) any {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.local == nil && create != nil {
		r.local = create()
	}
	return r.local
}

// Buffered is a value of [Ref.Local] that has to be written back before the reference is passed on.
type Buffered interface{ Depart(t *Thread) }

// Depart must be called before r is sent to another site. It may wait.
func (r *Ref) Depart(t *Thread) {
	if d, ok := r.Local(nil).(Buffered); ok {
		d.Depart(t)
	}
}

// TypeName returns the type of v as scripts know it, wherever v is.
func (v Value) TypeName() string {
	if r := v.AsRef(); r != nil {
		return r.Type
	}
	if n := v.AsNative(); n != nil {
		return n.TypeName()
	}
	return v.Kind().String()
}

// A Passage is how a value goes to another site.
type Passage uint8

// The passages.
const (
	ByCopy      Passage = iota // constants, options, closures and frozen values
	ByReference                // what has state, and references
	ByPromise
	Never
)

// Passage returns how v goes to another site.
func (v Value) Passage() Passage {
	switch v.Kind() {
	case KindArray, KindObject, KindDict:
		if !v.IsFrozen() {
			return ByReference
		}
	case KindVariable, KindRef:
		return ByReference
	case KindPromise:
		return ByPromise
	case KindNative:
		switch v.AsNative().(type) {
		case Server, Caller:
			return ByReference
		}
		return Never
	}
	return ByCopy
}
