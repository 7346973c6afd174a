// Package lib declares the built-in libraries, a file each.
//
// Every operation waits for promises among its typed arguments, works on remote
// operands, and charges its sponsors before work that grows with its input.
// None recurs without a bound, and a denial ends every wait.
//
// Signatures use these types: Ok, Bool, Int, Real, Char, Text, Exception, Proc,
// Object, Dict, Rd, Wr, FileSystem, Processor, Process, [T] for an array of T, and Any.
package lib

import (
	"cmp"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/obliq/obliq/lang/value"
)

// Host is what the libraries see of the process that they run in. The zero Host has no input and discards its output.
type Host struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Args           []string
	Exit           func(code int) // ends the process; if it is nil or returns, sys_exit is an error
	Calls          map[string]func(*value.Thread, []value.Value) value.Value
	SearchPath     string
}

// A Set is the libraries of one site, with the state that they share. Its methods are safe on any goroutine.
type Set struct {
	host                              Host
	enablers                          []value.Field
	stdout, stderr                    *outlet
	stdin, stdoutWriter, stderrWriter value.Value
	silence                           atomic.Int64
	unwritten                         outlets
	patterns                          patternCache

	mu                      sync.Mutex
	searchPath              string
	firstPrompt, nextPrompt string
}

// New returns the libraries for a host. It starts no goroutine.
func New(host Host) *Set {
	s := &Set{host: host, searchPath: host.SearchPath, firstPrompt: "- ", nextPrompt: "  "}
	s.stdout = s.unwritten.open("standard output", cmp.Or(host.Stdout, io.Discard), streamDelay)
	s.stderr = s.unwritten.open("standard error", cmp.Or(host.Stderr, io.Discard), streamDelay)
	s.stdoutWriter = value.NewNative(&writer{outlet: s.stdout})
	s.stderrWriter = value.NewNative(&writer{outlet: s.stderr, after: s.stdout})
	input := &inlet{name: "standard input", from: host.Stdin}
	if input.file, _ = host.Stdin.(*os.File); host.Stdin == nil {
		input.from = strings.NewReader("")
	}
	s.stdin = value.NewNative(&reader{inlet: input, host: true})
	s.enablers = []value.Field{
		{Name: "fileSys", Value: value.NewNative(&fileSystem{everywhere{}, false, &s.unwritten})},
		{Name: "fileSysReader", Value: value.NewNative(&fileSystem{everywhere{}, true, &s.unwritten})},
		{Name: "processor", Value: value.NewNative(&processor{&s.unwritten})},
	}
	return s
}

// Libraries returns the declarations of the libraries for data and for input and output.
func (s *Set) Libraries() []value.Library {
	return []value.Library{
		s.sysLibrary(), mathLibrary(), asciiLibrary(), textLibrary(), arrayLibrary(), fmtLibrary(), dictLibrary(),
		s.rdLibrary(), s.wrLibrary(), lexLibrary(), fileLibrary(), processLibrary(),
		jsonLibrary(), timeLibrary(), randomLibrary(), s.regexLibrary(), valueLibrary(), brandLibrary(), testLibrary(),
	}
}

// Enablers returns fileSys, fileSysReader and processor, which the host's own programs find in scope.
func (s *Set) Enablers() []value.Field { return slices.Clone(s.enablers) }

// SearchPath returns the list of folders in which load and import look.
func (s *Set) SearchPath() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.searchPath
}

// Prompts returns the prompts for the first line of a phrase and for the others.
func (s *Set) Prompts() (first, next string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.firstPrompt, s.nextPrompt
}

// Stdout returns a writer that keeps its place among what scripts print, and obeys
// the silence stack. Its Write returns once the bytes have been written out.
func (s *Set) Stdout() io.Writer { return sharedOutput{s} }

type sharedOutput struct{ *Set }

func (s sharedOutput) Write(p []byte) (int, error) {
	if s.silence.Load() == 0 {
		if err := s.stdout.writeThrough(p); err != nil {
			return 0, err
		}
	}
	return len(p), nil
}

// Stdin returns a reader that shares the buffer of rd_stdin. Its Read gives at most one line.
func (s *Set) Stdin() io.Reader { return sharedInput{s.stdin.AsNative().(*reader)} }

// SettleOutput waits until standard output is written out, if t was the last to print. Otherwise it costs one atomic load.
func (s *Set) SettleOutput(t *value.Thread) {
	if s.stdout.lastThread.Load() == t.ID() {
		s.stdout.settle(t)
	}
}

// Flush writes out what every writer holds, also one that a script left open. It
// returns the failures to write that no script has been told of.
func (s *Set) Flush() error { return s.unwritten.flush(nil) }
