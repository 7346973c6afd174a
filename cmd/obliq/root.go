package main

import (
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/obliq/obliq/sites"
)

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "obliq [FILE [ARG...]]",
		Short: "Obliq, a language whose objects, procedures and agents work across a network",
		Long: `Obliq is a language whose objects, procedures and agents work across a network.
Without arguments, obliq is an interactive top level. With a file, it is obliq run.`,
		Example: `  obliq
  obliq hello.obl
  obliq run --sites 3 examples/wordcount.obl README.md`,
		Version:           version(),
		Args:              cobra.ArbitraryArgs,
		ValidArgsFunction: sourceFiles,
		SilenceErrors:     true,
		SilenceUsage:      true,
		Annotations:       shows(clientSettings),

		SuggestionsMinimumDistance: 2,
	}
	var options runOptions
	options.addFlags(root)
	root.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 && options.trace {
			return usagef("--trace needs a file; at the top level, use trace_run")
		}
		if len(args) == 0 {
			return options.topLevel(cmd, (*sites.Site).TopLevel)
		}
		if info, err := os.Stat(args[0]); (err == nil && !info.IsDir()) || strings.ContainsAny(args[0], `./\`) {
			return options.runFile(cmd, args)
		}
		return unknownCommand(cmd, args[0])
	}
	sites.AddFlags(root.PersistentFlags())
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return usageError{err} })
	root.SetVersionTemplate("obliq {{.Version}}\n")
	root.AddCommand(runCommand(), evalCommand(), siteCommand(), nameserverCommand(), namesCommand(), callCommand(),
		attachCommand(), checkCommand(), fmtCommand(), testCommand(), keyCommand(), versionCommand())
	addCompletion(root)
	hideOtherSettings(root)
	return root
}

func unknownCommand(parent *cobra.Command, name string) error {
	if meant := parent.SuggestionsFor(name); len(meant) > 0 {
		return usagef("unknown command %q: did you mean %q?", name, meant[0])
	}
	return usagef("unknown command %q", name)
}

// takes checks that a command has from least to most arguments; -1 is any number.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return usagef("too few arguments for %s", cmd.UseLine())
		case most >= 0 && len(args) > most:
			return usagef("unexpected argument %q for %s", args[most], cmd.UseLine())
		}
		return nil
	}
}

// group makes a command that only holds others.
func group(cmd *cobra.Command) *cobra.Command {
	cmd.Args, cmd.SuggestionsMinimumDistance = cobra.ArbitraryArgs, 2
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			return unknownCommand(cmd, args[0])
		}
		var names []string
		for _, sub := range cmd.Commands() {
			names = append(names, sub.Name())
		}
		return usagef("%s needs one of: %s", cmd.CommandPath(), strings.Join(names, ", "))
	}
	return cmd
}

// Every command accepts every setting, but its help lists those that matter to it.
const (
	clientSettings = "config nameserver key-file"
	runSettings    = clientSettings + " listen advertise heartbeat lease allow max-memory max-value max-depth"
	daemonSettings = "config key-file listen advertise admin heartbeat lease drain revoked max-memory log-format log-level"
)

// shows returns the annotation by which a command's help lists some settings.
func shows(settings string) map[string]string { return map[string]string{"settings": settings} }

func hideOtherSettings(root *cobra.Command) {
	help := root.HelpFunc()
	root.SetHelpFunc(func(cmd *cobra.Command, args []string) {
		root.PersistentFlags().VisitAll(func(flag *pflag.Flag) {
			flag.Hidden = !strings.Contains(" "+cmd.Annotations["settings"]+" ", " "+flag.Name+" ")
		})
		help(cmd, args)
	})
	root.SetUsageTemplate(strings.NewReplacer(
		"Global Flags:", "Settings (also OBLIQ_* variables, and keys in obliq.yaml):",
		".FlagUsages", ".FlagUsagesWrapped 110",
	).Replace(root.UsageTemplate()))
}

func sourceFiles(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return []string{"obl"}, cobra.ShellCompDirectiveFilterFileExt
}

func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	completion, _, _ := root.Find([]string{"completion"})
	group(completion).Example = "  source <(obliq completion bash)"
	for _, shell := range completion.Commands() {
		shell.Args, shell.Example = takes(0, 0), "  "+shell.CommandPath()+" > obliq."+shell.Name()
	}
}
