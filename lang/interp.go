// Package lang is the Obliq language, with no network in it. An [Interp] is the
// language at one site, and a [Session] is a top level in it.
//
// A program passes through the sub-packages in this order: syntax parses it,
// resolve checks its names, and compile turns it into Go closures that work on
// the values and threads of package value, and call the libraries of lib.
package lang

import (
	"context"
	"io"
	"log/slog"
	"slices"

	"github.com/obliq/obliq/lang/internal/compile"
	"github.com/obliq/obliq/lang/internal/lib"
	"github.com/obliq/obliq/lang/value"
)

// Config describes an interpreter. The zero Config has no input, output, parameters or limits.
type Config struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Args           []string       // the program's parameters, from parameter 0
	Exit           func(code int) // for sys_exit; nil makes that an error
	SearchPath     string         // for load, as a list like PATH
	// Calls holds the functions that sys_call reaches.
	Calls map[string]func(*value.Thread, []value.Value) value.Value
	// Libraries are added to the language's own.
	Libraries []value.Library

	// These are as in [value.Config].
	Visitor   func(trust value.Trust, name string) *value.Origin
	Log       *slog.Logger
	MaxDepth  int
	MaxMemory int64
}

// An Interp is the language at one site. Its methods are safe on any goroutine.
type Interp struct {
	rt      *value.Runtime
	libs    *lib.Set
	sources sources
}

// New returns an interpreter.
func New(config Config) *Interp {
	libs := lib.New(lib.Host{
		Stdin: config.Stdin, Stdout: config.Stdout, Stderr: config.Stderr,
		Args: config.Args, Exit: config.Exit, Calls: config.Calls, SearchPath: config.SearchPath,
	})
	return &Interp{libs: libs, rt: value.NewRuntime(value.Config{
		Libraries: slices.Concat(libs.Libraries(), lib.Core(), []value.Library{showLibrary()}, config.Libraries),
		Link:      compile.Link, Visitor: config.Visitor, Log: config.Log, MaxDepth: config.MaxDepth, MaxMemory: config.MaxMemory,
	})}
}

// Runtime returns what the interpreter's threads share.
func (in *Interp) Runtime() *value.Runtime { return in.rt }

// Stdout returns the standard output that scripts write to, with its buffer and its silence stack.
func (in *Interp) Stdout() io.Writer { return in.libs.Stdout() }

// Stdin returns the standard input that scripts read from, with its buffer.
func (in *Interp) Stdin() io.Reader { return in.libs.Stdin() }

// Prompts returns the top level's prompts, for the first line of a phrase and for the others.
func (in *Interp) Prompts() (first, next string) { return in.libs.Prompts() }

// Flush writes out what scripts have left in buffers.
func (in *Interp) Flush() error { return in.libs.Flush() }

// Close cancels every thread, logs the failures that nobody has looked at, and flushes.
func (in *Interp) Close() error {
	in.rt.Close()
	return in.Flush()
}

// Do runs f as a new thread within the limits. It returns f's error, or the
// [*value.Problem] that ended the thread. If ctx ends first, the thread and all
// that it has started are stifled; once Do has returned, ctx has no effect.
func (in *Interp) Do(ctx context.Context, limits value.Limits, f func(*value.Thread) error) error {
	return in.do(ctx, value.Start{}, limits, f)
}

func (in *Interp) do(ctx context.Context, start value.Start, limits value.Limits, f func(*value.Thread) error) (err error) {
	problem := in.rt.Run(start, func(t *value.Thread) {
		if ctx.Done() == nil && limits == value.NoLimits() {
			err = f(t)
			return
		}
		s := value.NewSponsor(nil, limits)
		defer context.AfterFunc(ctx, s.Stifle)()
		if ctx.Err() != nil {
			s.Stifle()
		}
		t.Under(s, func() { err = f(t) })
	})
	if problem != nil {
		return problem
	}
	return err
}

// ReadLimits returns base with the limits that an Obliq object sets. The object may also have the extra fields, and no others.
func ReadLimits(t *value.Thread, object value.Value, base value.Limits, extra ...string) value.Limits {
	return lib.ReadLimits(t, object, base, extra...)
}
