// Bench measures the checkout that it is in beside its peers, checks every
// result, and prints the figures as Markdown. README.md gives the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/obliq/obliq/bench/internal/rig"
	"github.com/obliq/obliq/bench/workloads"
)

// A bench is one run of the command.
type bench struct {
	*rig.Rig
	out              io.Writer
	quick            bool
	rounds           int
	workloads, peers choice
}

type section struct {
	name, title string
	run         func(*bench) error
}

func sections() []section {
	return []section{
		{"evaluator", "Evaluator", (*bench).evaluator},
		{"threads", "Two threads", (*bench).threads},
		{"startup", "Start-up", (*bench).startup},
		{"network", "Calls between two processes", (*bench).network},
		{"promises", "Eventual sends", (*bench).promises},
		{"sponsors", "Sponsors", (*bench).sponsors},
		{"tracing", "Tracing", (*bench).tracing},
		{"growth", "Growth at ten times the size", (*bench).growth},
		{"load", "One site under load", (*bench).load},
	}
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:], os.Stdout)
	stop()
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, out io.Writer) error {
	b := &bench{out: out}
	var chosen choice
	for _, s := range sections() {
		chosen.known = append(chosen.known, s.name)
	}
	for _, w := range workloads.All() {
		b.workloads.known = append(b.workloads.known, w.Name)
	}
	b.peers.known = peerNames()

	flags := flag.NewFlagSet("bench", flag.ContinueOnError)
	flags.Var(&chosen, "sections", chosen.usage())
	flags.Var(&b.workloads, "workloads", b.workloads.usage())
	flags.Var(&b.peers, "peers", b.peers.usage())
	flags.BoolVar(&b.quick, "quick", false, "use small sizes, which check the results but give no figures worth keeping")
	flags.IntVar(&b.rounds, "rounds", 0, "take the best of `n` interleaved rounds (default 3, or 1 with -quick)")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() > 0 {
		return fmt.Errorf("unexpected argument %q; choose what to run with -sections", flags.Arg(0))
	}
	if b.rounds <= 0 {
		b.rounds = b.size(3, 1)
	}

	var err error
	if b.Rig, err = rig.New(ctx); err != nil {
		return err
	}
	defer b.Close()
	b.say("`%s` on %s. Best of %d.", strings.Join(append([]string{"go run -C bench ."}, args...), " "), rig.Machine(), b.rounds)
	if b.quick {
		b.say("The sizes are small, so these figures mean little.")
	}
	var failures []error
	for _, s := range sections() {
		if chosen.has(s.name) && ctx.Err() == nil {
			b.say("## %s", s.title)
			if err := s.run(b); err != nil {
				b.say("This section failed.")
				failures = append(failures, fmt.Errorf("%s: %w", s.name, err))
			}
			b.StopAll()
		}
	}
	return errors.Join(append(failures, ctx.Err())...)
}

// size chooses between the real size of something and its size under -quick.
func (b *bench) size(full, quick int) int {
	if b.quick {
		return quick
	}
	return full
}

// A choice is a flag that picks some of the known names. Unset, it has them all.
type choice struct{ known, picked []string }

func (c *choice) String() string { return strings.Join(c.picked, ",") }

func (c *choice) usage() string {
	return "run only these `names`, with commas between: " + strings.Join(c.known, ", ")
}

func (c *choice) Set(list string) error {
	for name := range strings.SplitSeq(list, ",") {
		if !slices.Contains(c.known, name) {
			return fmt.Errorf("%q is not one of %s", name, strings.Join(c.known, ", "))
		}
		c.picked = append(c.picked, name)
	}
	return nil
}

func (c *choice) has(name string) bool { return c.picked == nil || slices.Contains(c.picked, name) }
