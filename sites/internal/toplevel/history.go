package toplevel

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/peterh/liner"
)

// A history is the path of a file with one entry a line, or "". Top levels that
// run at once all append to it. It is a convenience, so one that cannot be read
// or written is treated as empty.
type history string

// load returns the latest entries, and cuts the file down when it holds twice as many.
func (h history) load() []string {
	data, err := os.ReadFile(string(h))
	if err != nil {
		return nil
	}
	all := strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' })
	latest := all[max(0, len(all)-liner.HistoryLimit):]
	if len(all) > 2*liner.HistoryLimit {
		_ = os.WriteFile(string(h), []byte(strings.Join(latest, "\n")+"\n"), 0o600)
	}
	return latest
}

func (h history) add(entry string) {
	if h == "" || os.MkdirAll(filepath.Dir(string(h)), 0o700) != nil {
		return
	}
	if f, err := os.OpenFile(string(h), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600); err == nil {
		_, _ = f.WriteString(entry + "\n")
		_ = f.Close()
	}
}
