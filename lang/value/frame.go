package value

import (
	"fmt"
	"runtime/debug"

	"github.com/obliq/obliq/lang/syntax"
)

// A Frame is one activation. A thread keeps a frame for each level that it has
// reached, and uses it for every call at that level, so calls do not allocate.
//
// Compiled code passes frames along without telling the thread. It calls
// [Frame.At] before anything that may fail, wait or call back.
type Frame struct {
	Thread  *Thread
	Closure *Closure
	self    *header // of the current method: nil, an object, or the loan of one at another site
	slots   []Value
	next    *Frame
	pos     syntax.Pos // of the operation in progress
	depth   int
	level   int
}

// noFrame follows the last frame. No code fits in it.
var noFrame = new(Frame)

const minSlots = 8

// At records that the frame is the innermost, and where it is. It returns the thread.
func (f *Frame) At(pos syntax.Pos) *Thread {
	f.pos = pos
	f.Thread.top = f
	return f.Thread
}

// Slots returns n locals of the frame.
func (f *Frame) Slots(first, n int) []Value { return f.slots[first:][:n] }

// Caught turns what recover returned in this frame into a problem.
func (f *Frame) Caught(recovered any) *Problem {
	t := f.Thread
	t.top = f
	t.Sweep() // the failed calls may have run out of memory
	if p, ok := recovered.(*Problem); ok {
		if p.IsException(SponsorDenied) {
			t.warned = t.denier() // by whatever way the denial came, the handlers get their reserve
		}
		return p
	}
	t.rt.Log().Error("panic in Go code", "panic", fmt.Sprint(recovered), "stack", string(debug.Stack()))
	return t.Problem(Faulted, ErrInternal, fmt.Sprintf("panic in Go code: %v", recovered), OK)
}

// Ready reports whether code can be called on the fast path, which is Push.
func (f *Frame) Ready(code *Code) bool {
	return code.Slots <= len(f.next.slots) && f.Thread.fuel > 0 && f.depth+code.Weight <= f.Thread.fastDepth
}

// Push charges for the call of a procedure that is Ready, and returns its frame.
func (f *Frame) Push(c *Closure, pos syntax.Pos) *Frame {
	g := f.next
	f.pos = pos
	f.Thread.fuel--
	g.Closure, g.self, g.depth = c, f.self, f.depth+c.Code.Weight
	return g
}

// PushMethod is Push for a method of o. The caller also puts o in the first slot.
func (f *Frame) PushMethod(c *Closure, o *Object, pos syntax.Pos) *Frame {
	g := f.next
	f.pos = pos
	f.Thread.fuel--
	g.Closure, g.self, g.depth = c, &o.header, f.depth+c.Code.Weight
	return g
}

// Tick charges for one turn of a loop. If it reports false, the caller must call Refuel.
func (f *Frame) Tick() bool {
	f.Thread.fuel--
	return f.Thread.fuel >= 0
}

// Room charges for a small allocation. If it reports false, the caller must call Refuel.
func (f *Frame) Room(bytes int64) bool {
	f.Thread.room -= bytes
	return f.Thread.room >= 0
}

// Refuel is the slow path of Tick and Room.
func (f *Frame) Refuel(pos syntax.Pos) {
	t := f.At(pos)
	t.Charge(0)
	t.Allocate(0)
}

// push is the slow path of a call: it charges, checks the depth, and makes room.
func (t *Thread) push(c *Closure, self *header, slots int) *Frame {
	t.Charge(1)
	f := t.top
	depth := f.depth + c.Code.Weight
	if depth > t.maxDepth {
		panic(t.tooDeep())
	}
	if slots > len(f.next.slots) {
		slots = max(slots, minSlots)
		if size := frameBytes*int64(c.Code.Weight) + CellBytes*int64(slots); f.level+1 >= freeFrames || size > freeFrameBytes {
			t.Allocate(size)
		}
		if f.next == noFrame {
			f.next = &Frame{Thread: t, next: noFrame, level: f.level + 1}
			t.frames = append(t.frames, f.next)
		}
		f.next.slots = make([]Value, slots)
	}
	g := f.next
	g.Closure, g.self, g.depth = c, self, depth
	return g
}

func (t *Thread) run(g *Frame) Value {
	if g.depth > t.stackEnd {
		return t.runOnNewStack(g)
	}
	caller := t.top
	v := g.Closure.Code.Body(g)
	t.top = caller
	if v.IsAbrupt() {
		panic(t.TakeRaised())
	}
	return v
}

// One Go stack holds this much depth. Go ends the process when a stack passes
// its limit, so a thread that goes deeper moves on to a fresh goroutine.
const stackDepth = 20_000

func (t *Thread) runOnNewStack(g *Frame) (result Value) {
	outer, outcome := t.stackEnd, make(chan *Problem)
	t.stackEnd = g.depth + stackDepth
	t.setMaxDepth(t.maxDepth)
	go func() { outcome <- t.Try(func() { result = t.run(g) }) }()
	p := <-outcome
	t.stackEnd = outer
	t.setMaxDepth(t.maxDepth)
	raise(p)
	return result
}

func (t *Thread) setMaxDepth(depth int) { t.maxDepth, t.fastDepth = depth, min(depth, t.stackEnd) }

// Call is callee(args).
func (t *Thread) Call(callee Value, args ...Value) Value {
	c := callee.AsProc()
	if c == nil {
		return t.callOther(callee, append([]Value(nil), args...))
	}
	if !c.Code.accepts(len(args)) {
		panic(t.wrongArity(c.Code, len(args)))
	}
	g := t.push(c, t.top.self, max(c.Code.Slots, len(args)))
	copy(g.slots, args)
	if c.Code.Arity < 0 {
		t.argc = len(args)
	}
	return t.run(g)
}

func (t *Thread) callOther(callee Value, args []Value) Value {
	switch callee = t.Callable(callee); callee.Kind() {
	case KindProc:
		return t.Call(callee, args...)
	case KindRef:
		return t.Perform(callee, Request{Op: OpCall, Args: args})
	}
	// An engine may be given an engine, so this too can recur.
	t.NeedDepth(1)
	t.top.depth++
	defer func(f *Frame) { f.depth-- }(t.top)
	t.Charge(1)
	return callee.AsNative().(Caller).Call(t, args)
}

// CallMethod runs a method with o as self. The caller has dealt with o's mutex.
func (t *Thread) CallMethod(c *Closure, o *Object, args []Value) Value {
	if len(args)+1 != c.Code.Arity {
		panic(t.wrongArity(c.Code, len(args)))
	}
	g := t.push(c, &o.header, c.Code.Slots)
	g.slots[0] = o.Value()
	copy(g.slots[1:], args)
	return t.run(g)
}

func (t *Thread) wrongArity(code *Code, got int) *Problem {
	least, most := code.Arity, code.Arity
	switch {
	case code.Op != nil:
		least, most = code.least, code.most
	case code.Source.Method && code.Arity == 0:
		return t.Errorf(ErrArity, "%s has no parameter for self", code.name())
	case code.Source.Method:
		least, most = least-1, most-1
	}
	want := fmt.Sprintf("%d arguments", least)
	switch {
	case most < 0:
		want = "at least " + want
	case most > least:
		want = fmt.Sprintf("%d to %d arguments", least, most)
	case least == 1:
		want = "1 argument"
	}
	return t.Errorf(ErrArity, "%s takes %s, but was given %d", code.name(), want, got)
}

// Self returns the self of the current method: a local object, or what WithSelf was given.
func (t *Thread) Self() (Value, bool) {
	self := Value{p: t.top.self}
	if o := self.AsObject(); self.p == nil || o != nil && !t.top.IsSelf(o) {
		return OK, false
	}
	return self, true
}

// WithSelf runs f as if inside a method of self: a local object, a native value
// that stands for one at another site, or ok for no current method.
func (t *Thread) WithSelf(self Value, f func()) {
	frame, outer := t.top, t.top.self
	defer func() { frame.self = outer }()
	if frame.self = self.p; self.IsOK() {
		frame.self = nil
	}
	f()
}

// Apart calls callee with no current method, as a fork would.
func (t *Thread) Apart(callee Value, args ...Value) (result Value) {
	t.WithSelf(OK, func() { result = t.Call(callee, args...) })
	return result
}

// Sweep clears what finished calls left in the thread's frames, so that it keeps nothing alive.
func (t *Thread) Sweep() {
	const spare = 64
	for _, f := range t.frames[t.top.level+1:] {
		if f.Closure == nil {
			break
		}
		f.Closure, f.self = nil, nil
		clear(f.slots)
	}
	if keep := t.top.level + spare; len(t.frames) > 16*keep {
		t.frames = append([]*Frame(nil), t.frames[:keep]...)
		t.frames[keep-1].next = noFrame
	}
}
