package lang

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"unicode"

	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// sources remembers the latest file of each name, to show the lines of code that failed at another site.
type sources struct {
	mu    sync.Mutex
	files map[string]*syntax.File
}

func (s *sources) add(file *syntax.File) {
	const most = 1000
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.files == nil || len(s.files) >= most {
		s.files = map[string]*syntax.File{}
	}
	s.files[file.Name] = file
}

func (s *sources) line(place value.Place) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if file := s.files[place.File]; place.Source == "" && file != nil {
		return file.Line(place.Line)
	}
	return place.Source
}

// Diagnose returns the report of an error, in whole lines: where it is and what it
// is, the source line with a caret, and for a run-time failure the call stack.
func (in *Interp) Diagnose(err error) string {
	problem, ok := errors.AsType[*value.Problem](err)
	if !ok {
		return DiagnoseSource(err)
	}
	stack := problem.Stack()
	if len(stack) == 0 || stack[0].File == "" {
		return harmless(problem.Error()) + "\n" + backtrace(stack)
	}
	at := stack[0]
	report := harmless(fmt.Sprintf("%s:%d:%d: %s", at.File, at.Line, at.Col, problem.Error())) + "\n" + excerpt(in.sources.line(at), at.Col)
	if len(stack) == 1 && at.Proc == "" {
		return report
	}
	return report + backtrace(stack)
}

// DiagnoseSource is [Interp.Diagnose] for an error that did not come from running.
func DiagnoseSource(err error) string {
	if wrong, ok := errors.AsType[*syntax.Error](err); ok {
		return harmless(wrong.Error()) + "\n" + excerpt(wrong.File.Line(wrong.Pos.Line), wrong.Pos.Col)
	}
	return harmless(err.Error()) + "\n"
}

func excerpt(line string, col int32) string {
	if line == "" {
		return ""
	}
	return syntax.Excerpt(line, col) + "\n"
}

// backtrace folds the repeats of a recursion.
func backtrace(stack []value.Place) string {
	var b strings.Builder
	for i := 0; i < len(stack); {
		n := 1
		for i+n < len(stack) && stack[i+n] == stack[i] {
			n++
		}
		b.WriteString("    " + harmless(stack[i].String()))
		if n > 1 {
			fmt.Fprintf(&b, " (%d times)", n)
		}
		b.WriteString("\n")
		i += n
	}
	return b.String()
}

// harmless keeps a message, which a peer may have written, from steering the terminal or forging a line.
func harmless(s string) string {
	var b strings.Builder
	for _, r := range s {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			b.WriteString(strings.Trim(fmt.Sprintf("%+q", r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}
