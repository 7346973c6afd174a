package syntax

// A Phrase is what the top level reads and runs at a time. Empty phrases and
// type declarations leave no node.
type Phrase interface {
	Node
	phrase()
}

// The print depths of a phrase that ends in nothing, and in a bare "!".
const (
	PromptDepth = 4
	FullDepth   = 40
)

type (
	// Eval is a term, with the depth to which the top level prints its value.
	Eval struct {
		Pos
		Term  Term
		Depth int
	}

	// Load is load Name or load "Path". The first is read as the path Name.obl.
	Load struct {
		Pos
		Path string
	}

	// Import is import Name.
	Import struct {
		Pos
		Name string
	}

	// Module is module Name for Library import Imports. Library is Name unless written.
	Module struct {
		Pos
		Name, Library string
		Imports       []*Import
	}

	// EndModule is end module.
	EndModule struct{ Pos }

	// Command is quit, help, flag or a reserved command, with the words that follow it.
	Command struct {
		Pos
		Name string
		Args []string
	}
)

func (*Eval) phrase()      {}
func (*Load) phrase()      {}
func (*Import) phrase()    {}
func (*Module) phrase()    {}
func (*EndModule) phrase() {}
func (*Command) phrase()   {}
