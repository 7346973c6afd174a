package netobj

import (
	"fmt"

	"github.com/obliq/obliq/netobj/internal/link"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// A frameKind is the first item of a head. docs/wire.md gives the rest of each.
type frameKind uint64

const (
	frameHello frameKind = iota
	frameAbout
	frameGoodbye
	frameHoldings
	frameHold
	frameRelease
	frameCall
	frameReply
	frameSend
	frameAnswer
	frameFinish
	frameSync
	frameCancel
	frameStifle
	frameSpent
	frameMore
	frameGrant
)

func (k frameKind) start(head []byte) []byte { return wire.AppendUint(head[:0], uint64(k)) }

func (k frameKind) hasBody() bool { return frameCall <= k && k <= frameAnswer }

// about starts the head of a frame about one call or send.
func (k frameKind) about(head []byte, id uint64) []byte { return wire.AppendUint(k.start(head), id) }

// Frame implements link.Handler.
func (s *session) Frame(turn *link.Turn, head []byte, body link.Body) error {
	r := &wire.Reader{Rest: head}
	kind := frameKind(r.Uint())
	if s.headSize = len(head); body.Size() > 0 && !kind.hasBody() {
		return link.Violation(fmt.Sprintf("a body on a frame of kind %d", kind))
	}
	switch kind {
	case frameAbout:
		s.onAbout(r)
	case frameGoodbye:
		return errGoodbye
	case frameHoldings:
		s.onHoldings(r)
	case frameHold:
		s.onHold(r)
	case frameRelease:
		s.onRelease(r)
	case frameCall:
		s.onCall(turn, r, body)
	case frameReply:
		s.onReply(r, body)
	case frameSend:
		s.onSend(r, body)
	case frameAnswer:
		s.onAnswer(r, body)
	case frameFinish:
		s.onFinish(r.Uint())
	case frameSync:
		s.onSync(r.Uint())
	case frameCancel:
		s.onCancel(r.Uint())
	case frameStifle:
		s.onStifle(r.Uint())
	case frameSpent:
		s.onSpent(r)
	case frameMore:
		s.onMore(r)
	case frameGrant:
		s.onGrant(r)
	default:
		r.Fail()
	}
	if !r.Done() {
		return link.Violation(fmt.Sprintf("a malformed frame of kind %d", kind))
	}
	return nil
}
