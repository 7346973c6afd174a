// Package netobj lets values at one site be used from another. A [Node] is one
// site's end of the network: its connections, the tables of what it has handed
// out and what it holds, and the calls and sends in flight. docs/wire.md gives
// the protocol, and docs/failures.md what can go wrong.
//
// It promises that a call runs at most once, that a site has one [value.Ref] for
// each thing that it refers to, that nothing is freed while a live holder uses
// it, and that no bytes from a peer can crash the site or gain what was not handed over.
//
// A peer is another run of a site, and has the references that go either way. A
// session is one connection to it, and has the calls, sends and promises, which
// end with it. Here, a call or a question is what this site asks, and a visit is
// what it is asked.
//
// The concurrency rules:
//
//   - The locks are taken in this order: a session's, the node's, a question's.
//     None is held while a script, a sponsor's hook or a promise's reaction runs.
//   - The head of a frame is written under its session's lock, and read by the
//     session's reader. So both ends change their tables in the same order.
//   - The reader never waits, for a script or for a write. It runs a call itself,
//     and passes the reading on if that blocks or runs long.
package netobj
