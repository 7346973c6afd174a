package vet

import "github.com/obliq/obliq/lang/syntax"

// A closure is what has been seen in the body of a procedure.
type closure struct {
	loops     int                     // how many loops enclose the procedure itself
	loopReads map[*binding]syntax.Pos // the outer variables that its own loops read, and where first
}

// procedure checks a procedure, of whose first parameter this is known.
func (v *vetter) procedure(proc *syntax.Proc, first fact) {
	defer v.leave(len(v.declared))
	c := &closure{loops: v.loops, loopReads: map[*binding]syntax.Pos{}}
	v.closures[proc] = c
	v.procs = append(v.procs, c)
	for _, param := range proc.Params {
		v.match(param, first)
		first = fact{}
	}
	v.walk(proc.Body)
	v.procs = v.procs[:len(v.procs)-1]
}

func (v *vetter) noteLoopRead(b *binding, pos syntax.Pos) {
	for _, c := range v.procs[b.procs:] {
		if _, seen := c.loopReads[b]; seen || c.loops == v.loops {
			return
		}
		c.loopReads[b] = pos
	}
}

// call checks a call or a send, and the procedure that it gives to an engine, if any.
func (v *vetter) call(callee syntax.Term, args []syntax.Term) {
	v.walk(callee)
	v.walk(args...)
	if len(args) == 0 || !v.know(callee).engine && calleeName(callee) != "net_map" {
		return
	}
	sent := v.closures[v.know(args[len(args)-1]).proc]
	if sent == nil {
		return
	}
	for b, pos := range sent.loopReads {
		v.warn(pos, "the variable %s stays at this site, so each turn of this loop at the engine costs a round trip: "+
			"copy it with let before the loop, or work on a variable of the procedure's own", b.name)
	}
}
