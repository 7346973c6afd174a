package lib

import (
	"github.com/obliq/obliq/lang/internal/compile"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

func reflectLibrary() value.Library {
	return value.Library{Name: "reflect", Help: "What the plain syntax can do, with names that are computed. It obeys protection, and never shows captured values.", Ops: []*value.Op{
		{Sig: "reflect_kind(v: Any): Text", Cost: value.Waits,
			Help: `The kind of v, wherever it is: "ok", "bool", "int", "real", "char", "text", "exception", "option", "array", "object", "dict", "proc", "meth", "engine", ...`,
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				t.Allocate(value.TextBytes)
				return value.String(t.Await(args[0]).TypeName())
			}},
		{Sig: "reflect_fields(o: Object): [Text]", Cost: value.Sized, Help: "The field names of o, in the order written.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				return t.Texts(t.Shape(args[0]).Names()).Value()
			}},
		{Sig: "reflect_has(o: Object, name: Text): Bool", Cost: value.Sized, Help: "Whether o has a field of that name.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				return value.Bool(t.Shape(args[0]).Has(t.Name(args[1])))
			}},
		{Sig: "reflect_invoke(o: Object, name: Text, args: [Any]): Any", Cost: value.Sized | value.Calls | value.Waits,
			Help: "o.name(args). With no arguments it is o.name, so it also reads a value field.",
			Fn: func(t *value.Thread, args []value.Value) value.Value {
				name, arguments := t.Name(args[1]), t.Elements(args[2])
				if len(arguments) == 0 {
					return t.Select(args[0], name)
				}
				return t.Invoke(args[0], name, arguments...)
			}},
		{Sig: "reflect_set(o: Object, name: Text, v: Any): Ok", Cost: value.Sized | value.Waits, Help: "o.name := v.",
			Fn: givingOK(func(t *value.Thread, args []value.Value) { t.Update(args[0], t.Name(args[1]), args[2]) })},
		{Sig: "reflect_apply(f: Proc, args: [Any]): Any", Cost: value.Sized | value.Calls, Help: "f(args).",
			Fn: func(t *value.Thread, args []value.Value) value.Value { return t.Call(args[0], t.Elements(args[1])...) }},
		{Sig: "reflect_source(f: Proc): Text", Cost: value.Sized, Fn: reflectSource,
			Help: "The source of a procedure or method, on one line and without comments; for a library operation, its name."},
		{Sig: "reflect_eval(source: Text, env: Object): Any", Cost: value.Sized | value.Calls, Fn: reflectEval,
			Help: "The value of the source. It sees the value fields of env, the predeclared names and the built-in libraries, with no more authority than the caller."},
	}}
}

func reflectSource(t *value.Thread, args []value.Value) value.Value {
	f := t.Await(args[0])
	closure := f.AsClosure()
	switch {
	case closure == nil:
		panic(t.Mismatch("a procedure or a method", f))
	case closure.Code.Op != nil:
		return value.String(closure.Code.Op.Name())
	}
	return newText(t, t.Unparse(closure.Code.Source))
}

// What parsing and compiling cost for each byte of source, and for each name in scope.
const (
	evalTicks = 16
	evalBytes = 256
)

func reflectEval(t *value.Thread, args []value.Value) value.Value {
	source, env, origin := t.String(args[0]), compile.Table{}, t.Origin()
	for _, name := range t.Shape(args[1]).Names() {
		t.Charge(1)
		t.Allocate(evalBytes)
		if v, ok := t.Peek(args[1], name); ok {
			env[name.String()] = compile.Global{Name: name.String(), Value: v}
		}
	}
	t.Allocate(evalBytes * int64(len(source)))
	t.Charge(evalTicks * int64(len(source)))
	check := func(err error) {
		if err != nil {
			t.Fail(value.ErrSyntax, "%v", err)
		}
	}
	file, err := syntax.Decode("eval", []byte(source))
	check(err)
	phrases, err := syntax.Parse(file)
	check(err)
	result := value.OK
	for _, phrase := range phrases {
		eval, ok := phrase.(*syntax.Eval)
		if !ok {
			check(&syntax.Error{File: file, Pos: phrase.Position(), Msg: "only terms and definitions can be evaluated"})
		}
		var defined []compile.Global
		result, defined, err = compile.Run(t, file, eval.Term, env, origin)
		check(err)
		for _, g := range defined {
			env[g.Name] = g
		}
	}
	return result
}
