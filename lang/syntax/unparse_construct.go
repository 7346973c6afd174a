package syntax

// construct writes a term that ends in "end", up to that word.
func (u *unparser) construct(t Term) {
	switch n := t.(type) {
	case *Proc:
		u.write(either(n.Method, "meth(", "proc("))
		u.patterns(n.Params, inParameter)
		u.clause(")", n.Body)
	case *Alias:
		u.clause("alias "+n.Field+" of", n.Object)
	case *Redirect:
		u.clause("redirect", n.From)
		u.clause(" to", n.To)
	case *Option:
		u.clause("option "+n.Tag+" =>", n.Value)
	case *If:
		for i, b := range n.Branches {
			u.clause(either(i == 0, "if", " elsif"), b.Test)
			u.clause(" then", b.Body)
		}
		u.clause(" else", n.Else)
	case *Case:
		u.clause("case", n.Subject)
		u.write(" of")
		for i, arm := range n.Arms {
			if u.separate(i); i == 0 {
				u.write(" ")
			}
			u.arm(arm)
		}
		u.clause(" else", n.Else)
	case *Loop:
		u.clause("loop", n.Body)
	case *For:
		u.put("for ", n.Name, " = ", n.From, " to ", n.To)
		u.clause(" do", n.Body)
	case *Foreach:
		u.write("foreach ")
		u.pattern(n.Pattern, inForeach)
		u.put(" in ", n.Array)
		u.clause(either(n.Map, " map", " do"), n.Body)
	case *Try:
		u.clause("try", n.Body)
		u.handlers(n.Handlers)
	case *Finally:
		u.clause("try", n.Body)
		u.clause(" finally", n.Cleanup)
	case *Lock:
		u.clause("lock", n.Mutex)
		u.clause(" do", n.Body)
	case *Watch:
		u.clause("watch", n.Condition)
		u.clause(" until", n.Until)
	}
}

func (u *unparser) arm(arm Arm) {
	if name, ok := arm.Pattern.(*Ident); ok {
		u.put("(", name, ")") // bare, it would be a tag
	} else {
		u.pattern(arm.Pattern, inArm)
	}
	u.clause(" =>", arm.Body)
}

func (u *unparser) handlers(handlers []Handler) {
	if len(handlers) == 0 {
		u.write(" except")
	}
	for i, h := range handlers {
		switch {
		case h.Exception == nil:
			u.write(" else")
		case i == 0:
			u.put(" except ", h.Exception)
		default:
			u.separate(i)
			u.term(h.Exception)
		}
		if h.As != nil {
			u.put(" as ", h.As)
		}
		u.clause(either(h.Exception != nil || h.As != nil, " =>", ""), h.Body)
	}
}

func (u *unparser) patterns(patterns []Pattern, where place) {
	for i, p := range patterns {
		u.separate(i)
		u.pattern(p, where)
	}
}

func (u *unparser) enclosed(p Pattern) {
	u.write("(")
	u.pattern(p, inBrackets)
	u.write(")")
}

func (u *unparser) pattern(p Pattern, where place) {
	if needsParentheses(p, where) {
		u.enclosed(p)
		return
	}
	switch n := p.(type) {
	case Term:
		u.term(n)
	case *Wildcard:
		u.write("_")
	case *ArrayPattern:
		u.write("[")
		u.patterns(n.Elems, inBrackets)
		u.write("]")
		u.rest(n.Rest)
	case *ObjectPattern:
		u.write("{")
		for i, field := range n.Fields {
			u.separate(i)
			u.put(field.Name, " => ")
			u.pattern(field.Pattern, inBrackets)
		}
		u.write("}")
	case *TagPattern:
		if u.write(n.Tag); n.Value != nil {
			u.enclosed(n.Value)
		}
	case *GuardPattern:
		u.pattern(n.Pattern, where)
		u.put(" :: ", n.Guard)
	case *TestPattern:
		u.pattern(n.Pattern, where)
		u.put(" ? ", n.Test)
	}
}

func (u *unparser) rest(p Pattern) {
	switch p.(type) {
	case nil:
	case *GuardPattern, *TestPattern:
		u.write(" @ ")
		u.enclosed(p)
	default:
		u.write(" @ ")
		u.pattern(p, inBrackets)
	}
}

func needsParentheses(p Pattern, where place) bool {
	switch n := p.(type) {
	case *TestPattern:
		return where == inBinding || where == inParameter
	case *TagPattern:
		return where == inBinding && reserved[n.Tag] || where == inArm && (n.Tag == "end" || n.Tag == "else")
	case *Literal:
		_, isBool := n.Value.(bool)
		return where == inArm && (isBool || n.Value == nil)
	}
	return false
}
