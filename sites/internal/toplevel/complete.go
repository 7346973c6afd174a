package toplevel

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

const word = `\pL[\pL\pN\pM]*`

var (
	lastWord    = lazily(`[\pL\pN\pM_]*$`)
	wholeWord   = lazily(`^` + word + `$`)
	beforeField = lazily(`(?:^|[^\pL\pN\pM_.])(` + word + `(?:[_.]` + word + `)*)(?:\.|\s*<-\s*)$`)
	beforeTopic = lazily(`^\s*help\s+(?:(` + word + `)\s+)?$`)
	insideText  = lazily(`^(?:[^"']|'(?:\\.|[^\\])'|"(?:\\.|[^"\\])*")*"(?:\\.|[^"\\])*$`)
)

// lazily spares the programs that never open a top level the cost of compiling a pattern.
func lazily(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

// patience bounds the wait for the fields of an object that is busy, or at a site that is silent.
const patience = 2 * time.Second

type completer struct {
	ctx     context.Context
	interp  *lang.Interp
	session *lang.Session
}

// complete returns the words that can stand at the cursor, between head and tail.
// Where no name is being written, a tab stands for itself, as it does in pasted code.
func (c completer) complete(line string, cursor int) (head string, words []string, tail string) {
	chars := []rune(line)
	before, tail := string(chars[:cursor]), string(chars[cursor:])
	partial := lastWord().FindString(before)
	head = strings.TrimSuffix(before, partial)
	path, topic := beforeField().FindStringSubmatch(head), beforeTopic().FindStringSubmatch(head)
	switch {
	case insideText().MatchString(before):
		return before, []string{`\t`}, tail
	case path != nil:
		words = c.fields(strings.Split(path[1], "."))
	case topic != nil:
		words = c.topics(topic[1])
	case strings.HasSuffix(head, "."):
	case partial == "":
		return before, []string{"  "}, tail
	default:
		words = c.names(partial)
	}
	words = slices.DeleteFunc(words, func(w string) bool { return !strings.HasPrefix(w, partial) })
	slices.Sort(words)
	return head, slices.Compact(words), tail
}

// names offers a library as one word, until its _ has been typed.
func (c completer) names(partial string) []string {
	names := c.session.Names()
	if strings.Contains(partial, "_") {
		return names
	}
	for i, name := range names {
		names[i] = strings.SplitAfter(name, "_")[0]
	}
	return slices.Concat(names, syntax.Keywords(), []string{"help", "quit"})
}

func (c completer) topics(library string) (topics []string) {
	for _, l := range c.interp.Runtime().Libraries() {
		if library == "" {
			topics = append(topics, l.Name)
		}
		for _, op := range l.Ops {
			if name, ok := strings.CutPrefix(op.Name(), library+"_"); ok {
				topics = append(topics, name)
			}
		}
	}
	return topics
}

// fields returns the field names of the object at the end of a path of value fields. It runs no method.
func (c completer) fields(path []string) (names []string) {
	ctx, cancel := context.WithTimeout(c.ctx, patience)
	defer cancel()
	isObject := func(v value.Value) bool { return v.TypeName() == value.KindObject.String() }
	// A failure only means that there is nothing to offer.
	_ = c.interp.Do(ctx, value.NoLimits(), func(t *value.Thread) error {
		v, found := c.session.Lookup(t, path[0])
		for _, field := range path[1:] {
			if found = found && isObject(v) && t.Shape(v).Has(value.NameOf(field)); found {
				v, found = t.Peek(v, value.NameOf(field))
			}
		}
		if !found || !isObject(v) {
			return nil
		}
		for _, name := range t.Shape(v).Names() {
			if wholeWord().MatchString(name.String()) {
				names = append(names, name.String())
			}
		}
		return nil
	})
	return names
}
