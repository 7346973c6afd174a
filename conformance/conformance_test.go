// Package conformance runs the .cases files against the real binary. README.md gives their format.
package conformance

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/obliq/obliq/internal/clitest"
)

type testCase struct {
	name    string
	files   map[string]string
	sites   []string
	program string
	status  int
	want    string
}

var (
	caseStart    = regexp.MustCompile(`(?m)^=== `)
	sectionStart = regexp.MustCompile(`(?m)^--- `)
	statuses     = map[string]int{"value": 0, "fails": 1, "rejected": 3}
)

func parseCase(block string) (testCase, error) {
	sections := sectionStart.Split(block, -1)
	c := testCase{files: map[string]string{}}
	c.name, _, _ = strings.Cut(sections[0], "\n")
	programs, outcomes := 0, 0
	for _, section := range sections[1:] {
		header, text, _ := strings.Cut(section, "\n")
		kind, file, _ := strings.Cut(strings.TrimSpace(header), " ")
		switch kind {
		case "file":
			c.files[file] = text
		case "site":
			c.sites = append(c.sites, text)
		case "run":
			c.program = text
			programs++
		case "value", "fails", "rejected":
			c.status, c.want = statuses[kind], text
			outcomes++
		default:
			return c, fmt.Errorf("%s: unknown section %q", c.name, header)
		}
	}
	if programs != 1 || outcomes != 1 {
		return c, fmt.Errorf("%s: a case has one run and one outcome, not %d and %d", c.name, programs, outcomes)
	}
	return c, nil
}

var quotedOrBlank = regexp.MustCompile(`"(?:\\.|[^"\\\n])*"|'(?:\\.|[^\\\n])'|\s+`)

// squeeze folds white space outside quoted texts, so that line breaking is free.
func squeeze(text string) string {
	return strings.TrimSpace(quotedOrBlank.ReplaceAllStringFunc(text, func(token string) string {
		if strings.TrimSpace(token) == "" {
			return " "
		}
		return token
	}))
}

func (c testCase) run(t *testing.T) {
	t.Parallel()
	user := clitest.New(t).With("WHERE=client")
	for name, text := range c.files {
		user.Write(name, text)
	}
	if len(c.sites) > 0 {
		user.NameServer()
	}
	for i, program := range c.sites {
		name := fmt.Sprintf("site%d", i+1)
		there := user.In(name).With("WHERE=" + name)
		there.Write("site.obl", program)
		there.Daemon("site", "site.obl")
	}
	result := user.Pipe(c.program, "eval", "-")
	switch {
	case result.Status != c.status:
		t.Errorf("want exit status %d, got %s", c.status, result)
	case c.status == 0:
		if got, want := squeeze(result.Stdout), squeeze(c.want); got != want {
			t.Errorf("\n got %s\nwant %s", got, want)
		}
	default:
		for line := range strings.Lines(c.want) {
			if line = strings.TrimSpace(line); !strings.Contains(result.Stderr, line) {
				t.Errorf("standard error lacks %q:\n%s", line, result.Stderr)
			}
		}
	}
}

func TestCases(t *testing.T) {
	paths, _ := filepath.Glob("*.cases")
	if len(paths) == 0 {
		t.Fatal("no .cases file")
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(path, ".cases"), func(t *testing.T) {
			data, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			blocks := caseStart.Split(strings.ReplaceAll(string(data), "\r\n", "\n"), -1)[1:]
			if len(blocks) == 0 {
				t.Fatal("the file has no case")
			}
			for _, block := range blocks {
				c, err := parseCase(block)
				if err != nil {
					t.Fatal(err)
				}
				t.Run(c.name, c.run)
			}
		})
	}
}
