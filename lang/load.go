package lang

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/obliq/obliq/lang/internal/compile"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// A loading is a file, or the top level, while its phrases run.
type loading struct {
	file      *syntax.File
	loader    *loading
	module    *module // being defined
	importing string  // the module whose imports are being loaded
	typed     bool    // it is the top level
}

// Files may load one another this deep, which only a cycle reaches.
const maxLoading = 100

// ReadFile reads and decodes a source file. The error is a [*syntax.Error] if the file is not text.
func ReadFile(path string) (*syntax.File, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return syntax.Decode(path, data)
}

// fail returns the run-time error of a phrase that is not a term.
func (l *loading) fail(pos syntax.Pos, format string, args ...any) *value.Problem {
	p := value.NewProblem(value.Faulted, value.ErrState, fmt.Sprintf(format, args...))
	p.Inner = []value.Place{{File: l.file.Name, Line: pos.Line, Col: pos.Col, Source: l.file.Line(pos.Line)}}
	return p
}

// find reads a file beside the loading one, or along the search path.
func (s *Session) find(l *loading, pos syntax.Pos, path string) (*syntax.File, error) {
	folders := []string{""}
	if !filepath.IsAbs(path) {
		folders = slices.Compact(append([]string{filepath.Dir(l.file.Name)}, filepath.SplitList(s.in.libs.SearchPath())...))
	}
	for _, folder := range folders {
		file, err := ReadFile(filepath.Join(folder, path))
		var unreadable *fs.PathError
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case errors.As(err, &unreadable):
			return nil, l.fail(pos, "cannot load %s: %v", unreadable.Path, unreadable.Err)
		default:
			return file, err
		}
	}
	if filepath.IsAbs(path) {
		return nil, l.fail(pos, "cannot load %s: there is no such file", path)
	}
	return nil, l.fail(pos, "cannot load %s: it is not in %s; OBLIQPATH lists the folders to search", path, strings.Join(folders, " or "))
}

func (s *Session) load(t *value.Thread, l *loading, pos syntax.Pos, path string) error {
	depth := 0
	for outer := l; outer != nil; outer = outer.loader {
		depth++
	}
	if depth > maxLoading || s.checker.isLoading(l) {
		return l.fail(pos, "cannot load %s: files load one another without end; import loads a module only once", path)
	}
	file, err := s.find(l, pos, path)
	if err == nil {
		_, err = s.run(t, &loading{file: file, loader: l, module: l.module})
	}
	return err
}

func (s *Session) importModule(t *value.Thread, l *loading, p *syntax.Import) error {
	if s.scope.named(p.Name) != nil {
		return nil
	}
	for outer := l; outer != nil; outer = outer.loader {
		if outer.importing == p.Name {
			return &syntax.Error{File: l.file, Pos: p.Pos, Msg: "the module " + p.Name + " imports itself, by way of this import"}
		}
	}
	return s.load(t, l, p.Pos, p.Name+".obl")
}

func (s *Session) beginModule(t *value.Thread, l *loading, p *syntax.Module) error {
	if loaded := s.scope.named(p.Name); loaded != nil {
		s.scope.rollBack(loaded)
	}
	l.importing = p.Name
	defer func() { l.importing = "" }()
	for _, needed := range p.Imports {
		if err := s.importModule(t, l, needed); err != nil && !s.checker.tolerates(err, needed.Name) {
			return err
		}
	}
	l.module = &module{name: p.Name, library: p.Library, outer: l.module, typed: l.typed}
	s.scope.define(l.module, compile.Global{})
	return nil
}

func (s *Session) endModule(l *loading, p *syntax.EndModule) error {
	m := l.module
	if m == nil { // a loaded file has left one open
		m = s.scope.find(func(m *module) bool { return !m.closed })
	}
	if m == nil {
		return &syntax.Error{File: l.file, Pos: p.Pos, Msg: "there is no open module to end"}
	}
	s.scope.close(m)
	l.module = m.outer
	return nil
}
