package compile

import (
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

func (c *compiler) array(n *syntax.Array) expr {
	elems, pos := c.operandList(n.Elems), n.Pos
	return func(f *value.Frame) value.Value {
		a := f.At(pos).NewArray(int64(len(elems)))
		for i, elem := range elems {
			if v := elem.get(f); !a.Cells[i].StoreSimple(v) {
				a.Cells[i].Store(v)
			}
		}
		return a.Value()
	}
}

// An element is x[y], or x[y] := elem.
type element struct {
	binary
	elem *operand
}

func (c *compiler) index(term *syntax.Index) expr {
	n := &element{binary: binary{*c.operand(term.Array), *c.operand(term.At), term.Pos}}
	if term.Value != nil {
		n.elem = c.operand(term.Value)
	}
	if term.Count != nil {
		return n.subarray(c.operand(term.Count))
	}
	return [...]func(*element) expr{withArray[local], withArray[known], withArray[captured], withArray[computed]}[n.x.form](n)
}

func withArray[X form](n *element) expr {
	if n.elem == nil {
		return [...]func(*element) expr{loading[X, local], loading[X, known], loading[X, captured], loading[X, computed]}[n.y.form](n)
	}
	return [...]func(*element) expr{storing[X, local], storing[X, known], storing[X, captured], storing[X, computed]}[n.y.form](n)
}

//go:noinline
func loading[X, Y form](n *element) expr {
	return func(f *value.Frame) value.Value {
		v := read[X](f, &n.x, n.x.eval)
		i := read[Y](f, &n.y, n.y.eval)
		if a := v.AsArray(); a != nil && i.IsWord() && uint64(i.Word()) < uint64(len(a.Cells)) {
			return a.Cells[i.Word()].Load()
		}
		return f.At(n.pos).Index(v, i)
	}
}

//go:noinline
func storing[X, Y form](n *element) expr {
	return func(f *value.Frame) value.Value {
		v := read[X](f, &n.x, n.x.eval)
		i := read[Y](f, &n.y, n.y.eval)
		elem := n.elem.get(f)
		if a := v.AsMutableArray(); a == nil || !i.IsWord() || uint64(i.Word()) >= uint64(len(a.Cells)) {
			f.At(n.pos).SetIndex(v, i, elem)
		} else if cell := &a.Cells[i.Word()]; !cell.StoreSimple(elem) {
			cell.Store(elem)
		}
		return value.OK
	}
}

func (n *element) subarray(count *operand) expr {
	return func(f *value.Frame) value.Value {
		a, i, size := n.x.get(f), n.y.get(f), count.get(f)
		if n.elem == nil {
			return f.At(n.pos).Subarray(a, i, size).Value()
		}
		source := n.elem.get(f)
		f.At(n.pos).SetSubarray(a, i, size, source)
		return value.OK
	}
}
