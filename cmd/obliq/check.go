package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/sites"
)

func checkCommand() *cobra.Command {
	var syntaxOnly, strict bool
	cmd := &cobra.Command{
		Use:   "check [flags] PATH...",
		Short: "Find errors and likely mistakes, without running anything",
		Long: `Report every syntax and scope error of the files and of what they load or import, and warn of
likely mistakes. A folder stands for the .obl files under it, and - for standard input.`,
		Example: `  obliq check server.obl
  obliq check --strict examples`,
		Args:              takes(1, -1),
		ValidArgsFunction: sourceFiles,
		RunE: func(cmd *cobra.Command, args []string) error {
			programs, err := readSources(args)
			if err != nil {
				return err
			}
			if syntaxOnly {
				return checkSyntax(programs)
			}
			config, err := siteConfig(cmd)
			if err != nil {
				return err
			}
			return withSite(config, func(site *sites.Site) (err error) {
				for _, finding := range site.Check(programs...) {
					if fmt.Fprint(os.Stderr, finding.Report); strict || !finding.Warning {
						err = statusRejected
					}
				}
				return err
			})
		},
	}
	cmd.Flags().BoolVar(&syntaxOnly, "syntax", false, "stop after parsing")
	cmd.Flags().BoolVar(&strict, "strict", false, "fail on warnings too")
	return cmd
}

func checkSyntax(programs []sites.Program) (result error) {
	for _, p := range programs {
		file, err := syntax.Decode(p.Name, p.Source)
		if err != nil {
			result = reject(err)
			continue
		}
		_, faults := syntax.ParseAll(file)
		for _, fault := range faults {
			result = reject(fault)
		}
	}
	return result
}

// reject reports a syntax error.
func reject(err error) status {
	fmt.Fprint(os.Stderr, lang.DiagnoseSource(err))
	return statusRejected
}

// readSources reads files, and the .obl files under folders, hidden ones aside.
func readSources(args []string) (programs []sites.Program, err error) {
	for _, arg := range args {
		paths := []string{arg}
		if info, err := os.Stat(arg); err == nil && info.IsDir() && arg != "-" {
			if paths, err = sourcesUnder(arg); err != nil {
				return nil, err
			}
		}
		for _, path := range paths {
			program, err := readProgram(path)
			if err != nil {
				return nil, err
			}
			programs = append(programs, program)
		}
	}
	return programs, nil
}

func sourcesUnder(folder string) (paths []string, err error) {
	err = fs.WalkDir(os.DirFS(folder), ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return usagef("cannot read %s: %w", folder, err)
		case path != "." && strings.HasPrefix(entry.Name(), "."):
			if entry.IsDir() {
				return fs.SkipDir
			}
		case !entry.IsDir() && strings.HasSuffix(path, ".obl"):
			paths = append(paths, filepath.Join(folder, path))
		}
		return nil
	})
	if err == nil && len(paths) == 0 {
		err = usagef("there is no .obl file under %s", folder)
	}
	return paths, err
}
