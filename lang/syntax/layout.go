package syntax

// A role is what the parser knows about a token that matters to its layout.
type role uint8

const (
	opens      role = 1 << iota // it opens a level of nesting
	outdented                   // it divides or closes the innermost level, as then and end do
	startsItem                  // it starts a phrase, or an element of a list or sequence
	startsArm                   // it starts an alternative of a case or a try
	tight                       // no blank comes before it
	tightAfter                  // no blank comes after it
)

// A piece is a token in its role.
type piece struct {
	token
	role  role
	depth int // how many levels are open before it
}

// A layout records the tokens that a parser consumes. A nil one records nothing.
type layout struct {
	pieces  []piece
	pending role
}

// mark gives a role to the next token.
func (l *layout) mark(r role) {
	if l != nil {
		l.pending |= r
	}
}

func (l *layout) add(t token, depth int) {
	if l != nil {
		l.pieces = append(l.pieces, piece{t, l.pending, depth})
		l.pending = 0
	}
}
