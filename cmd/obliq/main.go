// Obliq runs programs in the Obliq language, and the sites and name servers that they work across.
// Run obliq --help for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/obliq/obliq/sites"
)

// A status is an exit status. As an error, it is one that has been reported already.
type status int

const (
	statusFailure     status = 1 // a run-time error or an uncaught exception
	statusUsage       status = 2 // also a fault in the settings
	statusRejected    status = 3 // a syntax or scope error
	statusInterrupted status = 130
)

func (s status) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// A usageError is a fault in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func main() {
	paceCollector()
	cmd, err := rootCommand().ExecuteC()
	os.Exit(int(report(cmd, err)))
}

// report tells the user how a command failed, and returns the exit status.
func report(cmd *cobra.Command, err error) status {
	if err == nil {
		return 0
	}
	if reported, ok := errors.AsType[status](err); ok {
		return reported
	}
	if errors.Is(err, context.Canceled) {
		return statusInterrupted
	}
	if failure, ok := errors.AsType[*sites.Error](err); ok {
		fmt.Fprint(os.Stderr, failure.Report)
		if failure.Static {
			return statusRejected
		}
		return statusFailure
	}
	fmt.Fprintln(os.Stderr, "obliq:", strings.ReplaceAll(err.Error(), "\n", "\nobliq: "))
	if _, ok := errors.AsType[usageError](err); ok {
		fmt.Fprintf(os.Stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
		return statusUsage
	}
	if _, ok := errors.AsType[*sites.SettingsError](err); ok {
		return statusUsage
	}
	return statusFailure
}

// untilSignal returns a context that SIGINT or SIGTERM ends. A second signal ends the process at once.
func untilSignal() (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

// siteConfig returns the site that a command's settings describe, on the streams of the process.
func siteConfig(cmd *cobra.Command, params ...string) (sites.Config, error) {
	settings, err := sites.ReadSettings(cmd.Flags())
	return sites.Config{Settings: settings, Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, Args: params}, err
}

// withSite starts a site, and closes it when f returns or a script calls sys_exit.
func withSite(config sites.Config, f func(*sites.Site) error) error {
	exited := make(chan status, 1)
	config.Exit = func(code int) {
		exited <- status(code)
		select {} // the script goes no further while the process winds up
	}
	site, err := sites.Start(config)
	if err != nil {
		return err
	}
	returned := make(chan error, 1)
	go func() { returned <- f(site) }()
	select {
	case err = <-returned:
	case err = <-exited:
	}
	if closed := site.Close(); closed != nil && (err == nil || errors.Is(err, status(0))) {
		return closed
	}
	return err
}
