package toplevel

import (
	"bufio"
	"context"
	"errors"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// errAbandoned is Ctrl-C at a prompt.
var errAbandoned = errors.New("the phrase was abandoned")

// An input is where lines come from.
type input interface {
	// read returns a line. With io.EOF, it returns what followed the last line end.
	read(ctx context.Context, prompt string) (string, error)
	// hasMore reports whether more input has arrived already.
	hasMore() bool
	// endEntry says that the lines since the last call belong together.
	endEntry()
	// suspend leaves the terminal to the running phrase, until resume is called.
	suspend() (resume func())
	close()
}

// await calls read, which cannot be interrupted, and leaves it behind if ctx ends first.
func await(ctx context.Context, read func() (string, error)) (string, error) {
	var line string
	done := make(chan error, 1)
	go func() {
		var err error
		line, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return line, err
	case <-ctx.Done():
		return "", context.Cause(ctx)
	}
}

// A pipe is input without editing. Its source gives a line at a time, so that a phrase can read what follows it.
type pipe struct {
	source  io.Reader
	lines   *bufio.Reader
	prompts io.Writer
}

func newPipe(source io.Reader, prompts io.Writer) pipe {
	return pipe{source, bufio.NewReader(transform.NewReader(source, unicode.BOMOverride(transform.Nop))), prompts}
}

func (p pipe) read(ctx context.Context, prompt string) (string, error) {
	if _, err := io.WriteString(p.prompts, prompt); err != nil {
		return "", err
	}
	return await(ctx, func() (string, error) { return p.lines.ReadString('\n') })
}

func (p pipe) hasMore() bool {
	source, ok := p.source.(interface{ Buffered() int })
	return ok && source.Buffered() > 0
}

func (pipe) endEntry()       {}
func (pipe) suspend() func() { return func() {} }
func (pipe) close()          {}
