package sites

import (
	"cmp"
	"context"

	"github.com/obliq/obliq/lang/value"
)

type (
	limitsKey struct{}
	scopeKey  struct{}
)

// WithLimits returns a context under which each call of a method of [Site] or [Ref]
// has these limits. Work that passes one fails with the exception sponsor_denied.
func WithLimits(ctx context.Context, limits Limits) context.Context {
	return context.WithValue(ctx, limitsKey{}, limitsOf(ctx).Narrow(limits.over(value.NoLimits())))
}

func limitsOf(ctx context.Context) value.Limits {
	if limits, ok := ctx.Value(limitsKey{}).(value.Limits); ok {
		return limits
	}
	return value.NoLimits()
}

// over returns base with the limits that l sets.
func (l Limits) over(base value.Limits) value.Limits {
	return value.Limits{
		Ticks: cmp.Or(l.Ticks, base.Ticks), Time: cmp.Or(l.Time, base.Time), Threads: cmp.Or(l.Threads, base.Threads),
		Bytes: cmp.Or(l.Bytes, base.Bytes), Depth: cmp.Or(l.Depth, base.Depth),
	}
}

// callerContext returns the context for a Go function. What the function runs
// under it is paid for by the script that called it, and goes on at that script's depth.
func callerContext(t *value.Thread) context.Context {
	limits := value.NoLimits()
	limits.Depth = min(t.Allowance().Depth, int64(value.DefaultMaxDepth-t.Depth())) - value.RemoteCallDepth
	return context.WithValue(context.WithValue(context.Background(), limitsKey{}, limits), scopeKey{}, t.Scope())
}

// do runs f as a new thread, under the context and its limits.
func (s *Site) do(ctx context.Context, f func(*value.Thread) error) error {
	scope, _ := ctx.Value(scopeKey{}).(value.Scope)
	return s.publicError(ctx, s.in.Do(ctx, limitsOf(ctx), func(t *value.Thread) error { return under(t, scope, f) }))
}

// mostSponsors bounds the nesting of callbacks. Each adds a sponsor and enters all those above it, which takes Go stack.
const mostSponsors = 100

func under(t *value.Thread, scope value.Scope, f func(*value.Thread) error) (err error) {
	if len(scope) == 0 {
		return f(t)
	}
	if len(scope) > mostSponsors {
		t.Fail(value.ErrDepth, "callbacks from Go, and their sponsors, are nested more than %d deep", mostSponsors)
	}
	last := len(scope) - 1
	t.Under(scope[last], func() { err = under(t, scope[:last], f) })
	return err
}
