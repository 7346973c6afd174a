package sites

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/sites/internal/toplevel"
)

// TopLevel loads the user's ~/.obliq, then reads phrases from the site's Stdin,
// runs them and prints their values, until the input or ctx ends or a phrase is
// quit. If that is the process's terminal, it edits lines, and takes SIGINT to
// stop the running phrase. Otherwise, if phrases failed, it returns the first
// failure as an [*Error], which has been reported on Stderr like the others.
func (s *Site) TopLevel(ctx context.Context) error {
	config := toplevel.Config{Session: s.session, Banner: `Obliq. End a phrase with ";". Try help; and leave with quit; or Ctrl-D.`}
	if home, err := os.UserHomeDir(); err == nil {
		config.Startup = filepath.Join(home, ".obliq")
	}
	return s.converse(ctx, config)
}

// Attach is TopLevel with phrases that run at the engine of that name, as any
// visitor's code does, and see its argument as arg. It does not load ~/.obliq. It
// also returns an [*Error], which it has reported, if the engine cannot be used.
func (s *Site) Attach(ctx context.Context, engine string) error {
	session := s.in.NewSession()
	err := session.Do(ctx, limitsOf(ctx), func(t *value.Thread) error {
		rt := t.Runtime()
		return session.Attach(t, t.Call(rt.Host().Builtin(rt.Op("net_importEngine")), value.String(engine), value.String("")))
	})
	if err != nil {
		_, _ = io.WriteString(s.stderr(), "cannot attach: "+s.in.Diagnose(err)) // there is nowhere else to complain
		return s.publicError(ctx, err)
	}
	return s.converse(ctx, toplevel.Config{
		Session: session,
		Banner:  "Attached to " + strconv.Quote(engine) + ". Phrases run there, and arg is the engine's argument. Leave with quit; or Ctrl-D.",
	})
}

func (s *Site) stderr() io.Writer { return cmp.Or(s.config.Stderr, io.Discard) }

func (s *Site) converse(ctx context.Context, config toplevel.Config) error {
	config.Interp, config.Stdin, config.Stderr, config.Limits = s.in, s.config.Stdin, s.stderr(), limitsOf(ctx)
	if folder, err := os.UserConfigDir(); err == nil {
		config.History = filepath.Join(folder, "obliq", "history")
	}
	err := toplevel.Run(ctx, config)
	if failure, ok := errors.AsType[*toplevel.Failure](err); ok {
		err = s.publicError(ctx, failure.First)
	}
	// An empty program still ends as every program does, by waiting for the sends that are on their way.
	return cmp.Or(err, s.Run(ctx, Program{}))
}

// A Finding is an error or a warning in source.
type Finding struct {
	Warning bool
	Report  string // in whole lines: the place and the message, and the source line
}

// Check returns the syntax errors, scope errors and warnings of the programs, and of
// the files that they load, without running anything. It knows the site's libraries.
func (s *Site) Check(programs ...Program) (findings []Finding) {
	var files []*syntax.File
	for _, p := range programs {
		if file, err := syntax.Decode(p.Name, p.Source); err != nil {
			findings = append(findings, Finding{Report: s.in.Diagnose(err)})
		} else {
			files = append(files, file)
		}
	}
	for _, f := range s.in.Check(files...) {
		if f.Warning {
			f.Msg = "warning: " + f.Msg
		}
		findings = append(findings, Finding{f.Warning, s.in.Diagnose(&syntax.Error{File: f.File, Pos: f.Pos, Msg: f.Msg})})
	}
	return findings
}
