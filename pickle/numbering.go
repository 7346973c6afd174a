package pickle

import "slices"

// A numbering gives keys numbers in the order of first sight. A small one needs no map.
type numbering[K comparable] struct {
	few  []K
	many map[K]int
}

// number returns the number of key, and whether it had one already.
func (n *numbering[K]) number(key K) (int, bool) {
	const mostFew = 16
	if i := slices.Index(n.few, key); i >= 0 {
		return i, true
	}
	if len(n.few) < mostFew {
		n.few = append(n.few, key)
		return len(n.few) - 1, false
	}
	i, seen := n.many[key]
	if !seen {
		if n.many == nil {
			n.many = map[K]int{}
		}
		i = mostFew + len(n.many)
		n.many[key] = i
	}
	return i, seen
}

func (n *numbering[K]) reset() { n.few, n.many = emptied(n.few), nil }
