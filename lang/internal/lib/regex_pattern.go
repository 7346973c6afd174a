package lib

import (
	"errors"
	"io"
	"regexp"
	"regexp/syntax"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/obliq/obliq/lang/value"
)

// A pattern is a compiled regular expression whose searches are metered.
//
// Package regexp cannot be interrupted on a string, so it gets one only if the
// worst case is short. Otherwise it reads through a meter, which charges as it goes.
type pattern struct {
	re     *regexp.Regexp
	prefix string // starts every match
	steps  int64  // the most that one char of a text can take
	ticks  int64  // for compiling it

	// resumed is any char and then re, as group 1. A search that starts inside a text
	// starts one char early with this, so that ^ and \b see what comes before.
	resumed func() (*regexp.Regexp, error)
}

const (
	maxPatternBytes = 32 << 10
	stepsPerTick    = 8
	// A search of at most this many steps runs without a meter.
	shortSearch = 1 << 20

	// Small patterns are kept. Together they take a bounded amount of the site's memory, and cost a sponsor none.
	mostPatterns, smallPatternBytes, smallProgram = 128, 512, 256 << 10
)

type patternCache struct {
	mu    sync.Mutex
	known map[string]*pattern
}

// compile charges the same whether or not it knows the pattern, so that counts do not depend on what ran before.
func (c *patternCache) compile(t *value.Thread, source string) *pattern {
	if len(source) > maxPatternBytes {
		t.Raise(regexFailure, "a pattern may have at most %d bytes", maxPatternBytes)
	}
	t.Charge(parsingTicks(source))
	if len(source) > smallPatternBytes {
		t.Allocate(int64(64*len(source) + 8192*strings.Count(strings.ToLower(source), `\p`)))
	}
	c.mu.Lock()
	p := c.known[source]
	c.mu.Unlock()
	if p != nil {
		t.Charge(p.ticks)
		return p
	}
	source = strings.Clone(source)
	p, small := compilePattern(t, source)
	if small {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.known == nil || len(c.known) >= mostPatterns {
			c.known = map[string]*pattern{}
		}
		c.known[source] = p
	}
	return p
}

// parsingTicks knows the two slow things: a Unicode class is a long table, and folding the case of a range visits every char in it.
func parsingTicks(source string) int64 {
	ticks := 2*len(source) + 512*(strings.Count(source, `\p`)+strings.Count(source, `\P`))
	wide := strings.Contains(source, `\x{`) || strings.ContainsFunc(source, func(c rune) bool { return c > 0x7FF })
	if wide && mayFoldCase(source) {
		ticks += 32768 * strings.Count(source, "-")
	}
	return int64(ticks)
}

func mayFoldCase(source string) bool {
	for _, group := range strings.Split(source, "(?")[1:] {
		if strings.HasPrefix(strings.TrimLeft(group, "msU"), "i") {
			return true
		}
	}
	return false
}

func compilePattern(t *value.Thread, source string) (p *pattern, small bool) {
	tree, err := syntax.Parse(source, syntax.Perl)
	if err != nil {
		raiseBadPattern(t, source, err)
	}
	size, runes := programSize(tree)
	groups := int64(tree.MaxCap())
	p = &pattern{steps: size * (1 + groups/16), ticks: size}
	t.Charge(p.ticks)
	// The matcher keeps two threads for each instruction, and each has the positions of all groups.
	memory := size*(160+32*groups) + 8*runes
	if small = len(source) <= smallPatternBytes && memory <= smallProgram; !small {
		t.Allocate(2 * memory)
	}
	if p.re, err = regexp.Compile(source); err != nil {
		raiseBadPattern(t, source, err)
	}
	p.prefix, _ = p.re.LiteralPrefix()
	p.resumed = sync.OnceValues(func() (*regexp.Regexp, error) {
		if re, err := regexp.Compile("(?s:.)(" + source + ")"); err == nil {
			return re, nil
		}
		return regexp.Compile("(?s:.)(" + source + `\E)`) // an open \Q has quoted the parenthesis
	})
	return p, small
}

func raiseBadPattern(t *value.Thread, source string, err error) {
	if bad, ok := errors.AsType[*syntax.Error](err); ok {
		t.Raise(regexFailure, "bad regular expression %s: %s in %s", describeText(source), bad.Code, describeText(bad.Expr))
	}
	t.Raise(regexFailure, "bad regular expression %s: %v", describeText(source), err)
}

// programSize bounds the instructions that a tree compiles to, and counts the chars in its classes. The parser has bounded its height.
func programSize(tree *syntax.Regexp) (size, runes int64) {
	size, runes = 1, int64(len(tree.Rune))
	for _, sub := range tree.Sub {
		n, r := programSize(sub)
		size, runes = size+n, runes+r
	}
	switch tree.Op {
	case syntax.OpLiteral:
		size = runes
	case syntax.OpRepeat:
		size *= int64(max(tree.Min+1, tree.Max))
	case syntax.OpCapture, syntax.OpAlternate:
		size += int64(len(tree.Sub))
	}
	return size + 1, runes
}

// A meter gives a text to a search, and charges ahead of it in small batches.
type meter struct {
	t     *value.Thread
	rest  string
	steps int64
	paid  int // chars
}

func (m *meter) ReadRune() (rune, int, error) {
	const batch = 8
	if m.rest == "" {
		return 0, 0, io.EOF
	}
	if m.paid == 0 {
		m.t.Charge(batch * m.steps / stepsPerTick)
		m.paid = batch
	}
	c, size := utf8.DecodeRuneInString(m.rest)
	m.rest, m.paid = m.rest[size:], m.paid-1
	return c, size, nil
}

// short charges for a search of s and reports true, if it takes few steps even when it is repeated that often.
func (p *pattern) short(t *value.Thread, s string, repeats int) bool {
	steps := p.steps * int64(len(s)+1)
	if steps > shortSearch/int64(repeats) {
		return false
	}
	t.Charge(steps / stepsPerTick)
	return true
}

func (p *pattern) matches(t *value.Thread, s string) bool {
	if p.short(t, s, 1) {
		return p.re.MatchString(s)
	}
	return p.find(t, s, 0) != nil
}

// find returns the offsets of the first match that starts at or after from, and of its groups, or nil.
func (p *pattern) find(t *value.Thread, s string, from int) []int {
	if from == 0 && p.short(t, s, 1) {
		return p.re.FindStringSubmatchIndex(s)
	}
	if from = index(t, s, p.prefix, from); from < 0 {
		return nil
	}
	if from == 0 {
		return p.re.FindReaderSubmatchIndex(&meter{t: t, rest: s, steps: p.steps})
	}
	resumed, err := p.resumed()
	if err != nil { // it was just within the parser's limits
		raiseBadPattern(t, p.re.String(), err)
	}
	_, size := utf8.DecodeLastRuneInString(s[:from])
	match := resumed.FindReaderSubmatchIndex(&meter{t: t, rest: s[from-size:], steps: p.steps})
	if match == nil {
		return nil
	}
	for i, offset := range match {
		if offset >= 0 {
			match[i] = offset + from - size
		}
	}
	return match[2:]
}

// each visits the matches as regexp's FindAll finds them: an empty one straight after another does not count.
func (p *pattern) each(t *value.Thread, s string, visit func(match []int)) {
	if p.short(t, s, len(s)/2+1) { // each search may read all the rest
		for _, match := range p.re.FindAllStringSubmatchIndex(s, -1) {
			visit(match)
		}
		return
	}
	for from, lastEnd := 0, -1; from <= len(s); {
		match := p.find(t, s, from)
		if match == nil {
			return
		}
		if match[1] > lastEnd {
			visit(match)
		}
		if from, lastEnd = match[1], match[1]; match[0] == match[1] {
			_, size := utf8.DecodeRuneInString(s[from:])
			from += max(size, 1)
		}
	}
}
