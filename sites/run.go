package sites

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj"
)

// A Program is source to run, as it was read from a file.
type Program struct {
	Name   string // for diagnostics; load looks in its folder
	Source []byte
	Print  bool      // print the value of the last phrase, as obliq eval does
	Trace  io.Writer // if not nil, gets the tree of the remote calls that the program caused
}

// printDepth is that of the top level after an exclamation mark.
const printDepth = 40

// Run runs a program at the site's top level, where its definitions stay. It
// returns once the program's sends to other sites have arrived and its output is
// written. If ctx ends first, all that the program has started is stopped. A
// failure of the program is an [*Error].
func (s *Site) Run(ctx context.Context, p Program) error {
	var tree netobj.Span
	err := s.do(ctx, func(t *value.Thread) (err error) {
		run := func() {
			failed := t.Try(func() { err = s.runProgram(t, p) })
			if problem := cmp.Or(failed, t.Try(func() { s.node.Flush(t) })); problem != nil {
				panic(problem)
			}
		}
		if p.Trace == nil {
			run()
		} else {
			netobj.Trace(t, &tree, run)
		}
		return err
	})
	if err = cmp.Or(err, s.in.Flush()); p.Trace != nil {
		err = cmp.Or(err, tree.Render(p.Trace))
	}
	return err
}

func (s *Site) runProgram(t *value.Thread, p Program) error {
	v, err := s.runSource(t, p.Name, p.Source)
	if err == nil && p.Print {
		_, err = io.WriteString(s.in.Stdout(), t.Format(v, value.Style{Depth: printDepth, Await: true})+"\n")
	}
	if errors.Is(err, lang.ErrQuit) {
		return nil
	}
	return err
}

func (s *Site) runSource(t *value.Thread, name string, source []byte) (value.Value, error) {
	file, err := syntax.Decode(name, source)
	if err != nil {
		return value.OK, err
	}
	return s.session.Run(t, file)
}

// Eval runs source at the site's top level, where its definitions stay. It stores
// the value of the last phrase in what result points to, unless result is nil.
// If ctx ends first, all that the code has started is stopped. A failure of the
// code, or a value that does not convert, is an [*Error].
func (s *Site) Eval(ctx context.Context, result any, source string) error {
	return s.compute(ctx, result, func(c converter) (value.Value, error) {
		return s.runSource(c.t, "<eval>", []byte(source))
	})
}

// Define binds a name at the site's top level to a Go value.
func (s *Site) Define(name string, x any) error {
	if !isIdentifier(name) {
		return fmt.Errorf("sites: the name %q is not a letter, then letters and digits", name)
	}
	return s.do(context.Background(), func(t *value.Thread) error {
		s.session.Define(name, s.on(t).toObliq(x))
		return nil
	})
}

// compute runs f as a new thread, and stores its value in what result points to.
func (s *Site) compute(ctx context.Context, result any, f func(converter) (value.Value, error)) error {
	pointer := reflect.ValueOf(result)
	if result != nil && (pointer.Kind() != reflect.Pointer || pointer.IsNil()) {
		return fmt.Errorf("sites: result is a %T, but must point to a variable or be nil", result)
	}
	err := s.do(ctx, func(t *value.Thread) error {
		v, err := f(s.on(t))
		if err == nil && result != nil {
			s.on(t).toGo(v, pointer.Elem())
		}
		return err
	})
	return cmp.Or(err, s.in.Flush())
}
