package lang

import (
	"maps"
	"slices"
	"sync"

	"github.com/obliq/obliq/lang/internal/compile"
)

// A module is one loading of a module.
type module struct {
	name, library string
	outer         *module // the module that was being defined where this one began
	typed         bool    // it began at the top level, not in a file
	closed        bool
}

// An entry is a definition, or with no name the mark at which a module began.
type entry struct {
	compile.Global
	module *module
	hidden *compile.Global // what had the name before
}

// A scope is the top-level names. From the first module on it keeps their history,
// since closing a module renames its part, and loading one again rolls back to where it began.
type scope struct {
	mu      sync.Mutex
	names   map[string]compile.Global
	history []entry
	modules []*module
}

func (s *scope) Lookup(name string) (compile.Global, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	g, ok := s.names[name]
	return g, ok
}

func (s *scope) Names() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Keys(s.names))
}

// Hides reports whether a module has the library's own name. One that is "for" a library only adds to it.
func (s *scope) Hides(library string) bool {
	return s.find(func(m *module) bool { return m.closed && m.name == library && m.library == library }) != nil
}

// find returns the latest module that matches, or nil.
func (s *scope) find(match func(*module) bool) *module {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, m := range slices.Backward(s.modules) {
		if match(m) {
			return m
		}
	}
	return nil
}

func (s *scope) named(name string) *module {
	return s.find(func(m *module) bool { return m.name == name })
}

// typed returns the module that is being defined at the top level, or nil.
func (s *scope) typed() *module { return s.find(func(m *module) bool { return m.typed && !m.closed }) }

// define adds a definition to a module, which may be nil. With no name, it begins the module.
func (s *scope) define(in *module, g compile.Global) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.add(entry{Global: g, module: in})
}

func (s *scope) add(e entry) {
	if s.names == nil {
		s.names = map[string]compile.Global{}
	}
	e.hidden = nil
	if old, ok := s.names[e.Name]; ok {
		e.hidden = &old
	}
	if e.Name == "" {
		s.modules = append(s.modules, e.module)
	} else {
		s.names[e.Name] = e.Global
	}
	if len(s.modules) > 0 {
		s.history = append(s.history, e)
	}
}

// undo takes back the beginning of m and all that came later, and returns that.
func (s *scope) undo(m *module) []entry {
	start := slices.IndexFunc(s.history, func(e entry) bool { return e.Name == "" && e.module == m })
	if start < 0 {
		return nil
	}
	undone := slices.Clone(s.history[start:])
	for _, e := range slices.Backward(undone) {
		switch {
		case e.Name == "":
			s.modules = s.modules[:len(s.modules)-1]
		case e.hidden != nil:
			s.names[e.Name] = *e.hidden
		default:
			delete(s.names, e.Name)
		}
	}
	s.history = slices.Delete(s.history, start, len(s.history))
	return undone
}

func (s *scope) rollBack(m *module) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.undo(m)
}

// close turns the definitions of m into entries of its library.
func (s *scope) close(m *module) {
	s.mu.Lock()
	defer s.mu.Unlock()
	m.closed = true
	for _, e := range s.undo(m) {
		if e.Name != "" && e.module == m {
			e.Name, e.module = m.library+"_"+e.Name, nil
		}
		s.add(e)
	}
}
