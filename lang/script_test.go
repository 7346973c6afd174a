package lang_test

import (
	"context"
	"testing"

	"go.uber.org/goleak"

	"github.com/obliq/obliq/internal/scripttest"
	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func newSession(t *testing.T) (*lang.Interp, *lang.Session) {
	in := lang.New(lang.Config{})
	t.Cleanup(func() {
		if err := in.Close(); err != nil {
			t.Error(err)
		}
	})
	return in, in.NewSession()
}

func TestScripts(t *testing.T) { scripttest.Run(t, "testdata/*.obl", newSession) }

// Package sites runs the same scripts on remote values.
func TestLocalObjects(t *testing.T) {
	scripttest.Run(t, "testdata/anywhere/*.obl", func(t *testing.T) (*lang.Interp, *lang.Session) {
		in, session := newSession(t)
		run(t, in, session, "let make = proc(f) f() end")
		return in, session
	})
}

// run runs source that must succeed, and returns its value as the top level prints it.
func run(t *testing.T, in *lang.Interp, session *lang.Session, source string) string {
	t.Helper()
	printed, err := try(t.Context(), session, source)
	if err != nil {
		t.Fatal(in.Diagnose(err))
	}
	return printed
}

func try(ctx context.Context, session *lang.Session, source string) (printed string, err error) {
	err = session.Do(ctx, value.NoLimits(), func(t *value.Thread) error {
		v, err := session.Run(t, &syntax.File{Name: "test.obl", Text: source})
		printed = t.Format(v, value.Style{Depth: syntax.FullDepth})
		return err
	})
	return printed, err
}
