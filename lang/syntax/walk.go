package syntax

// Walk calls visit for n and, if that returns true, walks n's children in the
// order in which they are written. The operators of a Chain are among its
// children, and so are the names that For, Assign, SlotOf and Handler hold.
func Walk(n Node, visit func(Node) bool) { walker(visit).node(n) }

type walker func(Node) bool

func walkEach[N Node](w walker, nodes []N) {
	for _, n := range nodes {
		w.node(n)
	}
}

func (w walker) nodes(nodes ...Node) { walkEach(w, nodes) }

func (w walker) optional(seq *Seq) {
	if seq != nil {
		w.node(seq)
	}
}

func (w walker) node(n Node) {
	if n == nil || !w(n) {
		return
	}
	switch n := n.(type) {
	case *Eval:
		w.node(n.Term)
	case *Module:
		walkEach(w, n.Imports)
	case Term:
		w.operation(n)
		w.construct(n)
	case Pattern:
		w.pattern(n)
	}
}

func (w walker) operation(t Term) {
	switch n := t.(type) {
	case *Seq:
		walkEach(w, n.Terms)
	case *Assign:
		w.nodes(n.Name, n.Value)
	case *SlotOf:
		w.node(n.Name)
	case *Neg:
		w.node(n.Operand)
	case *Chain:
		for i, op := range n.Ops {
			w.nodes(n.Operands[i], op)
		}
		w.node(n.Operands[len(n.Ops)])
	case *Call:
		w.node(n.Callee)
		walkEach(w, n.Args)
	case *Send:
		w.node(n.Target)
		walkEach(w, n.Args)
	case *Select:
		w.node(n.Object)
		walkEach(w, n.Args)
	case *Update:
		w.nodes(n.Object, n.Value)
	case *Array:
		walkEach(w, n.Elems)
	case *Index:
		w.nodes(n.Array, n.At, n.Count, n.Value)
	case *Object:
		for _, field := range n.Fields {
			w.node(field.Value)
		}
	case *Clone:
		walkEach(w, n.Objects)
	case *Exception:
		w.node(n.Name)
	case *Raise:
		w.nodes(n.Exception, n.Payload)
	}
}

func (w walker) construct(t Term) {
	switch n := t.(type) {
	case *Def:
		for _, b := range n.Bindings {
			w.nodes(b.Pattern, b.Value)
		}
	case *Proc:
		walkEach(w, n.Params)
		w.node(n.Body)
	case *Alias:
		w.node(n.Object)
	case *Redirect:
		w.nodes(n.From, n.To)
	case *Option:
		w.node(n.Value)
	case *If:
		for _, b := range n.Branches {
			w.nodes(b.Test, b.Body)
		}
		w.optional(n.Else)
	case *Case:
		w.node(n.Subject)
		for _, arm := range n.Arms {
			w.nodes(arm.Pattern, arm.Body)
		}
		w.optional(n.Else)
	case *Loop:
		w.node(n.Body)
	case *For:
		w.nodes(n.Name, n.From, n.To, n.Body)
	case *Foreach:
		w.nodes(n.Pattern, n.Array, n.Body)
	case *Try:
		w.node(n.Body)
		for _, h := range n.Handlers {
			if w.node(h.Exception); h.As != nil {
				w.node(h.As)
			}
			w.node(h.Body)
		}
	case *Finally:
		w.nodes(n.Body, n.Cleanup)
	case *Lock:
		w.nodes(n.Mutex, n.Body)
	case *Watch:
		w.nodes(n.Condition, n.Until)
	}
}

func (w walker) pattern(p Pattern) {
	switch n := p.(type) {
	case *ArrayPattern:
		walkEach(w, n.Elems)
		w.node(n.Rest)
	case *ObjectPattern:
		for _, field := range n.Fields {
			w.node(field.Pattern)
		}
	case *TagPattern:
		w.node(n.Value)
	case *GuardPattern:
		w.nodes(n.Pattern, n.Guard)
	case *TestPattern:
		w.nodes(n.Pattern, n.Test)
	}
}
