// Package tree turns the code of a closure into bytes and back.
//
// One description of each node, in nodes.go, serves both directions. Decode
// gives only trees that have the shape that package syntax documents, and that
// are at most syntax.MaxDepth deep. Scope is for the linker to check.
package tree

import (
	"math"
	"math/big"
	"unicode/utf8"

	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/pickle/internal/pack"
)

const version = 1

// Encode returns the bytes of a procedure and of the names in its table.
func Encode(proc *syntax.Proc, table []value.FreeName) []byte {
	c := coder{w: new(pack.Writer), file: proc.File}
	if c.file == nil {
		c.file = new(syntax.File)
	}
	c.w.Reset(nil)
	c.w.Int(version)
	c.code(&proc, &table)
	return c.w.Data
}

// Decode is the inverse of Encode. It keeps no part of data.
func Decode(data []byte) (proc *syntax.Proc, table []value.FreeName, err error) {
	c := coder{r: new(pack.Reader), file: new(syntax.File)}
	c.r.Reset(data)
	err = pack.Catch(func() {
		if v := c.r.Int(); v != version {
			c.r.Failf("the code has format version %d, and this release reads version %d", v, version)
		}
		c.code(&proc, &table)
		c.r.End()
	})
	return proc, table, err
}

// A coder either writes or reads the places that it is shown. When it writes, it changes none of them.
type coder struct {
	w     *pack.Writer
	r     *pack.Reader
	file  *syntax.File
	depth int
}

func (c *coder) code(proc **syntax.Proc, table *[]value.FreeName) {
	c.string(&c.file.Name)
	seen := map[string]bool{}
	list(c, table, func(free *value.FreeName) {
		c.name(&free.Name)
		c.bool(&free.Variable)
		c.require(!seen[free.Name], "a free name is repeated")
		seen[free.Name] = true
	})
	fixed(c, proc)
}

func (c *coder) require(ok bool, reason string) {
	if !ok && c.r != nil {
		c.r.Failf("%s", reason)
	}
}

func (c *coder) bool(b *bool) {
	if c.w != nil {
		c.w.Bool(*b)
	} else {
		*b = c.r.Bool()
	}
}

func (c *coder) string(s *string) {
	if c.w != nil {
		c.w.String(*s)
	} else {
		*s = string(c.r.Bytes())
	}
}

func (c *coder) name(s *string) {
	c.string(s)
	c.require(*s != "", "a name is empty")
}

func (c *coder) pos(p *syntax.Pos) {
	if c.w != nil {
		c.w.Int(int64(p.Line))
		c.w.Int(int64(p.Col))
	} else {
		p.Line = int32(c.r.Index("line", math.MaxInt32))
		p.Col = int32(c.r.Index("column", math.MaxInt32))
	}
}

// present codes whether an optional part is there.
func (c *coder) present(there bool) bool {
	c.bool(&there)
	return there
}

// list codes a count and the items. It grows a list as items arrive, so a false count costs nothing.
func list[T any](c *coder, items *[]T, item func(*T)) {
	if c.w != nil {
		c.w.Int(int64(len(*items)))
		for i := range *items {
			item(&(*items)[i])
		}
		return
	}
	for i := range c.r.Index("room for a list of", len(c.r.Rest())) {
		*items = append(*items, *new(T))
		item(&(*items)[i])
	}
}

// fixed codes a node whose type its place decides.
func fixed[T any, P interface {
	*T
	syntax.Node
}](c *coder, n *P) {
	if c.r != nil {
		*n = new(T)
	}
	c.node(*n)
}

// variant codes a node with its kind before it. N is syntax.Term or syntax.Pattern.
func variant[N syntax.Node](c *coder, n *N) {
	if c.w != nil {
		c.w.Int(int64(kindOf(*n)))
	} else {
		var fits bool
		*n, fits = kinds[c.r.Index("kind of node", len(kinds))].make().(N)
		c.require(fits, "a term stands for a pattern, or a pattern for a term")
	}
	c.node(*n)
}

// The forms of literal that MessagePack has no type for.
const (
	literalChar = iota
	literalBig
	literalNegativeBig
)

func (c *coder) literal(n *syntax.Literal) {
	if c.r != nil {
		n.Value = readLiteral(c.r)
		return
	}
	switch v := n.Value.(type) {
	case nil:
		c.w.Nil()
	case bool:
		c.w.Bool(v)
	case int64:
		c.w.Int(v)
	case float64:
		c.w.Float(v)
	case string:
		c.w.String(v)
	case rune:
		c.w.Array(2)
		c.w.Int(literalChar)
		c.w.Int(int64(v))
	case *big.Int:
		form := int64(literalBig)
		if v.Sign() < 0 {
			form = literalNegativeBig
		}
		c.w.Array(2)
		c.w.Int(form)
		c.w.Bytes(v.Bytes())
	}
}

func readLiteral(r *pack.Reader) any {
	if r.Nil() {
		return nil
	}
	switch r.Peek() {
	case pack.Bool:
		return r.Bool()
	case pack.Int:
		return r.Int()
	case pack.Float:
		return r.Float()
	case pack.Binary:
		return string(r.Bytes())
	}
	if r.Array() != 2 {
		r.Failf("a literal is malformed")
	}
	form := r.Index("form of literal", literalNegativeBig+1)
	if form == literalChar {
		return rune(r.Index("char", utf8.MaxRune+1))
	}
	n := new(big.Int).SetBytes(r.Bytes())
	if n.BitLen() > value.MaxIntBits {
		r.Failf("an integer has more than %d bits", value.MaxIntBits)
	}
	if form == literalNegativeBig {
		n.Neg(n)
	}
	if n.IsInt64() {
		return n.Int64()
	}
	return n
}
