// Package toplevel reads phrases, runs them in a session and prints their values.
//
// At a terminal it edits lines, completes names, and lays values out in colour;
// Ctrl-C stifles the running phrase. From a pipe or a file it prints only values,
// one to a line. Either way it goes on after a failure.
package toplevel

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"strings"

	"golang.org/x/term"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// Config describes a top level.
type Config struct {
	Interp  *lang.Interp // whose standard input and output it uses
	Session *lang.Session
	Stdin   io.Reader // the one that Interp was given, to tell whether it is a terminal
	Stderr  io.Writer
	Limits  value.Limits // for each phrase
	Banner  string       // the first line at a terminal
	Startup string       // a file to load first, if it exists
	History string       // the file that keeps what was typed at a terminal; "" keeps nothing
}

// A Failure is the first failure among phrases that were not typed. It has been reported already.
type Failure struct{ First error }

func (f *Failure) Error() string { return f.First.Error() }
func (f *Failure) Unwrap() error { return f.First }

type topLevel struct {
	Config
	input   input
	stream  syntax.Stream
	typed   bool // a person is at the keyboard
	screen  screen
	failure *Failure
}

// Run returns at the end of the input, at the phrase quit, or with ctx's cause.
// If the input is not a terminal and a phrase failed, it returns a *Failure.
func Run(ctx context.Context, config Config) error {
	top := &topLevel{Config: config, stream: syntax.Stream{Name: "stdin"}}
	top.typed = config.Stdin == os.Stdin && isTerminal(os.Stdin)
	switch {
	case top.typed && isTerminal(os.Stdout):
		top.screen = newScreen()
		top.input = newEditor(config.History, completer{ctx, config.Interp, config.Session}.complete)
	case top.typed:
		top.input = newPipe(config.Interp.Stdin(), config.Stderr)
	default:
		top.input = newPipe(config.Interp.Stdin(), io.Discard)
	}
	defer top.input.close()
	if top.typed {
		// While this is held, no Ctrl-C ends the process, not even one between two phrases.
		held := make(chan os.Signal, 1)
		signal.Notify(held, os.Interrupt)
		defer signal.Stop(held)
		top.note(config.Banner)
	}
	err := top.startUp(ctx)
	for err == nil {
		err = top.step(ctx)
	}
	switch {
	case !errors.Is(err, io.EOF) && !errors.Is(err, lang.ErrQuit):
		return err
	case top.failure != nil && !top.typed:
		return top.failure
	}
	return nil
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

func (top *topLevel) startUp(ctx context.Context) error {
	if top.Startup == "" {
		return nil
	}
	file, err := lang.ReadFile(top.Startup)
	if err != nil {
		if !errors.Is(err, fs.ErrNotExist) {
			top.report(err)
		}
		return nil
	}
	return top.do(ctx, func(t *value.Thread) error {
		_, err := top.Session.Run(t, file)
		return err
	})
}

// step reads a line, and runs the phrases that it completes.
func (top *topLevel) step(ctx context.Context) error {
	prompt, next := top.Interp.Prompts()
	if top.stream.Pending() > 0 {
		prompt = next
	}
	line, err := top.input.read(ctx, prompt)
	if errors.Is(err, errAbandoned) {
		top.stream.Discard()
		top.input.endEntry()
		return nil
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if (line != "" || err == nil) && !top.stream.Feed(line) && top.typed {
		top.note("(skipped, as part of the faulty phrase)")
	}
	// Parsing a long phrase anew after each of its lines would take quadratic time.
	const long = 4096
	if err != nil {
		top.stream.Close()
	} else if top.stream.Pending() > long && top.input.hasMore() {
		return nil
	}
	if stop := top.runPhrases(ctx); stop != nil {
		return stop
	}
	if top.stream.Pending() == 0 {
		top.input.endEntry()
	}
	return err
}

func (top *topLevel) runPhrases(ctx context.Context) error {
	for {
		file, phrase, err := top.stream.Next()
		switch {
		case err != nil:
			top.report(err)
		case phrase == nil:
			return nil
		default:
			if err := top.runPhrase(ctx, file, phrase); err != nil {
				return err
			}
		}
	}
}

func (top *topLevel) runPhrase(ctx context.Context, file *syntax.File, phrase syntax.Phrase) error {
	var out strings.Builder
	err := top.do(ctx, func(t *value.Thread) error {
		result, err := top.Session.Phrase(t, file, phrase)
		if err != nil || !result.HasValue && !top.typed {
			return err
		}
		for _, line := range top.Session.Echo(t, result) {
			out.WriteString(top.screen.value(line, result.HasValue) + "\n")
		}
		return nil
	})
	if err == nil && out.Len() > 0 {
		_, err = io.WriteString(top.Interp.Stdout(), out.String())
	}
	return err
}

// do runs f as the session's thread, and reports its failure. It returns only what ends the top level.
func (top *topLevel) do(ctx context.Context, f func(*value.Thread) error) error {
	running, stop := context.WithCancel(ctx)
	defer stop()
	if top.typed {
		running, stop = signal.NotifyContext(running, os.Interrupt)
		defer stop()
	}
	defer top.input.suspend()()
	err := top.Session.Do(running, top.Limits, f)
	if unwritten := top.Interp.Flush(); unwritten != nil {
		top.report(unwritten)
	}
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case running.Err() != nil:
		top.stream.Discard()
		top.note("\ninterrupted")
	case errors.Is(err, lang.ErrQuit):
		return err
	case err != nil:
		top.report(err)
	}
	return nil
}

func (top *topLevel) report(err error) {
	if top.failure == nil {
		top.failure = &Failure{err}
	}
	first, rest, _ := strings.Cut(top.Interp.Diagnose(err), "\n")
	_, _ = fmt.Fprintf(top.Stderr, "%s\n%s", top.screen.fault(first), rest) // there is nowhere else to complain
}

func (top *topLevel) note(text string) {
	_, _ = fmt.Fprintln(top.Stderr, text) // as in report
}
