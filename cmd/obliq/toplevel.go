package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/obliq/obliq/sites"
)

// topLevel starts a site, and has converse read phrases from standard input.
func (o *runOptions) topLevel(cmd *cobra.Command, converse func(*sites.Site, context.Context) error) error {
	config, err := siteConfig(cmd, "obliq")
	if err != nil {
		return err
	}
	endings := []os.Signal{syscall.SIGTERM, syscall.SIGHUP}
	if state, err := term.GetState(int(os.Stdin.Fd())); err == nil {
		// A thread may call sys_exit while a line is being edited.
		defer func() { _ = term.Restore(int(os.Stdin.Fd()), state) }()
	} else {
		endings = append(endings, os.Interrupt)
	}
	ctx, stop := signal.NotifyContext(context.Background(), endings...)
	defer stop()
	context.AfterFunc(ctx, stop)
	return o.withSites(ctx, cmd, config, func(site *sites.Site) error {
		err := converse(site, ctx)
		failure, reported := errors.AsType[*sites.Error](err)
		switch {
		case ctx.Err() != nil:
			return statusInterrupted
		case !reported:
			return err
		case failure.Static:
			return statusRejected
		}
		return statusFailure
	})
}
