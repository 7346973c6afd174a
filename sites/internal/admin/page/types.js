// The shape of /api/snapshot, as snapshot.go declares it. Times are RFC 3339 texts.

/**
 * @template T
 * @typedef {{total: number, rows: T[]}} Listing
 */

/**
 * @typedef {{id: string, address: string, visitor: string, connected: boolean, bytesSent: number,
 *   bytesReceived: number, callsIn: number, callsOut: number, holds: number}} Peer
 * @typedef {{name: string, kind: string, site: string}} Name
 * @typedef {{kind: string, label: string, holders: number}} Export
 * @typedef {{name: string, ticks: number, denials: number, threads: number, bytes: number}} Visitor
 * @typedef {{place: string, source: string}} Frame
 * @typedef {{id: string, started: string, visitor: string, ticks: number, waiting: string, stack: Frame[]}} Thread
 * @typedef {{label: string, holder: string, queue: Listing<{thread: string, field: string}>}} Lock
 * @typedef {{time: string, what: string, message: string, stack: Frame[]}} Failure
 * @typedef {{role: string, address: string, started: string, now: string, stopping: boolean,
 *   peers: Listing<Peer>, names: Listing<Name>, exports: Listing<Export>, visitors: Listing<Visitor>,
 *   threads: Listing<Thread>, locks: Listing<Lock>, failures: Listing<Failure>}} Snapshot
 */

/** @typedef {{sent: number, received: number}} Rate Bytes a second, to and from a peer. */

export {};
