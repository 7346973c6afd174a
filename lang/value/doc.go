// Package value is the run time of Obliq: its values, and the threads, sponsors
// and promises that operate on them. It has no network in it: state at another
// site is a [Ref], seen through the [Remote] interface.
//
// It promises four things.
//
// Races are harmless. Script threads may race on any [Cell]. A race can lose an
// update, but every load gives a value that some thread stored.
//
// Failures are problems. An operation that fails panics with a [*Problem], which
// [Thread.Try] catches. So the methods of [Thread] return no errors, and may only
// be called on the thread's own goroutine, under a Try, unless they say otherwise.
//
// Work is metered. Code calls [Thread.Charge] and [Thread.Allocate] before it
// does work that grows with its input; they are also where a running thread
// learns that it has been stopped.
//
// Waits can be cancelled. Everything that blocks does so in [Thread.Block], or in
// [Thread.Wait] and its other wrappers.
//
// An operation has a fast path for operands of the kind that it needs, and one
// slow path for the rest, which waits for a promise, forwards to the owner of a
// reference, or reports the type error. The accessors named As... only look;
// their namesakes on Thread take the slow path.
package value
