package lib

import (
	"slices"
	"strings"

	"github.com/obliq/obliq/lang/value"
)

// ReadLimits returns base with the limits that an object sets. The object may also have the extra fields, and no others.
func ReadLimits(t *value.Thread, object value.Value, base value.Limits, extra ...string) value.Limits {
	counts := map[string]*int64{"ticks": &base.Ticks, "bytes": &base.Bytes, "threads": &base.Threads, "depth": &base.Depth}
	for _, name := range t.Shape(object).Names() {
		field := name.String()
		switch count := counts[field]; {
		case count != nil:
			*count = limitCount(t, field, t.Select(object, name))
		case field == "seconds":
			base.Time = value.Seconds(t.Real(t.Select(object, name)))
		case field == "more":
			base.More = new(t.Callable(t.Select(object, name)))
		case !slices.Contains(extra, field):
			t.Fail(value.ErrField, "%s is not a limit; the limits are %s", field,
				strings.Join(append([]string{"ticks", "seconds", "threads", "bytes", "depth", "more"}, extra...), ", "))
		}
	}
	return base
}

func limitCount(t *value.Thread, what string, v value.Value) int64 {
	v = t.Need(value.KindInt, v)
	if t.Compare(value.Less, v, value.Int(0)) {
		t.Fail(value.ErrRange, "%s cannot be negative", what)
	}
	if n, fits := v.AsInt(); fits {
		return min(n, value.Unlimited)
	}
	return value.Unlimited
}

func sponsorArg(t *value.Thread, v value.Value) *value.Sponsor {
	return value.NativeOf[*value.Sponsor](t, v, "sponsor")
}

func callUnder(t *value.Thread, s *value.Sponsor, f value.Value) (result value.Value) {
	t.Under(s, func() { result = t.Call(f) })
	return result
}

func sponsorLibrary() value.Library {
	return value.Library{Name: "sponsor", Help: "Limits on work. Limits are an object with any of ticks, seconds, threads, bytes, depth and more.", Ops: []*value.Op{
		value.ExceptionOp(value.SponsorDenied, `Raised when a sponsor stops work. Its payload is "ticks", "seconds", "threads", "bytes", "depth" or "stifled".`),
		{Sig: "sponsor_new(limits: Object): Sponsor", Cost: value.Constant, Help: "A sponsor below the current one. Its seconds count from now.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				return value.NewNative(t.NewSponsor(ReadLimits(t, args[0], value.NoLimits())))
			}},
		{Sig: "sponsor_run(s: Sponsor, f: Proc): Any", Cost: value.Calls,
			Help: "The result of f(), paid for by s and by the current sponsor. A denial by s is raised even if f caught it.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				return callUnder(t, sponsorArg(t, args[0]), t.Callable(args[1]))
			}},
		{Sig: "sponsor_limit(limits: Object, f: Proc): Any", Cost: value.Calls,
			Help: "Runs f() under a new sponsor, and then stifles whatever f left running.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				limits, f := ReadLimits(t, args[0], value.NoLimits()), t.Callable(args[1])
				s := t.NewSponsor(limits)
				defer s.Stifle()
				return callUnder(t, s, f)
			}},
		{Sig: "sponsor_stifle(s: Sponsor): Ok", Cost: value.Constant, Help: "Stops all work under s, at other sites too, for good.",
			Fn: givingOK(func(t *value.Thread, args []value.Value) { sponsorArg(t, args[0]).Stifle() })},
		{Sig: "sponsor_add(s: Sponsor, ticks: Int): Ok", Cost: value.Constant, Help: "Gives s more ticks. It does not undo a denial.",
			Fn: givingOK(func(t *value.Thread, args []value.Value) {
				sponsorArg(t, args[0]).AddTicks(limitCount(t, "ticks", args[1]))
			})},
		{Sig: "sponsor_stats(s: Sponsor): Object", Cost: value.Constant,
			Help: "What has been spent under s: ticks, bytes, remoteCalls and seconds, and the threads that are running now.",
			Fn:   func(t *value.Thread, args []value.Value) value.Value { return t.StatsRecord(sponsorArg(t, args[0])) }},
	}}
}
