// Package syntax turns Obliq source into trees, and trees back into source.
//
// Decode reads a file however it was saved, and Parse builds its phrases by
// recursive descent, in linear time. No input makes either panic. Lists,
// sequences and operator chains are flat in the tree, and nesting is limited, so
// a pass may recurse over any tree that Parse returns: see MaxDepth.
//
// Comments, type comments and empty phrases leave no trace in the tree. Scope is
// not this package's concern: a tree may use unbound names, assign to constants
// or repeat a field.
package syntax

// MaxNesting limits how many brackets and constructs may be open at once and,
// apart from that, how many selections, calls, indexings, sends and guards may
// be applied one to the result of another.
const MaxNesting = 1000

// MaxDepth bounds the number of nodes on a path from the root of a parsed tree.
// A level of nesting is at most a construct, a Seq and a Chain, and each
// application is one node. A decoder of foreign trees may refuse deeper ones.
const MaxDepth = 4*MaxNesting + 8
