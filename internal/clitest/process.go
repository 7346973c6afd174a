package clitest

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"
)

// Patience bounds every wait. It is long, because it only decides when a test that hangs has failed.
const Patience = 2 * time.Minute

// A Result is how a process ended.
type Result struct {
	Status         int // -1 if a signal ended it
	Stdout, Stderr string
}

func (r Result) String() string {
	return fmt.Sprintf("exit status %d\nstandard output:\n%s\nstandard error:\n%s", r.Status, r.Stdout, r.Stderr)
}

// A Process is a running obliq. It is killed when its test ends, and fails the test if it had a data race.
type Process struct {
	Addr string // on which a daemon is ready

	t              testing.TB
	cmd            *exec.Cmd
	stdin          io.WriteCloser
	stdout, stderr output
	ended          chan struct{}
}

// Start starts obliq, with standard input held open.
func (u *User) Start(args ...string) *Process {
	u.t.Helper()
	p := &Process{t: u.t, cmd: u.Command(args...), ended: make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr = &p.stdout, &p.stderr
	p.cmd.WaitDelay = 5 * time.Second // for a child that outlives it and holds its output open
	var err error
	if p.stdin, err = p.cmd.StdinPipe(); err == nil {
		err = p.cmd.Start()
	}
	if err != nil {
		u.t.Fatal(err)
	}
	go func() {
		_ = p.cmd.Wait() // Result has the status
		close(p.ended)
	}()
	u.t.Cleanup(func() {
		p.Kill()
		if said := p.Stderr(); strings.Contains(said, "WARNING: DATA RACE") {
			u.t.Errorf("%s had a data race:\n%s", p, said)
		} else if u.t.Failed() && p.Addr != "" {
			u.t.Logf("%s said:\n%s", p, said)
		}
	})
	return p
}

func (p *Process) String() string { return "obliq " + strings.Join(p.cmd.Args[1:], " ") }

// Pid returns the id of the process.
func (p *Process) Pid() int { return p.cmd.Process.Pid }

// Type writes to standard input. What a process that has ended does not read is dropped.
func (p *Process) Type(text string) { _, _ = io.WriteString(p.stdin, text) }

// CloseInput closes standard input.
func (p *Process) CloseInput() { _ = p.stdin.Close() }

// Stdout returns the standard output so far.
func (p *Process) Stdout() string { text, _ := p.stdout.read(); return text }

// Stderr returns the standard error so far.
func (p *Process) Stderr() string { text, _ := p.stderr.read(); return text }

// Signal sends a signal.
func (p *Process) Signal(signal os.Signal) {
	p.t.Helper()
	if err := p.cmd.Process.Signal(signal); err != nil {
		p.t.Fatalf("%s: %v\n%s", p, err, p.Stderr())
	}
}

// Kill ends the process at once, and returns when it is gone.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // fails if it has ended
	<-p.ended
}

// Wait waits until the process ends.
func (p *Process) Wait() Result {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(Patience):
		p.t.Fatalf("%s has not ended in %v\n%s%s", p, Patience, p.Stdout(), p.Stderr())
	}
	return Result{p.cmd.ProcessState.ExitCode(), p.Stdout(), p.Stderr()}
}

// AwaitStdout waits until standard output matches a regular expression, and returns the submatches.
func (p *Process) AwaitStdout(pattern string) []string {
	p.t.Helper()
	return p.await(&p.stdout, pattern)
}

// AwaitStderr waits until standard error matches a regular expression, and returns the submatches.
func (p *Process) AwaitStderr(pattern string) []string {
	p.t.Helper()
	return p.await(&p.stderr, pattern)
}

func (p *Process) await(out *output, pattern string) []string {
	p.t.Helper()
	re, timeout := regexp.MustCompile(pattern), time.After(Patience)
	for ended := false; ; {
		text, grown := out.read()
		if match := re.FindStringSubmatch(text); match != nil {
			return match
		}
		if ended {
			p.t.Fatalf("%s ended without writing %q\n%s", p, pattern, p.Wait())
		}
		select {
		case <-grown:
		case <-p.ended:
			ended = true
		case <-timeout:
			p.t.Fatalf("%s has not written %q in %v\n%s%s", p, pattern, Patience, p.Stdout(), p.Stderr())
		}
	}
}

// An output collects what a process writes.
type output struct {
	mu    sync.Mutex
	text  strings.Builder
	grown chan struct{}
}

func (o *output) Write(b []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.grown != nil {
		close(o.grown)
		o.grown = nil
	}
	return o.text.Write(b)
}

// read returns the text so far, and a channel that is closed when there is more.
func (o *output) read() (string, <-chan struct{}) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.grown == nil {
		o.grown = make(chan struct{})
	}
	return o.text.String(), o.grown
}

// Eventually asks until the answer is yes, for a change that sends no event, such as a name that expires.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("not within %v: %s", Patience, what)
		}
	}
}
