package netobj

import (
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/credential"
	"github.com/obliq/obliq/netobj/internal/link"
)

// A quota bounds what one guest makes the site hold before any sponsor is charged.
// It is shared by all the sites that have a credential in that name.
type quota struct {
	connections, bytes         atomic.Int64
	mostConnections, mostBytes int64
}

const (
	// A guest may have a connection for each of its threads, and at least this many.
	fewestConnections = 64
	// Its frames may take this much more than its limit on bytes, so that it is the limit that an honest guest meets.
	quotaSlack = 2 * sendWindowBytes
	// Lighter frames are bounded by their number.
	lightFrame = 1 << 10
)

// quotaOf returns nil for a member.
func (n *Node) quotaOf(guest string) *quota {
	if guest == "" {
		return nil
	}
	limits := n.originOf(guest).Limits
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.quotas[guest] == nil {
		n.quotas[guest] = &quota{mostConnections: max(limits.Threads, fewestConnections), mostBytes: limits.Bytes + quotaSlack}
	}
	return n.quotas[guest]
}

// seat counts a connection that is being accepted, until leave is called.
func (n *Node) seat(peer credential.Identity) (leave func(), err error) {
	q := n.quotaOf(peer.Guest)
	if q == nil {
		return func() {}, nil
	}
	leave = func() { q.connections.Add(-1) }
	if q.connections.Add(1) > q.mostConnections {
		leave()
		return nil, fmt.Errorf("the guest %s has %d connections already; threads in the setting guests raises that", peer.Guest, q.mostConnections)
	}
	return leave, nil
}

// A claim is one frame's part of a quota. It lasts until the parcel is done with
// and the body has come, since that takes memory even if nobody waits for it.
type claim struct {
	quota   *quota
	bytes   int64
	holders atomic.Uint32
}

// The holders of a claim.
const (
	heldByParcel = 1 << iota
	heldByBody
)

// release may be called again for the same holders.
func (c *claim) release(holders uint32) {
	if before := c.holders.And(^holders); before != 0 && before&^holders == 0 {
		c.quota.bytes.Add(-c.bytes)
	}
}

// A receipt is how a parcel holds its claim. One that is dropped unopened releases the claim when it is collected.
type receipt struct {
	*claim
	cleanup runtime.Cleanup
}

func (q *quota) newReceipt(bytes int64, coming <-chan struct{}) *receipt {
	c := &claim{quota: q, bytes: bytes}
	if c.holders.Store(heldByParcel); coming != nil {
		c.holders.Or(heldByBody)
		go func() {
			<-coming
			c.release(heldByBody)
		}()
	}
	r := &receipt{claim: c}
	r.cleanup = runtime.AddCleanup(r, func(c *claim) { c.release(heldByParcel) }, c)
	return r
}

// charge counts a guest's frame, whose head has been read. A large body that does not fit is skipped, and only its call is denied.
func (s *session) charge(in *parcel) {
	const codeBytes = 128
	q, size := s.quota, int64(in.body.Size())
	if in.body.Coming() != nil {
		size = max(size, link.LargeBody)
	}
	head := int64(s.headSize + refBytes*len(in.Refs) + codeBytes*len(in.Codes))
	if head+size < lightFrame {
		return
	}
	held := q.bytes.Add(head + size)
	if held > q.mostBytes && in.body.Coming() != nil {
		in.body.Skip()
		denial := value.NewProblem(value.Raised, value.SponsorDenied, "the limit on bytes has been reached by the values that this guest is sending")
		denial.Payload = value.String("bytes")
		in.body, in.textSizes, in.void = link.Body{}, in.textSizes[:0], denial
		held, size = q.bytes.Add(-size), 0
	}
	in.receipt = q.newReceipt(head+size, in.body.Coming())
	if held-q.mostBytes > quotaSlack {
		s.conn.Close(errFlood)
	}
}

var errFlood = link.Violation("it floods this site")

// discharge undoes charge, if that was called.
func (in *parcel) discharge() {
	if in.receipt == nil {
		return
	}
	in.receipt.cleanup.Stop()
	if in.receipt.release(heldByParcel); !errors.Is(in.arrive(nil), errWouldWait) {
		in.receipt.release(heldByBody) // now, since the guest may send its next value as soon as it has the reply
	}
	in.receipt = nil
}

// checkGuestHead returns why a member would hang up on a guest that sent this head and the parcel's code.
func checkGuestHead(head []byte, out *parcel) error {
	const spare = 64 << 10
	size := len(head) + out.Size() - len(out.Body) + 5*len(out.Codes)
	for _, text := range out.Texts {
		size += 5 - len(text)
	}
	if size > link.GuestHead-spare {
		return cannotTransmit("its code, references and names take %d bytes, and a guest can send %d at once", size, link.GuestHead-spare)
	}
	return nil
}
