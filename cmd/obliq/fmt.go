package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/natefinch/atomic"
	"github.com/spf13/cobra"

	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/sites"
)

func fmtCommand() *cobra.Command {
	var options fmtOptions
	cmd := &cobra.Command{
		Use:   "fmt [flags] PATH...",
		Short: "Format source",
		Long: `Print files in the standard layout, which keeps comments and line breaks. A file with a syntax error
is reported and left alone. A folder stands for the .obl files under it, and - for standard input.`,
		Example: `  obliq fmt -w server.obl
  obliq fmt --check examples`,
		Args:              takes(1, -1),
		ValidArgsFunction: sourceFiles,
		RunE: func(_ *cobra.Command, args []string) error {
			switch {
			case options.write && options.check:
				return usagef("give --write or --check, not both")
			case options.write && slices.Contains(args, "-"):
				return usagef("--write needs a file, not standard input")
			}
			programs, err := readSources(args)
			for _, p := range programs {
				if failed := options.format(p); failed != 0 && !errors.Is(err, statusRejected) {
					err = failed
				}
			}
			return err
		},
	}
	cmd.Flags().BoolVarP(&options.write, "write", "w", false, "replace the files, instead of printing")
	cmd.Flags().BoolVar(&options.check, "check", false, "list the files that would change, and fail if there are any")
	return cmd
}

type fmtOptions struct{ write, check bool }

// format reports its own failure, so that the other files still get their turn.
func (o fmtOptions) format(p sites.Program) status {
	file, err := syntax.Decode(p.Name, p.Source)
	if err != nil {
		return reject(err)
	}
	text, err := syntax.Format(file)
	changed := text != string(p.Source)
	switch {
	case err != nil:
		return reject(err)
	case o.check && changed:
		fmt.Println(p.Name)
		return statusFailure
	case o.write && changed:
		err = replaceFile(p.Name, text)
	case !o.write && !o.check:
		_, err = fmt.Print(text)
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "obliq: cannot write %s: %v\n", p.Name, err)
		return statusFailure
	}
	return 0
}

// replaceFile writes a file whole or not at all. It keeps the mode of the file, and symbolic links to it.
func replaceFile(path, text string) error {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	// Renaming would replace even a file that its owner has made read-only.
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return cmp.Or(f.Close(), atomic.WriteFile(path, strings.NewReader(text)))
}
