package vet

import "github.com/obliq/obliq/lang/syntax"

// A fact is what is known of a constant's value. The zero fact says nothing.
type fact struct {
	engine     bool
	engines    bool            // it is an array of them
	proc       *syntax.Proc    // it is a closure of this procedure
	procFields map[string]bool // it is an object, made with procedures in these fields
}

func (f fact) element() fact { return fact{engine: f.engines} }

// know returns what is plain about the value of t in the current scope.
func (v *vetter) know(t syntax.Term) fact {
	switch t := bare(t).(type) {
	case *syntax.Ident:
		if b := v.lookup(t); b != nil {
			return b.fact
		}
	case *syntax.Proc:
		if !t.Method {
			return fact{proc: t}
		}
	case *syntax.Object:
		return fact{procFields: v.procFields(t)}
	case *syntax.Clone:
		if len(t.Objects) == 1 {
			return v.know(t.Objects[0])
		}
	case *syntax.Array:
		return fact{engines: len(t.Elems) > 0 && v.know(t.Elems[0]).engine}
	case *syntax.Index:
		if t.Count == nil && t.Value == nil {
			return v.know(t.Array).element()
		}
	case *syntax.Foreach:
		return fact{engines: t.Map && endsInEngine(t.Body)}
	case *syntax.Call:
		if calleeName(t.Callee) == "array_gen" && len(t.Args) == 2 {
			generator := v.know(t.Args[1]).proc
			return fact{engines: generator != nil && endsInEngine(generator.Body)}
		}
		return fact{engine: makesEngine(t)}
	}
	return fact{}
}

func (v *vetter) procFields(object *syntax.Object) map[string]bool {
	fields := map[string]bool{}
	for _, field := range object.Fields {
		switch bare(field.Value).(type) {
		case *syntax.Proc, *syntax.Ident:
			fields[field.Name] = v.know(field.Value).proc != nil
		}
	}
	return fields
}

func calleeName(callee syntax.Term) string {
	if name, ok := callee.(*syntax.Ident); ok {
		return name.String()
	}
	return ""
}

func makesEngine(t syntax.Term) bool {
	call, ok := t.(*syntax.Call)
	return ok && (calleeName(call.Callee) == "net_importEngine" || calleeName(call.Callee) == "net_pool")
}

func endsInEngine(body *syntax.Seq) bool {
	return len(body.Terms) > 0 && makesEngine(body.Terms[len(body.Terms)-1])
}

// object checks the fields of a literal, whose methods have it as self.
func (v *vetter) object(object *syntax.Object) {
	self := v.know(object)
	for _, field := range object.Fields {
		if method, ok := field.Value.(*syntax.Proc); ok && method.Method {
			v.procedure(method, self)
		} else {
			v.walk(field.Value)
		}
	}
}

func (v *vetter) invocation(s *syntax.Select) {
	if s.Invoke && v.know(s.Object).procFields[s.Field] {
		v.invocations = append(v.invocations, s)
	}
}

// reportInvocations waits for the end of the file, since an update anywhere may put a method in the field.
func (v *vetter) reportInvocations() {
	for _, s := range v.invocations {
		if !v.updated[s.Field] {
			v.warn(s.Pos, "the field %s holds a procedure, so invoking it fails: write (%s.%[1]s)(...), or make it a meth", s.Field, brief(s.Object))
		}
	}
}
