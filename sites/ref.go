package sites

import (
	"context"

	"github.com/obliq/obliq/lang/value"
)

// A Ref stands for an Obliq value that stays in Obliq: an object, a procedure or
// an engine, at this site or another. It needs no release.
type Ref struct {
	site  *Site
	value value.Value
}

// Invoke invokes a method of an object, or without arguments reads a field, and
// stores the outcome as [Site.Eval] does.
func (r *Ref) Invoke(ctx context.Context, result any, method string, args ...any) error {
	return r.site.compute(ctx, result, func(c converter) (value.Value, error) {
		if len(args) == 0 {
			return c.t.Select(r.value, value.NameOf(method)), nil
		}
		return c.t.Invoke(r.value, value.NameOf(method), c.allToObliq(args)...), nil
	})
}

// Call calls a procedure or an engine, and stores the outcome as [Site.Eval] does.
func (r *Ref) Call(ctx context.Context, result any, args ...any) error {
	return r.site.compute(ctx, result, func(c converter) (value.Value, error) {
		return c.t.Call(r.value, c.allToObliq(args)...), nil
	})
}

// String describes the value in a few words.
func (r *Ref) String() string { return value.Describe(r.value) }
