package engine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/obliq/obliq/lang/value"
)

// PolicyConfig is what an operator says about visitors.
type PolicyConfig struct {
	// Allow has what members' code gets beyond the default: authorities, such as env, and single operations, such as sys_getEnvVar.
	Allow  []string
	Guests []Guest
}

// EveryGuest is the name of the Guest whose settings hold for all guests, where their own say nothing.
const EveryGuest = "*"

// A Guest is the settings for one guest. A zero limit is the default. A limit that is set also caps what an export grants.
type Guest struct {
	Name  string
	Allow []string // as for members, but starting from nothing

	Ticks, Depth   int64         // for each call
	Time           time.Duration // for each call
	Threads, Bytes int64         // for all its running calls together
}

// over returns the limits that g sets, and those of base where it sets none.
func (g Guest) over(base value.Limits) value.Limits {
	return value.Limits{
		Ticks: cmp.Or(g.Ticks, base.Ticks), Depth: cmp.Or(g.Depth, base.Depth), Time: cmp.Or(g.Time, base.Time),
		Threads: cmp.Or(g.Threads, base.Threads), Bytes: cmp.Or(g.Bytes, base.Bytes),
	}
}

// A Policy says what visiting code may do and spend, and keeps each guest's account. It is safe for concurrent use.
type Policy struct {
	member   *value.Origin
	settings map[string]Guest

	mu     sync.RWMutex
	guests map[string]*value.Origin
	crowd  *value.Account // shared by the guests past mostGuests
}

// mostGuests bounds the accounts that are kept, since a pickle can claim to be any guest's.
const mostGuests = 100_000

// NewPolicy returns a policy. The operations that it allows are checked later, by Check.
func NewPolicy(config PolicyConfig) (*Policy, error) {
	p := &Policy{settings: map[string]Guest{}, guests: map[string]*value.Origin{}}
	p.member = grant(&value.Origin{Trust: value.Member, Grants: value.MemberAuthority, Limits: value.MemberLimits()}, config.Allow)
	p.member.Account = value.NewAccount(value.Unlimited, value.Unlimited) // it only counts
	for _, g := range config.Guests {
		if _, twice := p.settings[g.Name]; twice || g.Name == "" {
			return nil, fmt.Errorf("guests: each needs a name of its own, and %q is not one", g.Name)
		}
		if min(g.Ticks, g.Depth, int64(g.Time), g.Threads, g.Bytes) < 0 {
			return nil, fmt.Errorf("guests: a limit of %s is negative", g.Name)
		}
		p.settings[g.Name] = g
		if g.Name != EveryGuest {
			p.guests[g.Name] = nil
		}
	}
	for name := range p.guests {
		p.guests[name] = p.newGuest(name)
	}
	p.crowd = p.newGuest(EveryGuest).Account
	return p, nil
}

func grant(o *value.Origin, names []string) *value.Origin {
	for _, name := range names {
		if authority, known := value.ParseAuthority(name); known {
			o.Grants |= authority
		} else if name != "" {
			o.Granted = append(o.Granted, name)
		}
	}
	return o
}

// Check returns an error if the policy allows something that is neither an authority nor an operation of the runtime.
func (p *Policy) Check(rt *value.Runtime) error {
	lists := map[string][]string{"allow": p.member.Granted}
	for name, g := range p.settings {
		lists["guests: allow of "+name] = grant(&value.Origin{}, g.Allow).Granted
	}
	for _, setting := range slices.Sorted(maps.Keys(lists)) {
		for _, name := range lists[setting] {
			if rt.Op(name) == nil {
				return fmt.Errorf("%s: %q is neither a library operation nor one of %s", setting, name, strings.ReplaceAll(value.AllAuthority.String(), ",", ", "))
			}
		}
	}
	return nil
}

func (p *Policy) limits(guest string, base value.Limits) value.Limits {
	return p.settings[guest].over(p.settings[EveryGuest].over(base))
}

func (p *Policy) newGuest(name string) *value.Origin {
	limits := p.limits(name, value.GuestLimits())
	origin := &value.Origin{Trust: value.Guest, Name: name, Limits: limits, Account: value.NewAccount(limits.Threads, limits.Bytes)}
	return grant(origin, slices.Concat(p.settings[EveryGuest].Allow, p.settings[name].Allow))
}

// Visitor returns the origin of a member, or of a named guest. It is for [value.Config].
func (p *Policy) Visitor(trust value.Trust, name string) *value.Origin {
	if trust != value.Guest {
		return p.member
	}
	p.mu.RLock()
	origin := p.guests[name]
	p.mu.RUnlock()
	if origin != nil {
		return origin
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if origin = p.guests[name]; origin != nil {
		return origin
	}
	if origin = p.newGuest(name); len(p.guests) < mostGuests {
		p.guests[name] = origin
	} else {
		origin.Account = p.crowd
	}
	return origin
}

// ceiling returns the limits that no export can raise for a visitor: those that the operator has set for it.
func (p *Policy) ceiling(visitor *value.Origin) value.Limits {
	if p == nil || visitor.Trust != value.Guest {
		return value.NoLimits()
	}
	return p.limits(visitor.Name, value.NoLimits())
}

// An Account is what one guest holds and has spent.
type Account struct {
	Name string
	value.Usage
}

// Accounts returns those of the guests that are in the settings or have been seen, by name.
func (p *Policy) Accounts() (accounts []Account) {
	p.mu.RLock()
	defer p.mu.RUnlock()
	for _, name := range slices.Sorted(maps.Keys(p.guests)) {
		accounts = append(accounts, Account{name, p.guests[name].Account.Usage()})
	}
	return accounts
}
