package lib

import (
	"strings"

	"github.com/obliq/obliq/lang/value"
)

const regexFailure = "regex_failure"

func (s *Set) regexLibrary() value.Library {
	op := func(sig, help string, fn func(*value.Thread, *pattern, []value.Value) value.Value) *value.Op {
		return &value.Op{Sig: sig, Help: help, Cost: value.Sized, Fn: func(t *value.Thread, a []value.Value) value.Value {
			return fn(t, s.patterns.compile(t, t.String(a[0])), a[1:])
		}}
	}
	const help = "Regular expressions in the syntax of RE2, of at most 32 KiB. A search takes time in proportion to the sizes of the pattern and the text. " +
		`In a text literal, write \\d for \d.`
	return value.Library{Name: "regex", Help: help, Ops: []*value.Op{
		value.ExceptionOp(regexFailure, "Raised for a pattern that is not valid."),
		op("regex_match(pattern: Text, t: Text): Bool", "Whether the pattern matches anywhere in t.",
			func(t *value.Thread, p *pattern, a []value.Value) value.Value {
				return value.Bool(p.matches(t, t.String(a[0])))
			}),
		op("regex_groups(pattern: Text, t: Text): [Text]",
			"The first match and then each of its groups, with the empty text for a group that took no part. The array is empty if nothing matches.", regexGroups),
		op("regex_findAll(pattern: Text, t: Text): [Text]", "The matches in t that do not overlap, from left to right.", regexFindAll),
		op("regex_replace(pattern: Text, new: Text, t: Text): Text",
			"t with every match replaced by new, in which ${1} or ${name} stands for a group, and $$ for $.", regexReplace),
	}}
}

func regexGroups(t *value.Thread, p *pattern, a []value.Value) value.Value {
	s := t.String(a[0])
	match := p.find(t, s, 0)
	groups := t.NewArray(int64(len(match) / 2))
	for i := range groups.Cells {
		groups.Cells[i].Store(sharedText(t, s[max(match[2*i], 0):max(match[2*i+1], 0)]))
	}
	return groups.Value()
}

func regexFindAll(t *value.Thread, p *pattern, a []value.Value) value.Value {
	s, found := t.String(a[0]), arrayBuilder{t: t}
	p.each(t, s, func(match []int) { found.add(sharedText(t, s[match[0]:match[1]])) })
	return found.array()
}

func regexReplace(t *value.Thread, p *pattern, a []value.Value) value.Value {
	template, s := scanned(t, a[0]), t.String(a[1])
	references := int64(strings.Count(template, "$"))
	b, done := textBuilder{t: t}, 0
	var expansion []byte
	p.each(t, s, func(match []int) {
		t.Charge(1 + references*int64(1+p.re.NumSubexp()/charsPerTick))
		b.add(s[done:match[0]])
		if done = match[1]; references == 0 {
			b.add(template)
			return
		}
		// No group is longer than the match.
		if most := int64(len(template)) + references*int64(match[1]-match[0]); most > int64(cap(expansion)) {
			reserve(t, most)
			expansion = make([]byte, 0, most)
		}
		t.Scan(len(template))
		b.add(string(p.re.ExpandString(expansion, template, s, match)))
	})
	b.add(s[done:])
	return b.text()
}
