package examples_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/obliq/obliq/internal/clitest"
)

var (
	codeBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	fileName  = regexp.MustCompile(`^\(\* (\w+\.obl) \*\)\n`)
	prompt    = regexp.MustCompile(`(?m)^\$ `)
	phrase    = regexp.MustCompile(`(?m)^- (.*\n)`)
	varying   = regexp.MustCompile(`127\.0\.0\.1:\d+|[\d.]+[µm]?s\b`) // ports and times
)

// TestPages follows each page as a reader does. It saves every obliq block under the
// name in its first line, and runs the commands of the sh and console blocks.
func TestPages(t *testing.T) {
	t.Parallel()
	for _, page := range []string{"../README.md", "../docs/tutorial.md"} {
		t.Run(strings.TrimPrefix(page, "../"), func(t *testing.T) {
			t.Parallel()
			r := reader{t: t, user: newUser(t)}
			for _, block := range codeBlock.FindAllStringSubmatch(read(t, page), -1) {
				r.follow(block[1], block[2])
			}
			if r.compared == 0 {
				t.Error("the page shows no output")
			}
		})
	}
}

type reader struct {
	t        *testing.T
	user     *clitest.User
	compared int
}

func (r *reader) follow(language, block string) {
	switch name := fileName.FindStringSubmatch(block); {
	case language == "obliq" && name != nil:
		r.user.Write(name[1], block)
		prints(r.t, r.user.Run("fmt", "--check", name[1]), "")
	case language == "console":
		for _, step := range prompt.Split(block, -1)[1:] {
			command, shown, _ := strings.Cut(step, "\n")
			r.compare(command, shown)
		}
	case language == "sh":
		for line := range strings.Lines(block) {
			line, _, _ = strings.Cut(line, "#")
			// Building and testing are what has brought us here.
			if line = strings.TrimSpace(line); line == "go test ./..." || line == "go install ./cmd/obliq" {
				continue
			}
			if got := r.user.Run(r.arguments(line)...); got.Status != 0 {
				r.t.Errorf("%s\n%s", line, got)
			}
		}
	default:
		r.t.Errorf("this block cannot be run:\n%s", block)
	}
}

func (r *reader) arguments(command string) []string {
	words := split(strings.Replace(command, "go run ./cmd/obliq", "obliq", 1))
	if len(words) == 0 || words[0] != "obliq" {
		r.t.Fatalf("this command cannot be run: %s", command)
	}
	return words[1:]
}

// compare runs a command, types the phrases that follow the top level's prompt, and expects the other lines.
func (r *reader) compare(command, shown string) {
	var typed, got string
	for _, match := range phrase.FindAllStringSubmatch(shown, -1) {
		typed += match[1]
	}
	switch args := r.arguments(command); {
	case command == "obliq nameserver":
		got = r.user.NameServer().Stderr()
	case strings.HasPrefix(command, "obliq site "):
		got = r.user.Daemon(args...).Stderr()
	default:
		result := r.user.Pipe(typed, args...)
		got = result.Stdout + result.Stderr
	}
	r.compared++
	if want := phrase.ReplaceAllString(shown, ""); varying.ReplaceAllString(got, "_") != varying.ReplaceAllString(want, "_") {
		r.t.Errorf("%s gave:\n%s\nbut the page shows:\n%s", command, got, want)
	}
}
