package toplevel

import (
	"bufio"
	"context"
	"errors"
	"io"
	"strings"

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

// A pipe is input without editing.
type pipe struct {
	lines   *bufio.Reader
	raw     *bufio.Reader // before decoding
	prompts io.Writer
}

func newPipe(in io.Reader, prompts io.Writer) pipe {
	if in == nil {
		in = strings.NewReader("")
	}
	raw := bufio.NewReaderSize(in, 1<<20)
	return pipe{bufio.NewReader(transform.NewReader(raw, unicode.BOMOverride(transform.Nop))), raw, prompts}
}

func (p pipe) read(ctx context.Context, prompt string) (string, error) {
	if _, err := io.WriteString(p.prompts, prompt); err != nil {
		return "", err
	}
	return await(ctx, func() (string, error) { return p.lines.ReadString('\n') })
}

func (p pipe) hasMore() bool { return p.lines.Buffered()+p.raw.Buffered() > 0 }
func (pipe) endEntry()       {}
func (pipe) suspend() func() { return func() {} }
func (pipe) close()          {}
