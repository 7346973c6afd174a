package value

import (
	"slices"
	"sync/atomic"
	"unique"

	"github.com/obliq/obliq/lang/syntax"
)

// A Name is a field name or an option tag. Equal names are one pointer, so they compare in one step.
type Name struct{ handle unique.Handle[string] }

// NameOf returns the name that s spells.
func NameOf(s string) Name { return Name{unique.Make(s)} }

func (n Name) String() string {
	if n == (Name{}) {
		return ""
	}
	return n.handle.Value()
}

// A nameCache is quicker than NameOf for the few names that peers keep asking for.
type nameCache [256]atomic.Pointer[Name]

func (c *nameCache) of(s string) Name {
	if s == "" || len(s) > 64 {
		return NameOf(s)
	}
	entry := &c[byte(len(s))+31*s[0]+7*s[len(s)-1]]
	if name := entry.Load(); name != nil && name.String() == s {
		return *name
	}
	name := NameOf(s)
	entry.Store(&name)
	return name
}

var catchAll = NameOf(syntax.CatchAll)

// A Shape is the field names of an object, in order. Objects made by one literal, and their clones, share it.
type Shape struct {
	names []Name
	index map[Name]int // only for large shapes
}

// NewShape returns the shape with these names, which it keeps, or else a name that is repeated.
func NewShape(names []Name) (*Shape, Name) {
	s := indexed(names)
	for i, name := range names {
		if s.find(name) != i {
			return nil, name
		}
	}
	return s, Name{}
}

func indexed(names []Name) *Shape {
	s := &Shape{names: names}
	if len(names) > 16 {
		s.index = make(map[Name]int, len(names))
		for i, name := range names {
			s.index[name] = i
		}
	}
	return s
}

// Names returns the field names, which the caller must not change.
func (s *Shape) Names() []Name { return s.names }

// find returns the index of a field, or -1.
func (s *Shape) find(name Name) int {
	if s.index == nil {
		return slices.Index(s.names, name)
	}
	if i, ok := s.index[name]; ok {
		return i
	}
	return -1
}

// A Selector is the inline cache of one operation on a field. It remembers where
// the field was last found, not in which shape, so it serves every shape that
// has the field there, and a miss allocates nothing.
type Selector struct {
	Name  Name
	hint  atomic.Uint32
	moves atomic.Uint32
}

// Cached returns the field's cell if it is where it was last time, and otherwise nil.
func (s *Selector) Cached(o *Object) *Cell {
	names, i := o.shape.Load().names, int(s.hint.Load())
	if uint(i) >= uint(len(names)) || names[i] != s.Name {
		return nil
	}
	return cellAt(o.first, i)
}

const mostMoves = 64

// Search looks for the field's cell and remembers its place. It may give nil for a field that the slow path finds.
func (s *Selector) Search(o *Object) *Cell {
	shape := o.shape.Load()
	i := shape.find(s.Name)
	if i < 0 {
		return nil
	}
	// Where the place keeps changing, threads would spend more on fighting over the hint than a short search costs.
	if shape.index != nil || s.moves.Load() < mostMoves {
		s.moves.Add(1)
		s.hint.Store(uint32(i))
	}
	return cellAt(o.first, i)
}

func (s *Shape) equal(other *Shape) bool { return slices.Equal(s.names, other.names) }
