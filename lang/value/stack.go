package value

import (
	"fmt"
	"slices"
)

// A Place is one frame of a call stack.
type Place struct {
	File      string // empty for a remark, which is all in Proc
	Line, Col int32
	Proc      string // empty at the top level
	Site      string // empty at a site without a name
	Source    string // the text of the line, where the site that ran it had that
}

func (p Place) String() string {
	if p.File == "" {
		return p.Proc
	}
	s := fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Col)
	if p.Proc != "" {
		s += " in " + p.Proc
	}
	if p.Site != "" {
		s += " at " + p.Site
	}
	return s
}

// StackEnds is how many frames a stack keeps at its inner end, and at its outer end.
const StackEnds = 50

var gap = Place{Proc: "... more calls ..."}

func (t *Thread) trail() []step {
	frames := t.frames[1 : t.top.level+1]
	trail := make([]step, 0, min(len(frames), 2*StackEnds+1))
	for i := len(frames) - 1; i >= 0; i-- {
		if len(trail) == StackEnds && i >= StackEnds {
			trail, i = append(trail, step{}), StackEnds-1
		}
		if code := frames[i].Closure.Code; code.Source != nil {
			trail = append(trail, step{code, frames[i].pos})
		}
	}
	return trail
}

// Stack returns where the problem happened, innermost first, across threads and sites.
func (p *Problem) Stack() []Place {
	stack := append(slices.Clone(p.Inner), places(p.trail, p.site)...)
	if len(stack) > 2*StackEnds+1 {
		stack = slices.Replace(stack, StackEnds, len(stack)-StackEnds, gap)
	}
	return stack
}

// Where returns the innermost place in the thread's stack.
func (t *Thread) Where() Place {
	for _, f := range slices.Backward(t.frames[1 : t.top.level+1]) {
		if code := f.Closure.Code; code.Source != nil {
			return step{code, f.pos}.place(t.rt.Name())
		}
	}
	return Place{}
}

func places(trail []step, site string) []Place {
	stack := make([]Place, len(trail))
	for i, s := range trail {
		stack[i] = s.place(site)
	}
	return stack
}

// PhraseName is the Name of the procedure that a phrase is compiled as.
const PhraseName = "(top level)"

func (s step) place(site string) Place {
	if s.code == nil {
		return gap
	}
	file := s.code.Source.File
	place := Place{File: file.Name, Line: s.pos.Line, Col: s.pos.Col, Site: site, Source: file.Line(s.pos.Line)}
	if name := s.code.name(); name != PhraseName {
		place.Proc = name
	}
	return place
}
