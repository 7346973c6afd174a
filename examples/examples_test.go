// Package examples_test runs every example, the README and the tutorial on the real binary.
package examples_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/obliq/obliq/internal/clitest"
)

// scenarios test what takes more than one command and its output. The others need only an Output comment.
var scenarios = map[string]func(*testing.T, *clitest.User){
	"wordcount.obl":   countsWords,
	"database.obl":    survivesRestarts,
	"logsearch.obl":   reportsABadPattern,
	"queryserver.obl": keepsTenantsApart,
	"jobqueue.obl":    keepsJobsOverARestart,
	"jobworker.obl":   redoesADeadWorkersJob,
	"kvserver.obl":    keepsValuesOverARestart,
	"kvclient.obl":    ridesThroughARestart,
}

var (
	commandLine   = regexp.MustCompile(`(?m)^     obliq (.*)$`)
	outputComment = regexp.MustCompile(`(?s)\n\(\* Output:(\n.*)\*\)\n$`)
	shellWord     = regexp.MustCompile(`'([^']*)'|(\S+)`)
)

func TestExamples(t *testing.T) {
	t.Parallel()
	files, err := filepath.Glob("*.obl")
	if err != nil || len(files) < len(scenarios) {
		t.Fatalf("found %v: %v", files, err)
	}
	index := read(t, "README.md")
	for _, file := range files {
		t.Run(file, func(t *testing.T) {
			t.Parallel()
			if !strings.Contains(index, "]("+file+")") {
				t.Error("README.md does not list it")
			}
			output, scenario := outputComment.FindStringSubmatch(read(t, file)), scenarios[file]
			if output == nil && scenario == nil {
				t.Fatal("it has no test: end it with an Output comment, or give it a scenario")
			}
			if output != nil {
				prints(t, newUser(t).Run(commands(t, file)[0]...), strings.ReplaceAll(output[1], "\n   ", "\n")[1:])
			}
			if scenario != nil {
				scenario(t, newUser(t))
			}
		})
	}
}

func TestExamplesAreClean(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	prints(t, u.Run("check", "--strict", "examples"), "")
	prints(t, u.Run("fmt", "--check", "examples"), "")
}

// newUser returns a user whose folder has the examples and the README, as a clone does.
func newUser(t *testing.T) *clitest.User {
	t.Helper()
	u := clitest.New(t)
	if err := os.CopyFS(filepath.Join(u.Dir, "examples"), os.DirFS(".")); err != nil {
		t.Fatal(err)
	}
	u.Write("README.md", read(t, "../README.md"))
	return u
}

// commands returns the arguments of each command in an example's first comment.
func commands(t *testing.T, file string) (all [][]string) {
	t.Helper()
	comment, _, _ := strings.Cut(read(t, file), "*)")
	for _, match := range commandLine.FindAllStringSubmatch(comment, -1) {
		all = append(all, split(match[1]))
	}
	if len(all) == 0 {
		t.Fatalf("the first comment of %s has no command", file)
	}
	return all
}

// split divides a line as a shell does, for words that are bare or wholly in single quotes.
func split(line string) (words []string) {
	for _, match := range shellWord.FindAllStringSubmatch(line, -1) {
		words = append(words, match[1]+match[2])
	}
	return words
}

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(content), "\r\n", "\n")
}

// prints checks that a command succeeded, with exactly this output and no complaint.
func prints(t *testing.T, got clitest.Result, want string) {
	t.Helper()
	if got != (clitest.Result{Stdout: want}) {
		t.Errorf("%s\nwanted only this output:\n%s", got, want)
	}
}

// fails checks that a command printed nothing, and ended with this status and a complaint that matches.
func fails(t *testing.T, got clitest.Result, status int, complaint string) {
	t.Helper()
	if got.Status != status || got.Stdout != "" || !regexp.MustCompile(complaint).MatchString(got.Stderr) {
		t.Errorf("%s\nwanted status %d and %q", got, status, complaint)
	}
}
