package main

import (
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/obliq/obliq/cmd/obliq/internal/cluster"
	"github.com/obliq/obliq/sites"
)

func siteCommand() *cobra.Command {
	var tethered bool
	cmd := &cobra.Command{
		Use:   "site [flags] [FILE...]",
		Short: "Run a site: load files, then serve",
		Long: `Load the files, then serve what they export until SIGINT or SIGTERM.
With no name server set, and none at the default address, the site hosts one itself.`,
		Example: `  obliq site --engine compute
  obliq site --nameserver names.example --admin 127.0.0.1:9100 server.obl`,
		ValidArgsFunction: sourceFiles,
		Annotations:       shows(daemonSettings + " nameserver engine allow guests max-value max-depth"),
		RunE: func(cmd *cobra.Command, paths []string) error {
			config, err := daemonConfig(cmd, paths)
			programs := make([]sites.Program, len(paths))
			for i := 0; i < len(paths) && err == nil; i++ {
				programs[i], err = readProgram(paths[i])
			}
			if err != nil {
				return err
			}
			until := untilSignal
			if tethered {
				until, config.Stdin = cluster.Tether, nil
			}
			ctx, stop := until()
			defer stop()
			return withSite(config, func(site *sites.Site) error { return site.Serve(ctx, programs...) })
		},
	}
	cmd.Flags().BoolVar(&tethered, cluster.TetherFlag, false, "stop when standard input ends, for a site that another program starts")
	return cmd
}

func nameserverCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "nameserver",
		Short: "Run a name server",
		Long:  "Serve names until SIGINT or SIGTERM. It listens on 127.0.0.1:7327 by default, and on :7327 with --mdns.",
		Example: `  obliq nameserver
  obliq nameserver --listen :7327 --etcd http://10.0.0.1:2379,http://10.0.0.2:2379`,
		Args:              takes(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
		Annotations:       shows(daemonSettings + " mdns etcd etcd-ca-file etcd-cert-file etcd-key-file etcd-user etcd-password"),
		RunE: func(cmd *cobra.Command, _ []string) error {
			config, err := daemonConfig(cmd, nil)
			if err != nil {
				return err
			}
			ctx, stop := untilSignal()
			defer stop()
			return sites.ServeNames(ctx, config)
		},
	}
}

func daemonConfig(cmd *cobra.Command, params []string) (sites.Config, error) {
	// Otherwise Go ends the process when whatever reads its output has gone.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	config, err := siteConfig(cmd, params...)
	config.Console = func(url string) { fmt.Fprintln(os.Stderr, "obliq: console on "+url) }
	config.Ready = func(address string) { fmt.Fprintln(os.Stderr, cluster.ReadyLine+address) }
	return config, err
}
