package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/obliq/obliq/sites"
)

const testSuffix = "_test.obl"

type testOptions struct {
	sites   uint
	timeout time.Duration
	verbose bool
}

func testCommand() *cobra.Command {
	var options testOptions
	cmd := &cobra.Command{
		Use:   "test [flags] [PATH...]",
		Short: "Run the *_test.obl files of a project",
		Long: `Run each *_test.obl file under the paths, or under the current folder, at a fresh site with a private
name server. A file passes if it runs to its end. It checks with test_equal(got, want) and test_fails(f).
The exit status is 1 if a file fails, or if there is none.`,
		Example: `  obliq test
  obliq test --sites 2 --timeout 10s agents/hop_test.obl`,
		ValidArgsFunction: sourceFiles,
		Annotations:       shows("config key-file allow"),
		RunE:              options.run,
	}
	cmd.Flags().UintVar(&options.sites, "sites", 0, "give each file `N` site processes, with the engines site1 to siteN")
	cmd.Flags().DurationVar(&options.timeout, "timeout", time.Minute, "the time limit for each file")
	cmd.Flags().BoolVarP(&options.verbose, "verbose", "v", false, "show what a file printed even if it passes")
	return cmd
}

func (o *testOptions) run(cmd *cobra.Command, paths []string) error {
	if o.timeout <= 0 {
		return usagef("--timeout must be above zero")
	}
	if len(paths) == 0 {
		paths = []string{"."}
	}
	settings, err := sites.ReadSettings(cmd.Flags())
	if err != nil {
		return err
	}
	files, err := findTests(paths)
	if err != nil {
		return err
	}
	if len(files) == 0 {
		return fmt.Errorf("no test under %s: the name of a test ends in %s", strings.Join(paths, ", "), testSuffix)
	}
	if settings.KeyFile == "" { // tests leave the user's own cluster, and home, alone
		dir, err := os.MkdirTemp("", "obliq-test")
		if err != nil {
			return err
		}
		defer os.RemoveAll(dir)
		settings.KeyFile = filepath.Join(dir, "key")
		if err := sites.NewKey(settings.KeyFile); err != nil {
			return err
		}
	}
	return o.runFiles(cmd, settings, files)
}

func (o *testOptions) runFiles(cmd *cobra.Command, settings sites.Settings, files []string) error {
	ctx, stop := untilSignal()
	defer stop()
	failed := 0
	for _, file := range files {
		var output transcript
		started := time.Now()
		err := o.runFile(ctx, cmd, sites.Config{Settings: settings, Stdout: &output, Stderr: &output, Args: []string{file}})
		if _, bad := errors.AsType[*sites.SettingsError](err); bad || ctx.Err() != nil {
			return errors.Join(err, ctx.Err())
		}
		if err != nil {
			failed++
		}
		o.report(file, time.Since(started), output.String(), err)
	}
	fmt.Printf("%d passed, %d failed\n", len(files)-failed, failed)
	if failed > 0 {
		return statusFailure
	}
	return nil
}

// findTests takes a file that is named as a test whatever its name, and passes over hidden folders.
func findTests(paths []string) (files []string, err error) {
	for _, root := range paths {
		info, err := os.Stat(root)
		if err != nil {
			return nil, usageError{err}
		}
		if !info.IsDir() {
			files = append(files, filepath.Clean(root))
			continue
		}
		err = fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil:
				return fmt.Errorf("looking for tests in %s: %w", root, err)
			case path != "." && strings.HasPrefix(entry.Name(), "."):
				if entry.IsDir() {
					return fs.SkipDir
				}
			case !entry.IsDir() && strings.HasSuffix(path, testSuffix):
				files = append(files, filepath.Join(root, path))
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	slices.Sort(files)
	return slices.Compact(files), nil
}

func (o *testOptions) runFile(ctx context.Context, cmd *cobra.Command, config sites.Config) error {
	program, err := readProgram(config.Args[0])
	if err != nil {
		return err
	}
	err = withCluster(ctx, cmd, o.sites, config, func(site *sites.Site) error {
		ctx, cancel := context.WithTimeout(ctx, o.timeout)
		defer cancel()
		return site.Run(ctx, program)
	})
	if code, exited := errors.AsType[status](err); exited && code == 0 {
		return nil
	}
	return err
}

func (o *testOptions) report(file string, took time.Duration, output string, err error) {
	verdict := "FAIL"
	if output != "" && !strings.HasSuffix(output, "\n") {
		output += "\n"
	}
	if errors.Is(err, context.DeadlineExceeded) {
		output += fmt.Sprintf("stopped at the time limit of %v (--timeout):\n", o.timeout)
	}
	if failure, ok := errors.AsType[*sites.Error](err); ok {
		output += failure.Report
	} else if err != nil {
		output += err.Error() + "\n"
	} else if verdict = "ok  "; !o.verbose {
		output = ""
	}
	fmt.Printf("%s %s (%.2fs)\n", verdict, word(file), took.Seconds())
	for line := range strings.Lines(output) {
		fmt.Print("    ", line)
	}
}

// A transcript keeps the end of what a test and its sites write.
type transcript struct {
	mu      sync.Mutex
	text    []byte
	dropped int
}

func (t *transcript) Write(b []byte) (int, error) {
	const kept = 256 << 10
	t.mu.Lock()
	defer t.mu.Unlock()
	t.text = append(t.text, b...)
	if extra := len(t.text) - kept; extra > 0 {
		t.text, t.dropped = t.text[extra:], t.dropped+extra
	}
	return len(b), nil
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.dropped > 0 {
		return fmt.Sprintf("(%d bytes of output are left out)\n%s", t.dropped, t.text)
	}
	return string(t.text)
}
