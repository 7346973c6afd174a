package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/obliq/obliq/internal/clitest"
)

// A terminal is obliq in a 60-column window of a tmux server that the test has to itself.
type terminal struct {
	t      *testing.T
	user   *clitest.User
	socket string
}

func openTerminal(t *testing.T, u *clitest.User, args ...string) *terminal {
	t.Helper()
	if _, err := exec.LookPath("tmux"); err != nil {
		t.Skip("needs tmux")
	}
	folder, err := os.MkdirTemp("", "tmux") // t.TempDir can be too long for a socket
	if err != nil {
		t.Fatal(err)
	}
	term := &terminal{t, u, filepath.Join(folder, "s")}
	// The shell outlives obliq, to show its exit status and the state in which it leaves the terminal.
	const script = `trap : INT; before=$(stty -g); "$@"; s=$?; [ "$before" = "$(stty -g)" ] && echo "ended with $s"; read -r _`
	term.tmux("", append([]string{"new-session", "-d", "-x", "60", "-y", "50", "sh", "-c", script, "sh", clitest.Binary(t)}, args...)...)
	t.Cleanup(func() {
		term.tmux("", "kill-server")
		_ = os.RemoveAll(folder)
	})
	term.await(`\n-$`)
	return term
}

func (term *terminal) tmux(stdin string, args ...string) string {
	term.t.Helper()
	cmd := exec.Command("tmux", append([]string{"-u", "-S", term.socket, "-f", os.DevNull}, args...)...)
	cmd.Dir, cmd.Env, cmd.Stdin = term.user.Dir, term.user.Env, strings.NewReader(stdin)
	out, err := cmd.CombinedOutput()
	if err != nil {
		term.t.Fatalf("tmux %s: %v: %s", args[0], err, out)
	}
	return string(out)
}

// paste sends text as a terminal does, with CR for a line end.
func (term *terminal) paste(text string) {
	term.t.Helper()
	term.tmux(text, "load-buffer", "-", ";", "paste-buffer", "-p")
}

func (term *terminal) press(keys ...string) {
	term.t.Helper()
	term.tmux("", append([]string{"send-keys"}, keys...)...)
}

// await waits until the screen, without the blanks at its end, matches a pattern. tmux sends no event for that.
func (term *terminal) await(pattern string) {
	term.t.Helper()
	re, start := regexp.MustCompile(pattern), time.Now()
	for poll := time.Tick(20 * time.Millisecond); ; <-poll {
		screen := strings.TrimSpace(term.tmux("", "capture-pane", "-p"))
		if re.MatchString(screen) {
			return
		}
		if time.Since(start) > clitest.Patience {
			term.t.Fatalf("the screen does not match %s:\n%s", pattern, screen)
		}
	}
}

// enter types a text and a line end, and waits for the output and the next prompt.
func (term *terminal) enter(text, output string) {
	term.t.Helper()
	term.paste(text + "\n")
	term.answers(output)
}

func (term *terminal) answers(output string) {
	term.t.Helper()
	term.await(regexp.QuoteMeta(output) + `\n-$`)
}

// completes types a text and a tab, waits for the completed line, and erases it.
func (term *terminal) completes(text, line string) {
	term.t.Helper()
	term.paste(text + "\t")
	term.await(regexp.QuoteMeta("\n- "+line) + "$")
	term.press("C-u")
	term.await(`\n-$`)
}
