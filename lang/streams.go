package lang

import (
	"io/fs"
	"os"

	"github.com/obliq/obliq/lang/internal/lib"
	"github.com/obliq/obliq/lang/value"
)

// SettleOutput waits until what t has just printed is written out, so that it comes before
// whatever t goes on to cause at another site. It is cheap if t has not printed. It may raise a denial.
func (in *Interp) SettleOutput(t *value.Thread) { in.libs.SettleOutput(t) }

// ReadFrom runs f with the sole use of a script's reader, which may be at another
// site. Its read gives n bytes, or fewer at the end. It is charged only for bytes
// that are there, so n may be a length that the input claims.
func ReadFrom(t *value.Thread, rd value.Value, f func(read func(n int) string)) {
	lib.ReadFrom(t, rd, f)
}

// WriteTo writes data to a script's writer, which may be at another site, in one piece.
func WriteTo(t *value.Thread, wr value.Value, data string) { lib.WriteTo(t, wr, data) }

// OpenFile is [os.OpenFile] for a regular file, through a script's enabler: it
// fails if that is read-only and flag is not, or is confined and path leads out.
// A value that is not an enabler of this site is raised as an error.
func OpenFile(t *value.Thread, enabler value.Value, path string, flag int, perm fs.FileMode) (*os.File, error) {
	return lib.OpenFile(t, enabler, path, flag, perm)
}
