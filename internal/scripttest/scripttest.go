// Package scripttest runs language tests that are written in Obliq.
//
// A line "(* --- name *)" starts a case, and each case runs in a fresh top level,
// after whatever stands before the first one. A case passes if it ends normally;
// it checks values with test_equal. If one of its lines ends in "(* fails: text *)",
// it must instead fail on that line, with that text in the message.
package scripttest

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

var (
	heading = regexp.MustCompile(`(?m)^\(\* --- (.*) \*\)$`)
	failure = regexp.MustCompile(`\(\* fails: (.*) \*\)$`)
)

// Run runs the cases of every file that matches the pattern, each in a session that start returns.
func Run(t *testing.T, pattern string, start func(*testing.T) (*lang.Interp, *lang.Session)) {
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		t.Fatalf("no scripts match %s: %v", pattern, err)
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		text := string(data)
		headings := heading.FindAllStringSubmatchIndex(text, -1)
		if len(headings) == 0 {
			t.Errorf("%s has no case", path)
		}
		for i, at := range headings {
			end := len(text)
			if i+1 < len(headings) {
				end = headings[i+1][0]
			}
			// Blank lines stand for the other cases, so that line numbers stay true.
			source := text[:headings[0][0]] + strings.Repeat("\n", strings.Count(text[headings[0][0]:at[0]], "\n")) + text[at[0]:end]
			t.Run(strings.TrimSuffix(filepath.Base(path), ".obl")+"/"+text[at[2]:at[3]], func(t *testing.T) {
				in, session := start(t)
				runCase(t, in, session, &syntax.File{Name: path, Text: source})
			})
		}
	}
}

func runCase(t *testing.T, in *lang.Interp, session *lang.Session, file *syntax.File) {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute) // only a hang takes that long
	defer cancel()
	err := session.Do(ctx, value.NoLimits(), func(thread *value.Thread) error {
		_, err := session.Run(thread, file)
		return err
	})
	for i, line := range strings.Split(file.Text, "\n") {
		if want := failure.FindStringSubmatch(line); want != nil {
			switch {
			case err == nil:
				t.Errorf("%s:%d: want a failure with %q, but the case ended normally", file.Name, i+1, want[1])
			case lineOf(err) != i+1 || !strings.Contains(err.Error(), want[1]):
				t.Errorf("%s:%d: want a failure with %q, but got\n%s", file.Name, i+1, want[1], in.Diagnose(err))
			}
			return
		}
	}
	if err != nil {
		t.Error(in.Diagnose(err))
	}
}

func lineOf(err error) int {
	if wrong, ok := errors.AsType[*syntax.Error](err); ok {
		return int(wrong.Pos.Line)
	}
	if problem, ok := errors.AsType[*value.Problem](err); ok && len(problem.Stack()) > 0 {
		return int(problem.Stack()[0].Line)
	}
	return 0
}
