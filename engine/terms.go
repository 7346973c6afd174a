package engine

import (
	"runtime"
	"sync"
	"weak"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/nameserver"
)

// terms are the last argument of an export, and who gave it.
type terms struct {
	set    value.Limits // unset where it says nothing
	guests nameserver.Guests
	// author is the visitor that asks for the export, or nil for the host. A visitor can only narrow limits, and gives nobody more than it has.
	author *value.Origin
}

const (
	unset       = -1
	guestsField = "guests"
)

var noneSet = value.Limits{Ticks: unset, Bytes: unset, Threads: unset, Depth: unset, Time: unset}

// readTerms reads a limits object, or ok for none.
func readTerms(t *value.Thread, limits value.Value, author *value.Origin) terms {
	tm := terms{set: noneSet}
	if author.Trust != value.Host {
		tm.author = author
	}
	if limits = t.Await(limits); limits.IsOK() {
		return tm
	}
	tm.set = lang.ReadLimits(t, limits, noneSet, guestsField)
	if field := value.NameOf(guestsField); t.Shape(limits).Has(field) {
		tm.guests = readGuests(t, t.Await(t.Select(limits, field)))
	}
	return tm
}

func readGuests(t *value.Thread, v value.Value) (guests nameserver.Guests) {
	const mostBytes = 8 << 10 // the list is in the name's entry
	if v.Kind() == value.KindBool {
		return nameserver.Guests{All: v.IsTrue()}
	}
	if v.TypeName() != value.KindArray.String() {
		panic(t.Mismatch("true, or an array of names, for guests", v))
	}
	size := 0
	for _, element := range t.Elements(v) {
		name := t.String(element)
		if size += len(name) + 1; size > mostBytes {
			t.Fail(value.ErrRange, "the names under guests may have %d bytes in all; admit every guest with true", mostBytes)
		}
		guests.Names = append(guests.Names, name)
	}
	return guests
}

// A rule gives the limits for a call of a visitor. With a nil rule each has its own.
type rule func(visitor *value.Origin) value.Limits

func (tm terms) rule(policy *Policy) rule {
	if tm.set == noneSet && tm.author == nil {
		return nil
	}
	return func(visitor *value.Origin) value.Limits {
		own := visitor.Limits
		limits := value.Limits{
			Ticks: either(tm.set.Ticks, own.Ticks), Bytes: either(tm.set.Bytes, own.Bytes), Threads: either(tm.set.Threads, own.Threads),
			Depth: either(tm.set.Depth, own.Depth), Time: either(tm.set.Time, own.Time), More: tm.set.More,
		}
		ceiling := policy.ceiling(visitor)
		if tm.author != nil {
			ceiling = own.Narrow(tm.author.Limits)
		}
		if ceiling.Ticks < value.Unlimited {
			limits.More = nil // it would add ticks past the ceiling
		}
		return limits.Narrow(ceiling)
	}
}

func either[T ~int64](set, otherwise T) T {
	if set == unset {
		return otherwise
	}
	return set
}

// within returns r, which is not nil, narrowed by another rule.
func (r rule) within(other rule) rule {
	if other == nil {
		return r
	}
	return func(visitor *value.Origin) value.Limits {
		mine, theirs := r(visitor), other(visitor)
		if theirs.Ticks < value.Unlimited {
			mine.More = nil
		}
		return theirs.Narrow(mine)
	}
}

// rules remembers the limits that the host last set for each of its objects. Otherwise
// a visitor could shed them by exporting the object again under the same name.
type rules struct{ byObject sync.Map }

func (rs *rules) set(o *value.Object, r rule) {
	if r == nil && rs.get(o) == nil {
		return
	}
	if _, known := rs.byObject.Swap(weak.Make(o), r); !known {
		runtime.AddCleanup(o, func(key weak.Pointer[value.Object]) { rs.byObject.Delete(key) }, weak.Make(o))
	}
}

func (rs *rules) get(o *value.Object) rule {
	found, _ := rs.byObject.Load(weak.Make(o))
	r, _ := found.(rule)
	return r
}
