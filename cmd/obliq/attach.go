package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/obliq/obliq/sites"
)

func attachCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "attach [flags] ENGINE",
		Short: "Open a top level at a running site",
		Long: `Open a top level whose phrases run at an engine, with the engine's argument bound to arg.
Definitions stay at that site between phrases. The code has the authority and the limits of any visitor.`,
		Example: `  obliq attach shop
  echo 'reflect_fields(arg);' | obliq attach shop`,
		Args:              takes(1, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
		Annotations:       shows(clientSettings),
		RunE: func(cmd *cobra.Command, args []string) error {
			return new(runOptions).topLevel(cmd, func(site *sites.Site, ctx context.Context) error { return site.Attach(ctx, args[0]) })
		},
	}
}
