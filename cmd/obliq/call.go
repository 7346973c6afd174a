package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/sites"
)

func callCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "call [flags] NAME METHOD [JSON...]",
		Short: "Invoke a method of an exported object",
		Long: `Invoke a method of an exported object, and print the result as JSON. Each argument is one JSON value,
or - for one on standard input. JSON objects arrive as frozen dicts, and null as ok.
Without arguments, METHOD may also be a field.`,
		Example: `  obliq call counter add 5
  obliq call shop order '"tea"' '{"grams": 250}'`,
		Args:              takes(2, -1),
		ValidArgsFunction: cobra.NoFileCompletions,
		Annotations:       shows(clientSettings),
		RunE:              call,
	}
	cmd.Flags().SetInterspersed(false) // -1 is a number
	return cmd
}

func call(cmd *cobra.Command, args []string) error {
	args, err := parseLateFlags(cmd, args)
	if err != nil {
		return err
	}
	values, err := jsonArguments(args[2:])
	if err != nil {
		return err
	}
	config, err := siteConfig(cmd)
	if err != nil {
		return err
	}
	return withSite(config, func(site *sites.Site) error {
		var result json.RawMessage
		object, err := site.Import(cmd.Context(), args[0])
		if err == nil {
			err = object.Invoke(cmd.Context(), &result, args[1], values...)
		}
		if err == nil {
			_, err = fmt.Printf("%s\n", result)
		}
		return err
	})
}

// parseLateFlags takes the flags that follow the name, where no JSON value starts with two dashes.
func parseLateFlags(cmd *cobra.Command, args []string) ([]string, error) {
	for {
		i := slices.IndexFunc(args[1:], func(arg string) bool { return strings.HasPrefix(arg, "--") }) + 1
		if i == 0 {
			return args, cmd.Args(cmd, args)
		}
		if args[i] == "--help" {
			return nil, pflag.ErrHelp
		}
		end := i + 1
		if flag := cmd.Flags().Lookup(args[i][2:]); flag != nil && flag.NoOptDefVal == "" {
			end = min(i+2, len(args)) // its value is the next argument
		}
		if err := cmd.Flags().Parse(args[i:end]); err != nil {
			return nil, usageError{err}
		}
		args = slices.Concat(args[:i], args[end:])
	}
}

func jsonArguments(args []string) ([]any, error) {
	values := make([]any, len(args))
	for i, text := range args {
		if text == "-" {
			data, err := io.ReadAll(os.Stdin)
			if err != nil {
				return nil, err
			}
			file, err := syntax.Decode("<stdin>", data) // as a shell on Windows writes it too
			if err != nil {
				return nil, usageError{err}
			}
			text = file.Text
		}
		var raw json.RawMessage
		if err := json.Unmarshal([]byte(text), &raw); err != nil {
			return nil, usagef(`argument %d is not JSON: %w; a text needs its own quotes, as in '"tea"'`, i+1, err)
		}
		values[i] = raw
	}
	return values, nil
}
