package syntax

import "sync/atomic"

// A File is a unit of source text.
type File struct {
	Name string
	Text string // decoded, with LF line ends; empty for code that came from a pickle or a peer

	linesBefore int32                 // how many lines of a Stream came before Text
	lineStarts  atomic.Pointer[[]int] // built by the first call of Line
}

// A Pos is a place in a file. Both numbers start at 1, and columns count chars.
type Pos struct{ Line, Col int32 }

// Position returns p. Nodes embed a Pos, and so implement Node.
func (p Pos) Position() Pos { return p }

// A Node is a phrase, a term or a pattern. Trees are immutable once built, so
// that threads and compilations can share them.
type Node interface{ Position() Pos }

// A Term is a node that has a value. Its position is where a failure of its own
// operation is reported: the field name of a selection, the bracket of an index,
// the callee of a call, and otherwise its first token.
type Term interface {
	Node
	term()
}

type (
	// Ident is x, or lib_x when Lib is set.
	Ident struct {
		Pos
		Lib, Name string
	}

	// Literal is a constant. Value is nil (ok), or a bool, int64, *big.Int,
	// float64, rune or string. A byte b that is not UTF-8 is the rune 0xDC00+b.
	Literal struct {
		Pos
		Value any
	}

	// Seq is a; b; c: a body, or a term in parentheses. It may be empty.
	Seq struct {
		Pos
		Terms []Term
	}

	// Def is let, var, let rec or var rec.
	Def struct {
		Pos
		Var, Rec bool
		Bindings []Binding
	}

	// Assign is x := Value.
	Assign struct {
		Pos
		Name  *Ident
		Value Term
	}

	// SlotOf is &x.
	SlotOf struct {
		Pos
		Name *Ident
	}

	// Neg is -Operand.
	Neg struct {
		Pos
		Operand Term
	}

	// Chain is a op b op c, which groups to the right. It is kept flat, so that
	// its length is not nesting. It has one operand more than it has operators,
	// and at least one operator. Among them may be the keywords AndIf and OrIf.
	Chain struct {
		Pos
		Operands []Term
		Ops      []*Ident
	}

	// Proc is a procedure, or a method whose first parameter is self.
	Proc struct {
		Pos
		File   *File
		Name   string // of the binding or field that holds it directly, for call stacks; may be empty
		Method bool
		Params []Pattern
		Body   *Seq
	}

	// Call is Callee(Args).
	Call struct {
		Pos
		Callee Term
		Args   []Term
	}

	// Send is Target <- Field(Args), Target <- Field, or, with no Field, Target <- (Args).
	Send struct {
		Pos
		Target Term
		Field  string
		Invoke bool // the argument list is written
		Args   []Term
	}

	// Array is [a, b].
	Array struct {
		Pos
		Elems []Term
	}

	// Index is Array[At] or Array[At for Count], followed by := Value if that is set.
	Index struct {
		Pos
		Array, At    Term
		Count, Value Term // may be nil
	}

	// Object is {x => a, y => b}.
	Object struct {
		Pos
		Protected, Serialized bool
		Fields                []Field
	}

	// Alias is alias Field of Object end. It stands only as the value of a Field or an Update.
	Alias struct {
		Pos
		Field  string
		Object *Seq
	}

	// Select is Object.Field, or Object.Field(Args) when Invoke is set.
	Select struct {
		Pos
		Object Term
		Field  string
		Invoke bool
		Args   []Term
	}

	// Update is Object.Field := Value.
	Update struct {
		Pos
		Object Term
		Field  string
		Value  Term
	}

	// Clone is clone(a, b).
	Clone struct {
		Pos
		Objects []Term
	}

	// Redirect is redirect From to To end.
	Redirect struct {
		Pos
		From, To *Seq
	}

	// Option is option Tag => Value end.
	Option struct {
		Pos
		Tag   string
		Value *Seq
	}

	// If has a branch for its if and for each elsif.
	If struct {
		Pos
		Branches []Branch
		Else     *Seq // may be nil
	}

	// Case is case Subject of Arms else Else end.
	Case struct {
		Pos
		Subject *Seq
		Arms    []Arm
		Else    *Seq // may be nil
	}

	// Loop is loop Body end.
	Loop struct {
		Pos
		Body *Seq
	}

	// For is for Name = From to To do Body end.
	For struct {
		Pos
		Name     *Ident
		From, To Term
		Body     *Seq
	}

	// Foreach is foreach Pattern in Array do Body end, or the same with map.
	Foreach struct {
		Pos
		Pattern Pattern
		Array   Term
		Map     bool
		Body    *Seq
	}

	// Exit is exit.
	Exit struct{ Pos }

	// Exception is exception(Name).
	Exception struct {
		Pos
		Name Term
	}

	// Raise is raise(Exception) or raise(Exception, Payload).
	Raise struct {
		Pos
		Exception Term
		Payload   Term // may be nil
	}

	// Try is try Body except Handlers end, or try Body else ... end.
	Try struct {
		Pos
		Body     *Seq
		Handlers []Handler
	}

	// Finally is try Body finally Cleanup end.
	Finally struct {
		Pos
		Body, Cleanup *Seq
	}

	// Lock is lock Mutex do Body end.
	Lock struct {
		Pos
		Mutex, Body *Seq
	}

	// Watch is watch Condition until Until end.
	Watch struct {
		Pos
		Condition, Until *Seq
	}
)

// The operators of a Chain that are keywords, and so are bound in no scope.
const (
	AndIf = "andif"
	OrIf  = "orif"
)

// CatchAll names the field that receives the operations on fields that an object lacks.
const CatchAll = "_"

// A Binding is one part of a definition. Under var and rec its pattern is an
// *Ident, or under a plain var also a *GuardPattern around one.
type Binding struct {
	Pattern Pattern
	Value   Term
}

// A Field is one part of an object literal.
type Field struct {
	Pos
	Name  string
	Value Term
}

// A Branch is one test of an If, with its consequence.
type Branch struct{ Test, Body *Seq }

// An Arm is one alternative of a Case.
type Arm struct {
	Pattern Pattern
	Body    *Seq
}

// A Handler is one alternative of a Try. The else arm has no Exception, and comes last.
type Handler struct {
	Exception Term   // may be nil
	As        *Ident // may be nil
	Body      *Seq
}

// String returns the name as it is written.
func (id *Ident) String() string {
	if id.Lib == "" {
		return id.Name
	}
	return id.Lib + "_" + id.Name
}

func (*Ident) term()     {}
func (*Literal) term()   {}
func (*Seq) term()       {}
func (*Def) term()       {}
func (*Assign) term()    {}
func (*SlotOf) term()    {}
func (*Neg) term()       {}
func (*Chain) term()     {}
func (*Proc) term()      {}
func (*Call) term()      {}
func (*Send) term()      {}
func (*Array) term()     {}
func (*Index) term()     {}
func (*Object) term()    {}
func (*Alias) term()     {}
func (*Select) term()    {}
func (*Update) term()    {}
func (*Clone) term()     {}
func (*Redirect) term()  {}
func (*Option) term()    {}
func (*If) term()        {}
func (*Case) term()      {}
func (*Loop) term()      {}
func (*For) term()       {}
func (*Foreach) term()   {}
func (*Exit) term()      {}
func (*Exception) term() {}
func (*Raise) term()     {}
func (*Try) term()       {}
func (*Finally) term()   {}
func (*Lock) term()      {}
func (*Watch) term()     {}
