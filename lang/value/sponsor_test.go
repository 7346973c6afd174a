package value

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
)

// Threads spend at random under a tree of sponsors, and peers claim anything at all.
func TestAccountsAddUp(t *testing.T) {
	for seed := range uint64(20) {
		const budget = 50_000
		limits := NoLimits()
		limits.Ticks = budget
		account := NewAccount(Unlimited, Unlimited)
		root := NewSponsor(&Origin{Trust: Guest, Account: account}, limits)
		var worked, claimed atomic.Int64
		var children [4]*Sponsor
		var running sync.WaitGroup
		rt := NewRuntime(Config{})
		for i := range children {
			children[i] = root.scope.child(nil, NoLimits())
			running.Go(func() {
				random := rand.New(rand.NewPCG(seed, uint64(i)))
				p := rt.Run(Start{Sponsor: children[i]}, func(th *Thread) {
					for {
						n := random.Int64N(300)
						th.Charge(n)
						worked.Add(n)
						th.Allocate(n)
						claim := random.Int64N(2000) - 1900
						th.Scope().Spend(Stats{Ticks: claim, Bytes: -claim})
						claimed.Add(max(claim, 0))
					}
				})
				if !p.IsException(SponsorDenied) {
					t.Errorf("the work ended with %v", p)
				}
			})
		}
		running.Wait()
		var sum int64
		for _, child := range children {
			sum += child.Stats().Ticks
		}
		spent, usage := root.Stats().Ticks, account.Usage()
		slack := int64(len(children)) * 300 // a charge that is denied may have been partly paid
		if worked.Load() > budget || spent != sum || spent < worked.Load() || spent > worked.Load()+claimed.Load()+slack {
			t.Errorf("seed %d: %d ticks worked and %d claimed, but %d booked at the root and %d below it", seed, worked.Load(), claimed.Load(), spent, sum)
		}
		if usage != (Usage{Ticks: spent, Denials: 1}) {
			t.Errorf("seed %d: the account holds %+v after %d ticks", seed, usage, spent)
		}
	}
}

func TestAnAccountIsSharedAndGivenBack(t *testing.T) {
	rt := NewRuntime(Config{})
	guest := &Origin{Trust: Guest, Limits: NoLimits(), Account: NewAccount(2, 1<<20)}
	call := func(f func(*Thread)) string {
		if p := rt.Run(Start{Sponsor: NewSponsor(guest, guest.Limits)}, f); p != nil {
			return Describe(p.Payload)
		}
		return "finished"
	}
	allocate := func(th *Thread) { th.Allocate(600 << 10) }
	var got []string
	call(func(th *Thread) {
		allocate(th)
		got = append(got, call(allocate))
		call(func(*Thread) { got = append(got, call(func(*Thread) {})) })
	})
	for range 10 {
		got = append(got[:2], call(allocate))
	}
	if got[0] != `"bytes"` || got[1] != `"threads"` || got[2] != "finished" {
		t.Errorf("got %v, want a denial of bytes, one of threads, and then calls that go on for ever", got)
	}
}

func TestAdoptTakesTheWeakerOrigin(t *testing.T) {
	rt := NewRuntime(Config{})
	member, favoured := rt.Visitor(Member, ""), &Origin{Trust: Guest, Name: "favoured", Grants: UseOutput, Limits: GuestLimits()}
	for _, c := range []struct {
		source *Origin
		trust  Trust
		name   string
		want   string
	}{
		{rt.Host(), Member, "", "member output,net"},
		{member, Host, "", "member output,net"},
		{member, Guest, "other", "guest other "},
		{favoured, Host, "", "guest favoured output"},
		{favoured, Guest, "favoured", "guest favoured output"},
		{favoured, Guest, "other", "guest favoured "},
	} {
		if o := rt.Adopt(c.source, c.trust, c.name); o.String()+" "+o.Grants.String() != c.want {
			t.Errorf("%s claiming %d %q is %s with %s, want %s", c.source, c.trust, c.name, o, o.Grants, c.want)
		}
	}
}

func TestGuestsTakeTurnsAndGiveTheirSeatsBack(t *testing.T) {
	rt := NewRuntime(Config{})
	guest := rt.Visitor(Guest, "spinner")
	s := NewSponsor(guest, NoLimits())
	var seated, ended sync.WaitGroup
	for range 4 * cap(rt.seats) {
		seated.Add(1)
		ended.Go(func() {
			_ = rt.Run(Start{Sponsor: s}, func(th *Thread) { // it ends when it is stifled
				for !th.seated {
					th.Charge(1)
				}
				for seated.Done(); ; {
					th.Charge(1)
				}
			})
		})
	}
	seated.Wait()
	s.Stifle()
	ended.Wait()
	if len(rt.seats) != cap(rt.seats) {
		t.Errorf("%d of %d seats are free", len(rt.seats), cap(rt.seats))
	}
}

func TestHookMayNoticeADeadline(t *testing.T) {
	outer := NewSponsor(nil, NoLimits())
	inner := outer.scope.child(nil, NoLimits())
	var reasons []Value
	defer inner.scope.OnDenial(func() { reasons = append(reasons, inner.scope.Denial().Payload) })()
	outer.deadline = outer.started // it has passed, and no alarm has gone off yet
	inner.Stifle()
	if len(reasons) != 1 || !Identical(reasons[0], String("seconds")) {
		t.Errorf("the hook ran %d times, or missed the deadline", len(reasons))
	}
}
