package compile

import (
	"fmt"
	"math/big"

	"github.com/obliq/obliq/lang/internal/resolve"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// An expr is a compiled term.
type expr = func(*value.Frame) value.Value

// A unit is a tree that is being compiled.
type unit struct {
	rt      *value.Runtime
	info    *resolve.Info
	origin  *value.Origin
	globals Globals // nil when their values come from the table of a closure
}

// A compiler compiles one procedure.
type compiler struct {
	*unit
	fn     *resolve.Func
	code   *value.Code
	stored map[*resolve.Binding]int // where each free name is in the closure

	temps            int // slots in use beyond the resolver's
	nesting, deepest int // of Go calls
	operands         int // how many enclosing terms need a real value
	loop             *loop
}

// A body counts as one more call for each so many Go calls that it can nest.
const nestingPerCall = 20

func (u *unit) newCompiler(source *syntax.Proc) *compiler {
	fn := u.info.Funcs[source]
	code := &value.Code{Source: source, Origin: u.origin, Arity: len(source.Params), Slots: max(fn.Slots, 1)}
	return &compiler{unit: u, fn: fn, code: code, stored: map[*resolve.Binding]int{}}
}

func (c *compiler) finish(body expr) *value.Code {
	c.code.Body, c.code.Weight = c.origin.Gate(c.code, body), 1+c.deepest/nestingPerCall
	return c.code
}

// nest counts n more Go calls, until the function that it returns is called.
func (c *compiler) nest(n int) func() {
	c.nesting += n
	c.deepest = max(c.deepest, c.nesting)
	return func() { c.nesting -= n }
}

// reserve takes n slots for intermediate results, until release is called.
func (c *compiler) reserve(n int) (first int, release func()) {
	first = c.fn.Slots + c.temps
	c.temps += n
	c.code.Slots = max(c.code.Slots, first+n)
	return first, func() { c.temps -= n }
}

// term compiles a term. Unless it is strict, it may give an abrupt value.
func (c *compiler) term(term syntax.Term, strict bool) expr {
	term = resolve.Unwrap(term)
	defer c.nest(1)()
	switch n := term.(type) {
	case *syntax.Literal:
		return constant(literal(n)).eval
	case *syntax.Ident:
		return c.name(n)
	case *syntax.Seq:
		return c.sequence(n.Terms, strict)
	case *syntax.Def, *syntax.Assign:
		return c.sequence([]syntax.Term{n}, strict)
	case *syntax.SlotOf:
		return c.object(c.info.Slots[n])
	case *syntax.Neg:
		return c.negation(n)
	case *syntax.Chain:
		return c.chain(n, strict)
	case *syntax.Proc:
		return c.closure(n)
	case *syntax.Call:
		return c.apply(n, n.Callee, n.Args, n.Pos, strict)
	case *syntax.Send:
		return c.send(n)
	case *syntax.Array:
		return c.array(n)
	case *syntax.Index:
		return c.index(n)
	case *syntax.Object:
		return c.object(n)
	case *syntax.Alias:
		return c.alias(n)
	case *syntax.Select:
		return c.selection(n, strict)
	case *syntax.Update:
		return c.update(n)
	case *syntax.Clone:
		return c.clone(n)
	case *syntax.Redirect:
		return c.redirect(n)
	case *syntax.Option:
		return c.option(n)
	case *syntax.If:
		return c.conditional(n, strict)
	case *syntax.Case:
		return c.cases(n, strict)
	case *syntax.Exception:
		return c.exception(n)
	case *syntax.Watch:
		return c.watch(n)
	}
	e := c.control(term)
	if !strict {
		return e
	}
	return func(f *value.Frame) value.Value { return checked(f, e(f), true) }
}

// control compiles the terms that make or stop abrupt values.
func (c *compiler) control(term syntax.Term) expr {
	defer c.nest(3)()
	switch n := term.(type) {
	case *syntax.Loop:
		return c.endless(n)
	case *syntax.For:
		return c.counted(n)
	case *syntax.Foreach:
		return c.foreach(n)
	case *syntax.Exit:
		return c.exit().eval
	case *syntax.Raise:
		return c.raise(n)
	case *syntax.Try:
		return c.try(n)
	case *syntax.Finally:
		return c.finally(n)
	case *syntax.Lock:
		return c.lock(n)
	}
	panic(fmt.Sprintf("compile: unknown term %T", term))
}

// checked returns v, unless it is abrupt where that is not allowed.
func checked(f *value.Frame, v value.Value, strict bool) value.Value {
	if v.IsAbrupt() && strict {
		unwind(f, v)
	}
	return v
}

// exitProblem is an exit that has to leave an operand. It never gets out of its procedure.
var exitProblem = value.NewProblem(value.Escape, "", "")

//go:noinline
func unwind(f *value.Frame, abrupt value.Value) {
	if abrupt.IsExit() {
		panic(exitProblem)
	}
	panic(f.Thread.TakeRaised())
}

func literal(n *syntax.Literal) value.Value {
	switch v := n.Value.(type) {
	case bool:
		return value.Bool(v)
	case int64:
		return value.Int(v)
	case *big.Int:
		return value.BigInt(v)
	case float64:
		return value.Real(v)
	case rune:
		return value.Char(v)
	case string:
		return value.String(v)
	}
	return value.OK
}
