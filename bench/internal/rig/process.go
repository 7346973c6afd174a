package rig

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// patience bounds a piece of work, so that a benchmark that hangs fails.
const patience = 10 * time.Minute

// An Outcome is what a command printed and used.
type Outcome struct {
	Output  string
	Seconds float64
	Peak    float64 // resident bytes, or NaN where the system does not tell
}

func (r *Rig) command(ctx context.Context, words []string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Dir, cmd.Env, cmd.WaitDelay = r.Dir, r.env, time.Second
	return cmd
}

// Run runs a command to its end, which must be a success.
func (r *Rig) Run(words ...string) (Outcome, error) { return r.Feed(os.DevNull, words...) }

// Feed is Run with a file as standard input.
func (r *Rig) Feed(input string, words ...string) (Outcome, error) {
	if r.unwritten != nil {
		return Outcome{}, r.unwritten
	}
	file, err := os.Open(input)
	if err != nil {
		return Outcome{}, err
	}
	defer file.Close()
	ctx, cancel := context.WithTimeout(r.ctx, patience)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := r.command(ctx, words)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = file, &stdout, &stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return Outcome{}, fmt.Errorf("%s: %w\n%s%s", filepath.Base(words[0]), err, &stdout, &stderr)
	}
	return Outcome{stdout.String(), time.Since(start).Seconds(), peak(cmd.ProcessState)}, nil
}

// A Process is a server, or a client that stays.
type Process struct {
	Addr string // of a site or a name server

	cmd   *exec.Cmd
	stdin io.Writer
	lines chan string
	ended chan struct{}
	// These may be read once it has ended.
	stderr bytes.Buffer
	last   []string
}

// Start starts a process that runs until StopAll.
func (r *Rig) Start(words ...string) (*Process, error) { return r.start(words, false) }

// start takes a daemon's lines from its standard error.
func (r *Rig) start(words []string, daemon bool) (*Process, error) {
	const backlog = 100
	p := &Process{cmd: r.command(r.ctx, words), lines: make(chan string, backlog), ended: make(chan struct{})}
	pipe := p.cmd.StderrPipe
	if !daemon {
		pipe, p.cmd.Stderr = p.cmd.StdoutPipe, &p.stderr
	}
	output, err := pipe()
	if err != nil {
		return nil, err
	}
	if p.stdin, err = p.cmd.StdinPipe(); err != nil {
		return nil, err
	}
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	r.running = append(r.running, p)
	go func() {
		for lines := bufio.NewScanner(output); lines.Scan(); {
			p.last = append(p.last[max(0, len(p.last)-backlog):], lines.Text())
			select {
			case p.lines <- lines.Text():
			default: // a log that nobody reads must not stop the process
			}
		}
		_ = p.cmd.Wait() // Alive reports the status
		close(p.ended)
	}()
	return p, nil
}

// Line waits for the next line that the process prints.
func (p *Process) Line() (string, error) {
	select {
	case line := <-p.lines:
		return line, nil
	case <-p.ended:
		return "", p.Alive()
	case <-time.After(patience):
		return "", fmt.Errorf("%s has printed nothing for %v", p.cmd, patience)
	}
}

// Ask sends the process an empty line, and returns the line that it answers with.
func (p *Process) Ask() (string, error) {
	_, _ = io.WriteString(p.stdin, "\n") // if it has ended, Line says why
	return p.Line()
}

// Alive returns an error if the process has ended.
func (p *Process) Alive() error {
	select {
	case <-p.ended:
		return fmt.Errorf("%s ended early, with %s\n%s\n%s", p.cmd, p.cmd.ProcessState, strings.Join(p.last, "\n"), &p.stderr)
	default:
		return nil
	}
}

// StopAll kills the processes that have been started, and waits until they are gone.
func (r *Rig) StopAll() {
	for _, p := range r.running {
		_ = p.cmd.Process.Kill() // fails if it has ended
	}
	for _, p := range r.running {
		<-p.ended
	}
	r.running = nil
}
