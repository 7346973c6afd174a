//go:build !unix

package lib

import (
	"os"
	"time"
)

const noBlock = 0

// hasInput cannot tell here. So a read that is called off goes on, and keeps its bytes for the next reader.
func hasInput(*os.File, time.Duration) (ready, known bool) { return false, false }
