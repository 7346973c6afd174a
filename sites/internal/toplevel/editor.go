package toplevel

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/peterh/liner"
)

// An editor is input from the process's terminal, with line editing and history.
type editor struct {
	liner       *liner.State
	cooked, raw liner.ModeApplier
	history     history
	entry       []string
}

func newEditor(historyFile string, complete liner.WordCompleter) *editor {
	e := &editor{history: history(historyFile)}
	e.cooked, _ = liner.TerminalMode() // without modes there is nothing to switch
	e.liner = liner.NewLiner()
	e.raw, _ = liner.TerminalMode()
	e.liner.SetCtrlCAborts(true)
	e.liner.SetMultiLineMode(true)
	e.liner.SetBeep(false)
	e.liner.SetTabCompletionStyle(liner.TabPrints)
	e.liner.SetWordCompleter(complete)
	for _, entry := range e.history.load() {
		e.liner.AppendHistory(entry)
	}
	return e
}

func (e *editor) read(ctx context.Context, prompt string) (string, error) {
	prompt = strings.Map(func(r rune) rune {
		if unicode.Is(unicode.C, r) {
			return -1 // liner refuses these
		}
		return r
	}, prompt)
	line, err := await(ctx, func() (string, error) { return e.liner.Prompt(prompt) })
	switch {
	case errors.Is(err, liner.ErrPromptAborted):
		return "", errAbandoned
	case errors.Is(err, io.EOF), ctx.Err() != nil:
		fmt.Println()
	}
	if text := strings.TrimSpace(line); text != "" {
		e.entry = append(e.entry, text)
	}
	return line, err
}

func (*editor) hasMore() bool { return false }

// endEntry records a phrase of several lines as one, so that a single key recalls it.
func (e *editor) endEntry() {
	if entry := strings.Join(e.entry, " "); entry != "" {
		e.liner.AppendHistory(entry)
		e.history.add(entry)
	}
	e.entry = nil
}

func (e *editor) suspend() func() {
	apply(e.cooked)
	return func() { apply(e.raw) }
}

func apply(mode liner.ModeApplier) {
	if mode != nil {
		_ = mode.ApplyMode() // if the terminal is gone, the next read says so
	}
}

func (e *editor) close() {
	e.endEntry()
	_ = e.liner.Close() // as in apply
}
