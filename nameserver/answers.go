package nameserver

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/obliq/obliq/nameserver/internal/registry"
)

// leaseBeats is how many heartbeats a name outlives the last word from its site.
const leaseBeats = 3

func refusal(format string, args ...any) (reply, error) {
	return reply{Status: refused, Message: fmt.Sprintf(format, args...)}, nil
}

// answer does a request for a guest, or for a member if guest is "".
func (s *Server) answer(ctx context.Context, name, guest string, req request) (answer reply, err error) {
	switch name {
	case relayRequest:
		// A relayed call reaches its site as the name server's, which would free a guest from its limits, its account and revocation there.
		if guest != "" {
			return refusal("it does not relay for guests")
		}
		fallthrough
	case lookupRequest:
		return s.lookup(ctx, guest, req)
	case listRequest:
		return s.list(ctx, guest, req)
	}
	if guest != "" {
		return refusal("the guest %s cannot register or drop names; that takes the cluster key", guest)
	}
	switch name {
	case identifyRequest:
		answer.Table, err = s.table.ID(ctx)
	case grantRequest:
		answer.Heartbeat = s.heartbeat(req)
		answer.Lease, err = s.table.Grant(ctx, leaseBeats*answer.Heartbeat)
	case RenewRequest:
		patience := s.heartbeat(req)
		if req.Hurry {
			patience = 0
		}
		if err = s.table.Renew(ctx, req.Lease, req.Heard); err == nil {
			answer.Lost, err = s.table.Losses(ctx, req.Lease, patience)
		}
	case revokeRequest:
		err = s.table.Revoke(ctx, req.Lease)
	case putRequest:
		return s.put(ctx, req)
	case dropRequest:
		answer.Lost = make([]registry.Serial, 1)
		answer.Lost[0], err = s.table.Drop(ctx, req.Name)
	default:
		return refusal("it does not know the request %.40q; it may be of an older release", name)
	}
	return answer, err
}

// heartbeat returns the shorter of the site's and the server's own.
func (s *Server) heartbeat(req request) time.Duration {
	return min(max(req.Heartbeat, time.Millisecond), s.node.Heartbeat())
}

// visible returns the entries that a guest may see, without the names of other guests.
func visible(entries []registry.Entry, guest string) []registry.Entry {
	if guest == "" {
		return entries
	}
	entries = slices.DeleteFunc(entries, func(e registry.Entry) bool { return !Guests{e.AnyGuest, e.Guests}.admit(guest) })
	for i := range entries {
		entries[i].Guests = nil
	}
	return entries
}

func (s *Server) lookup(ctx context.Context, guest string, req request) (reply, error) {
	e, err := s.table.Get(ctx, req.Name)
	entries := visible([]registry.Entry{e}, guest)
	if err == nil && (len(entries) == 0 || req.Serial != 0 && req.Serial != uint64(e.Serial)) {
		err = registry.ErrNotFound
	}
	return reply{Entries: entries}, err
}

// list reads on until it has a page, so that Next never gives away a name that the guest may not see.
func (s *Server) list(ctx context.Context, guest string, req request) (answer reply, err error) {
	for from := req.From; ctx.Err() == nil; {
		page, err := s.table.List(ctx, req.Name, from, pageSize)
		if err != nil || len(page) == 0 {
			return answer, err
		}
		last := len(page) < pageSize
		from = page[len(page)-1].Name + "\x00"
		if answer.Entries = append(answer.Entries, visible(page, guest)...); last {
			break
		}
		if n := len(answer.Entries); n >= pageSize {
			answer.Next = answer.Entries[n-1].Name + "\x00"
			break
		}
	}
	return answer, ctx.Err()
}

func (s *Server) put(ctx context.Context, req request) (reply, error) {
	if len(req.Entries) > entriesAtOnce {
		return refusal("a request may register %d names, not %d", entriesAtOnce, len(req.Entries))
	}
	for _, e := range req.Entries {
		if err := checkName(e.Name); err != nil {
			return refusal("%v", err)
		}
	}
	answer := reply{Stamps: make([]int64, len(req.Entries)), Lost: make([]registry.Serial, len(req.Entries))}
	// Side by side, writes to etcd share their trips to the disk.
	writes, ctx := errgroup.WithContext(ctx)
	writes.SetLimit(32)
	for i, e := range req.Entries {
		writes.Go(func() (err error) {
			if answer.Stamps[i], answer.Lost[i], err = s.table.Put(ctx, req.Lease, e); errors.Is(err, registry.ErrMoved) {
				return nil
			}
			return err
		})
	}
	err := writes.Wait()
	answer.Lost = slices.DeleteFunc(answer.Lost, func(serial registry.Serial) bool { return serial == 0 })
	return answer, err
}
