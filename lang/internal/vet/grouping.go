package vet

import (
	"slices"
	"unicode/utf8"

	"github.com/obliq/obliq/lang/syntax"
)

// The ranks of school precedence. A program's own operators have none.
const (
	unranked = iota
	disjunction
	conjunction
	comparison
	sum
	product
)

func rank(op *syntax.Ident) int {
	switch op.Name {
	case "or", syntax.OrIf:
		return disjunction
	case "and", syntax.AndIf:
		return conjunction
	case "<", "<=", ">", ">=", "is", "isnot":
		return comparison
	case "+", "-", "&", "@":
		return sum
	case "*", "/", "%":
		return product
	}
	return unranked
}

// misleads reports whether a left b right c would be read as (a left b) right c,
// and may then have another value than it has.
func misleads(left, right *syntax.Ident) bool {
	switch l, r := rank(left), rank(right); {
	case r == unranked || l != r:
		return r != unranked && l > r
	case l <= conjunction:
		return false
	}
	switch left.Name + right.Name {
	case "++", "+-", "**", "&&", "@@":
		return false
	}
	return true
}

// longestShown is the most operators of a chain that a warning shows.
const longestShown = 6

func (v *vetter) grouping(chain *syntax.Chain) {
	for i := 1; i < len(chain.Ops); i++ {
		if !misleads(chain.Ops[i-1], chain.Ops[i]) {
			continue
		}
		ops, operands := chain.Ops, chain.Operands
		if len(ops) > longestShown || slices.ContainsFunc(ops, func(op *syntax.Ident) bool { return rank(op) == unranked }) {
			ops, operands = ops[i-1:i+1], slices.Clone(operands[i-1:i+2])
			if i+1 < len(chain.Ops) {
				operands[2] = &syntax.Ident{Name: brief(operands[2]) + " ..."}
			}
		}
		v.warn(chain.Ops[i-1].Pos, "operators group to the right, so this is %s, not %s: add parentheses",
			reading(ops, operands, func([]*syntax.Ident) int { return 0 }), reading(ops, operands, loosest))
		return
	}
	if neg, ok := chain.Operands[len(chain.Ops)].(*syntax.Neg); ok {
		v.negatedOperand(chain.Ops[len(chain.Ops)-1], neg)
	}
}

// loosest returns the operator that school precedence applies last.
func loosest(ops []*syntax.Ident) (at int) {
	for i, op := range ops {
		if rank(op) <= rank(ops[at]) {
			at = i
		}
	}
	return at
}

// reading writes a chain with the parentheses that follow from a choice of outermost operator.
func reading(ops []*syntax.Ident, operands []syntax.Term, outermost func([]*syntax.Ident) int) string {
	part := func(ops []*syntax.Ident, operands []syntax.Term) string {
		if len(ops) == 0 {
			return brief(operands[0])
		}
		return "(" + reading(ops, operands, outermost) + ")"
	}
	i := outermost(ops)
	return part(ops[:i], operands[:i+1]) + " " + ops[i].Name + " " + part(ops[i+1:], operands[i+1:])
}

// negation warns of -a + b. In -a * b either reading will do.
func (v *vetter) negation(neg *syntax.Neg) {
	chain, ok := neg.Operand.(*syntax.Chain)
	if ok && rank(chain.Ops[0]) != unranked && (rank(chain.Ops[0]) != product || chain.Ops[0].Name == "%") {
		v.warnOfNegation(neg, chain)
	}
}

// negatedOperand warns of a / -b * c, where the sign hides that two operators meet.
func (v *vetter) negatedOperand(op *syntax.Ident, neg *syntax.Neg) {
	if chain, ok := neg.Operand.(*syntax.Chain); ok && misleads(op, chain.Ops[0]) {
		v.warnOfNegation(neg, chain)
	}
}

func (v *vetter) warnOfNegation(neg *syntax.Neg, chain *syntax.Chain) {
	rest := chain.Ops[0].Name + " " + brief(chain.Operands[1])
	if len(chain.Ops) > 1 {
		rest += " ..."
	}
	v.warn(neg.Pos, "- negates all that follows it, so this is -(%s %s), not (-%[1]s) %[2]s: add parentheses", brief(chain.Operands[0]), rest)
}

// brief returns the source of t, or an ellipsis if that is long.
func brief(t syntax.Term) string {
	nodes := 0
	syntax.Walk(t, func(syntax.Node) bool { nodes++; return nodes <= 12 })
	if nodes <= 12 {
		if text := syntax.Unparse(t); utf8.RuneCountInString(text) <= 30 {
			return text
		}
	}
	return "..."
}
