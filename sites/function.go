package sites

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/obliq/obliq/lang/value"
)

// A function is a Go function that scripts call.
type function struct {
	site                            *Site
	name                            string
	fn                              reflect.Value
	params                          []reflect.Type // but for the context; of a variadic one, the element
	takesContext, variadic, canFail bool
}

func (s *Site) newFunction(name string, x any) (*function, error) {
	f := &function{site: s, name: name, fn: reflect.ValueOf(x)}
	if f.fn.Kind() != reflect.Func || f.fn.IsNil() {
		return nil, fmt.Errorf("%s is not a function", name)
	}
	t := f.fn.Type()
	f.params, f.variadic = slices.Collect(t.Ins()), t.IsVariadic()
	if f.variadic {
		f.params[len(f.params)-1] = f.params[len(f.params)-1].Elem()
	}
	if f.takesContext = t.NumIn() > 0 && t.In(0) == reflect.TypeFor[context.Context](); f.takesContext {
		f.params = f.params[1:]
	}
	f.canFail = t.NumOut() > 0 && t.Out(t.NumOut()-1) == reflect.TypeFor[error]()
	if t.NumOut() > 2 || t.NumOut() == 2 && !f.canFail {
		return nil, fmt.Errorf("%s is a %s, but may return only a value, an error, or both", name, t)
	}
	return f, nil
}

func (*function) TypeName() string { return "proc" }

// Call runs the function as a wait, so that a slow one holds up no connection, and shows in the console.
func (f *function) Call(t *value.Thread, args []value.Value) value.Value {
	t.NeedDepth(value.RemoteCallDepth)
	in := f.arguments(t, args)
	ctx, cancel := context.WithCancel(callerContext(t))
	defer cancel()
	if f.takesContext {
		in = slices.Insert(in, 0, reflect.ValueOf(ctx))
	}
	var out []reflect.Value
	if denial := t.Block(f.name+" to return", func() { out = f.fn.Call(in) }, cancel); denial != nil {
		panic(denial)
	}
	if last := len(out) - 1; f.canFail {
		if !out[last].IsNil() {
			panic(f.problem(t, out[last].Interface().(error)))
		}
		out = out[:last]
	}
	if len(out) == 0 {
		return value.OK
	}
	return f.site.on(t).toObliq(out[0].Interface())
}

func (f *function) arguments(t *value.Thread, args []value.Value) []reflect.Value {
	switch n := len(f.params); {
	case f.variadic && len(args) < n-1:
		t.Fail(value.ErrArity, "%s was given %d arguments, but takes at least %d", f.name, len(args), n-1)
	case !f.variadic && len(args) != n:
		t.Fail(value.ErrArity, "%s was given %d arguments, but takes %d", f.name, len(args), n)
	}
	in := make([]reflect.Value, len(args), len(args)+1)
	for i, arg := range args {
		in[i] = reflect.New(f.params[min(i, len(f.params)-1)]).Elem()
		f.site.on(t).toGo(arg, in[i])
	}
	return in
}

func (f *function) problem(t *value.Thread, err error) *value.Problem {
	switch e, ok := errors.AsType[*Error](err); {
	case ok && e.problem != nil:
		return t.Continue(e.problem)
	case ok && e.Name != "":
		return t.Exceptionf(e.Name, "%s", e.Message)
	}
	return t.Exceptionf("sys_callFailure", "%v", err)
}

// calls returns the functions for sys_call.
func (s *Site) calls() (map[string]func(*value.Thread, []value.Value) value.Value, error) {
	calls := map[string]func(*value.Thread, []value.Value) value.Value{}
	for name, x := range s.config.Calls {
		f, err := s.newFunction(name, x)
		if err != nil {
			return nil, fmt.Errorf("sites: Config.Calls: %w", err)
		}
		calls[name] = f.Call
	}
	return calls, nil
}

// libraries returns the declarations of the embedding program's libraries.
func (s *Site) libraries() (libraries []value.Library, err error) {
	for name, entries := range s.config.Libraries {
		library := value.Library{Name: name, Help: "Provided by the program that this site runs in."}
		for _, entry := range slices.Sorted(maps.Keys(entries)) {
			if !isIdentifier(name) || !isIdentifier(entry) {
				return nil, fmt.Errorf("sites: Config.Libraries: %q and %q must each be a letter, then letters and digits", name, entry)
			}
			op, err := s.declare(name+"_"+entry, entries[entry])
			if err != nil {
				return nil, fmt.Errorf("sites: Config.Libraries: %w", err)
			}
			library.Ops = append(library.Ops, op)
		}
		libraries = append(libraries, library)
	}
	return libraries, nil
}

func (s *Site) declare(name string, x any) (*value.Op, error) {
	op := &value.Op{Sig: name + ": Any", Help: fmt.Sprintf("A Go %T.", x), Needs: value.UseSysCall, Cost: value.Sized | value.Waits}
	if reflect.ValueOf(x).Kind() != reflect.Func {
		op.Fn = func(t *value.Thread, _ []value.Value) value.Value { return s.on(t).toObliq(x) }
		return op, nil
	}
	f, err := s.newFunction(name, x)
	if err != nil {
		return nil, err
	}
	params := make([]string, len(f.params))
	for i := range params {
		if params[i] = fmt.Sprintf("x%d: Any", i+1); f.variadic && i == len(params)-1 {
			params[i] = "rest...: Any"
		}
	}
	op.Sig, op.Fn = fmt.Sprintf("%s(%s): Any", name, strings.Join(params, ", ")), f.Call
	return op, nil
}

func isIdentifier(name string) bool {
	for i, r := range name {
		if !unicode.IsLetter(r) && (i == 0 || !unicode.IsDigit(r)) {
			return false
		}
	}
	return name != ""
}
