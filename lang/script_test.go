package lang_test

import (
	"testing"

	"go.uber.org/goleak"

	"github.com/obliq/obliq/internal/scripttest"
	"github.com/obliq/obliq/lang"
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
