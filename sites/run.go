package sites

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// A Program is source to run, as it was read from a file.
type Program struct {
	Name   string // for diagnostics; load looks in its folder
	Source []byte
	Print  bool      // print the value of the last phrase, as obliq eval does
	Trace  io.Writer // if not nil, gets the tree of the remote calls that the program caused
}

// printDepth is that of the top level after an exclamation mark.
const printDepth = 40

// Run runs a program at the site's top level, where its definitions stay. It
// returns once the program's sends to other sites have arrived and its output is
// written. If ctx ends first, all that the program has started is stopped. A
// failure of the program is an [*Error].
func (s *Site) Run(ctx context.Context, p Program) error {
	err := s.do(ctx, func(t *value.Thread) error {
		v, err := s.runSource(t, p.Name, p.Source)
		if err == nil && p.Print {
			_, err = io.WriteString(s.in.Stdout(), t.Format(v, value.Style{Depth: printDepth, Await: true})+"\n")
		}
		if errors.Is(err, lang.ErrQuit) {
			return nil
		}
		return err
	})
	return cmp.Or(err, s.in.Flush())
}

func (s *Site) runSource(t *value.Thread, name string, source []byte) (value.Value, error) {
	file, err := syntax.Decode(name, source)
	if err != nil {
		return value.OK, err
	}
	return s.session.Run(t, file)
}

type limitsKey struct{}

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

// do runs f as a new thread, under the context and its limits.
func (s *Site) do(ctx context.Context, f func(*value.Thread) error) error {
	return s.publicError(ctx, s.in.Do(ctx, limitsOf(ctx), f))
}
