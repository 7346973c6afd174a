package lib

import "github.com/obliq/obliq/lang/value"

// A comparison is a pair of values to compare, with the way to them.
type comparison struct {
	a, b  value.Value
	above *comparison
	parts container // of a, once it has been opened
	part  int       // which part of above this is
}

// differ returns a pair of corresponding parts of a and b that differ, or nil. A
// pair that has been seen counts as equal, which is right for cycles and keeps shared graphs cheap.
func differ(t *value.Thread, a, b value.Value) *comparison {
	c := comparer{t: t}
	if d := c.meet(nil, 0, a, b); d != nil {
		return d
	}
	for n := len(c.unopened); n > 0; n = len(c.unopened) {
		next := c.unopened[n-1]
		c.unopened = c.unopened[:n-1]
		if d := c.open(next); d != nil {
			return d
		}
	}
	return nil
}

type comparer struct {
	t        *value.Thread
	seen     map[[2]value.Address]bool
	unopened []*comparison
}

// meet compares two constants at once, and leaves two containers for later.
func (c *comparer) meet(above *comparison, part int, a, b value.Value) *comparison {
	t := c.t
	t.Charge(1)
	if a, b = t.Await(a), t.Await(b); t.Is(a, b) {
		return nil
	}
	pair, alike := [2]value.Address{a.Address(), b.Address()}, kindOf(a) == kindOf(b) && mayContain(kindOf(a))
	if alike && c.seen[pair] {
		return nil
	}
	next := &comparison{a: a, b: b, above: above, part: part}
	if !alike {
		return next
	}
	if t.Allocate(3 * visitBytes); c.seen == nil {
		c.seen = map[[2]value.Address]bool{}
	}
	c.seen[pair] = true
	c.unopened = append(c.unopened, next)
	return nil
}

func (c *comparer) open(pair *comparison) *comparison {
	left, plain := containerOf(c.t, pair.a)
	if !plain {
		return pair
	}
	right, plain := containerOf(c.t, pair.b)
	if !plain || left.size() != right.size() || left.tag != right.tag {
		return pair
	}
	pair.parts = left
	counterpart := c.align(&left, &right)
	for i := range left.size() {
		other, found := counterpart(i)
		if !found {
			return pair
		}
		if d := c.meet(pair, i, left.at(i), other); d != nil {
			return d
		}
	}
	return nil
}

// align returns the function that finds, for part i of left, the part of right with the same index, name or key.
func (c *comparer) align(left, right *container) func(i int) (value.Value, bool) {
	t := c.t
	key := func(of *container, i int) value.Value {
		if of.kind == value.KindObject {
			return hashed(t, value.String(of.shape.Names()[i].String()))
		}
		return hashed(t, of.key(i))
	}
	var byKey *value.Dict // made only if the order differs
	return func(i int) (value.Value, bool) {
		switch {
		case left.kind == value.KindObject && left.shape.Names()[i] != right.shape.Names()[i]:
		case left.kind == value.KindDict && !t.Is(left.key(i), right.key(i)):
		default:
			return right.at(i), true
		}
		if byKey == nil {
			t.Allocate(value.DictEntryBytes * int64(right.size()))
			t.Charge(int64(right.size()))
			byKey = newDict(t)
			for j := range right.size() {
				byKey.Put(key(right, j), right.at(j))
			}
		}
		return byKey.Get(key(left, i))
	}
}

// path returns the last steps of the way to the pair, such as [2].name.
func (d *comparison) path() (path string) {
	const mostSteps = 12
	for steps := 0; d.above != nil; d, steps = d.above, steps+1 {
		if steps == mostSteps {
			return "..." + path
		}
		path = d.above.parts.step(d.part) + path
	}
	return path
}
