package main

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/obliq/obliq/cmd/obliq/internal/cluster"
	"github.com/obliq/obliq/sites"
)

func runCommand() *cobra.Command {
	var options runOptions
	cmd := &cobra.Command{
		Use:   "run [flags] FILE [ARG...]",
		Short: "Run a program",
		Long: `Run a program, and exit when it ends. FILE is its parameter 0, and all that follows FILE is
for the program, flags too. A FILE of - is standard input.`,
		Example: `  obliq run hello.obl
  obliq run --sites 3 examples/wordcount.obl README.md`,
		Args:              takes(1, -1),
		ValidArgsFunction: programThenFiles,
		Annotations:       shows(runSettings),
		RunE:              options.runFile,
	}
	options.addFlags(cmd)
	return cmd
}

func evalCommand() *cobra.Command {
	var options runOptions
	cmd := &cobra.Command{
		Use:   "eval [flags] TEXT [ARG...]",
		Short: "Run a text, and print its value",
		Long:  "Run a text as a program, and print the value of its last phrase. A TEXT of - is standard input.",
		Example: `  obliq eval '6 * 7'
  obliq eval --sites 1 '(net_importEngine("site1", ""))(proc(arg) arg.name end)'`,
		Args:              takes(1, -1),
		ValidArgsFunction: cobra.NoFileCompletions,
		Annotations:       shows(runSettings),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			program := sites.Program{Name: "<eval>", Source: []byte(args[0])}
			if args[0] == "-" {
				if program, err = readProgram("-"); err != nil {
					return err
				}
			}
			program.Print = true
			return options.run(cmd, program, args[1:])
		},
	}
	options.addFlags(cmd)
	return cmd
}

func programThenFiles(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveDefault
	}
	return sourceFiles(cmd, args, typed)
}

// runOptions are the flags of the commands that run a program.
type runOptions struct {
	sites uint
	trace bool
}

func (o *runOptions) addFlags(cmd *cobra.Command) {
	cmd.Flags().SetInterspersed(false)
	cmd.Flags().UintVar(&o.sites, "sites", 0, "first start a private name server and `N` site processes, with the engines site1 to siteN")
	cmd.Flags().BoolVar(&o.trace, "trace", false, "print the tree of remote calls to standard error")
}

func (o *runOptions) runFile(cmd *cobra.Command, args []string) error {
	program, err := readProgram(args[0])
	if err != nil {
		return err
	}
	return o.run(cmd, program, args[1:])
}

func (o *runOptions) run(cmd *cobra.Command, program sites.Program, args []string) error {
	config, err := siteConfig(cmd, append([]string{program.Name}, args...)...)
	if err != nil {
		return err
	}
	if o.trace {
		program.Trace = os.Stderr
	}
	ctx, stop := untilSignal()
	defer stop()
	return o.withSites(ctx, cmd, config, func(site *sites.Site) error { return site.Run(ctx, program) })
}

// withSites is withSite, within the cluster that --sites asks for.
func (o *runOptions) withSites(ctx context.Context, cmd *cobra.Command, config sites.Config, f func(*sites.Site) error) error {
	if !cmd.Flags().Changed("sites") {
		return withSite(config, f)
	}
	return withCluster(ctx, cmd, o.sites, config, f)
}

// withCluster is withSite, with a private name server and n other sites.
func withCluster(ctx context.Context, cmd *cobra.Command, n uint, config sites.Config, f func(*sites.Site) error) error {
	const mostSites = 1000
	if n > mostSites {
		return usagef("--sites: %d is too many processes: the most is %d", n, mostSites)
	}
	var flags []string // the sites find the variables and the file by themselves
	cmd.Root().PersistentFlags().VisitAll(func(flag *pflag.Flag) {
		if flag.Changed {
			flags = append(flags, "--"+flag.Name+"="+flag.Value.String())
		}
	})
	c, err := cluster.Start(ctx, int(n), config.Settings, flags, config.Stdout, config.Stderr)
	if err != nil {
		return err
	}
	defer c.Close()
	config.Settings = c.Settings
	return withSite(config, f)
}

func readProgram(path string) (program sites.Program, err error) {
	if program.Name = path; path == "-" {
		program.Name = "<stdin>"
		program.Source, err = io.ReadAll(os.Stdin)
	} else {
		program.Source, err = os.ReadFile(path)
	}
	if unreadable, ok := errors.AsType[*fs.PathError](err); ok {
		err = usagef("cannot read %s: %w", program.Name, unreadable.Err)
	}
	return program, err
}
