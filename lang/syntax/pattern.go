package syntax

// A Pattern matches a value and binds names. An unqualified *Ident binds
// anything, and a *Literal matches an identical value.
type Pattern interface {
	Node
	pattern()
}

type (
	// Wildcard is _.
	Wildcard struct{ Pos }

	// ArrayPattern is [Elems], or [Elems] @ Rest.
	ArrayPattern struct {
		Pos
		Elems []Pattern
		Rest  Pattern // may be nil
	}

	// ObjectPattern is {x => p, y => q}.
	ObjectPattern struct {
		Pos
		Fields []FieldPattern
	}

	// TagPattern is Tag(Value), or a bare Tag at the top of a case arm. The bare
	// tags ok, true and false also match those constants.
	TagPattern struct {
		Pos
		Tag   string
		Value Pattern // nil for a bare tag
	}

	// GuardPattern is Pattern :: Guard.
	GuardPattern struct {
		Pos
		Pattern Pattern
		Guard   Term
	}

	// TestPattern is Pattern ? Test.
	TestPattern struct {
		Pos
		Pattern Pattern
		Test    Term
	}
)

// A FieldPattern is one part of an ObjectPattern.
type FieldPattern struct {
	Name    string
	Pattern Pattern
}

func (*Ident) pattern()         {}
func (*Literal) pattern()       {}
func (*Wildcard) pattern()      {}
func (*ArrayPattern) pattern()  {}
func (*ObjectPattern) pattern() {}
func (*TagPattern) pattern()    {}
func (*GuardPattern) pattern()  {}
func (*TestPattern) pattern()   {}
