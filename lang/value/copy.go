package value

// Copy returns a deep copy of v that is wholly at this site, with the same sharing
// and cycles. It waits for promises. Native values that can travel stay as they
// are, and the others are an error, as protected objects are.
func (t *Thread) Copy(v Value) Value {
	c := copier{t: t, copies: map[Address]Value{}}
	result := c.copy(v)
	for len(c.unfilled) > 0 {
		last := len(c.unfilled) - 1
		fill := c.unfilled[last]
		c.unfilled = c.unfilled[:last]
		fill()
	}
	return result
}

// A copier makes each value empty at first sight and fills it later, so it never recurs.
type copier struct {
	t        *Thread
	copies   map[Address]Value
	unfilled []func()
}

func (c *copier) copy(v Value) Value {
	t := c.t
	t.Charge(1)
	v = t.Await(v)
	kind := v.Kind()
	if r := v.AsRef(); r != nil {
		kind = r.Kind
	}
	switch {
	case v.Passage() == Never:
		t.Fail(ErrTransmit, "%s belongs to its site, and cannot be copied or pickled", article(v.TypeName()))
	case kind <= KindException, kind == KindNative, kind == KindProc && v.AsProc().Code.Op != nil:
		return v
	}
	if twin, seen := c.copies[v.Address()]; seen {
		return twin
	}
	t.Allocate(3 * CellBytes)
	twin, fill := c.begin(kind, v)
	c.copies[v.Address()] = twin
	c.unfilled = append(c.unfilled, fill)
	return twin
}

func (c *copier) begin(kind Kind, v Value) (twin Value, fill func()) {
	t := c.t
	switch kind {
	case KindOption:
		t.Allocate(OptionBytes)
		from := v.AsOption()
		o := NewOption(from.Tag, OK)
		return o.Value(), func() { o.Contents = c.copy(from.Contents) }
	case KindAlias:
		t.Allocate(OptionBytes)
		from := v.AsAlias()
		a := NewAlias(from.Field, OK)
		return a.Value(), func() { a.Object = c.copy(from.Object) }
	case KindArray:
		a := t.concat(t.Fetch(v).Cells, nil)
		a.flags = v.p.flags
		return a.Value(), func() {
			for i := range a.Cells {
				a.Cells[i].Store(c.copy(a.Cells[i].Load()))
			}
		}
	case KindObject:
		s := t.CopyState(v)
		o := t.Build(s)
		return o.Value(), func() {
			for i, field := range s.Fields {
				o.Field(i).Store(c.copy(field))
			}
		}
	case KindDict:
		entries, d := t.DictEntries(v), NewDict()
		t.Allocate(DictEntryBytes * int64(1+len(entries)/2))
		d.flags = v.p.flags
		return d.Value(), func() {
			for i := 0; i < len(entries); i += 2 {
				d.Put(t.key(c.copy(entries[i])), c.copy(entries[i+1]))
			}
		}
	case KindVariable:
		t.Allocate(VariableBytes)
		mode, guard, contents := t.VariableState(v)
		x := NewVariable(OK)
		return x.Value(), func() {
			x.SetMode(mode, c.copy(guard))
			x.Cell.Store(c.copy(contents))
		}
	}
	return c.beginClosure(v.AsClosure())
}

func (c *copier) beginClosure(from *Closure) (Value, func()) {
	code, err := c.t.rt.General(from.Code)
	if err != nil {
		c.t.Fail(ErrTransmit, "%v", err)
	}
	c.t.Allocate(ClosureBytes + CellBytes*int64(code.Stored))
	twin := NewClosure(code)
	return twin.Value(), func() {
		for i := range code.Free {
			twin.SetCaptured(i, c.copy(from.Captured(i)))
		}
	}
}
