package lang

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/obliq/obliq/lang/internal/resolve"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// flags are the settings of the flag phrase.
type flags struct{ printClosures atomic.Bool }

func (f *flags) style(depth int) value.Style {
	return value.Style{Depth: depth, Captured: f.printClosures.Load()}
}

const generalHelp = `A phrase ends with ";". A term prints its value; let and var define names.
  x!;  x!n;             print x deeper, or to depth n
  load Name;            run Name.obl (or: load "path";)
  import Name;          load the module Name, unless it is loaded
  help LIBRARY;         list its operations, as in: help text;
  help LIBRARY NAME;    explain one, as in: help text sub;
  help flags;           the settings of the top level
  quit;                 leave (or Control-D)
`

const flagsHelp = `flag;                         show the flags
flag printClosures "true";    print the values of a closure's free names too
`

func (s *Session) command(l *loading, p *syntax.Command) error {
	if p.Name == "quit" {
		return ErrQuit
	}
	text, complaint := s.answer(p)
	if complaint != "" {
		return &syntax.Error{File: l.file, Pos: p.Pos, Msg: complaint}
	}
	_, err := io.WriteString(s.in.Stdout(), text)
	return err
}

// answer returns what a command prints, or what is wrong with it.
func (s *Session) answer(p *syntax.Command) (text, complaint string) {
	switch p.Name {
	case "quit":
		return "", ""
	case "help":
		return s.help(p.Args), ""
	case "flag":
		return s.flag(p.Args)
	}
	return "", p.Name + " is reserved, and has no meaning"
}

func (s *Session) flag(args []string) (text, complaint string) {
	switch {
	case len(args) > 0 && args[0] != "printClosures":
		return "", "there is no flag " + strconv.Quote(args[0]) + "; the only one is printClosures"
	case len(args) < 2:
		return fmt.Sprintf("printClosures is %q\n", strconv.FormatBool(s.flags.printClosures.Load())), ""
	case args[1] != "true" && args[1] != "false":
		return "", `printClosures is "true" or "false"`
	}
	s.flags.printClosures.Store(args[1] == "true")
	return "", ""
}

func (s *Session) help(args []string) string {
	topic, rt := strings.Join(args, "_"), s.in.rt
	var names []string
	for _, library := range rt.Libraries() {
		if library.Name == topic {
			return libraryHelp(library)
		}
		names = append(names, library.Name)
	}
	if op := rt.Op(topic); op != nil {
		return opHelp(op)
	}
	switch topic {
	case "":
		return generalHelp + "The libraries are: " + strings.Join(names, " ") + "\n"
	case "flags", "flag":
		return flagsHelp
	}
	hint := "try: help;"
	if near := resolve.Nearest(topic, append(s.Names(), names...)); near != "" && near != topic {
		hint = "did you mean " + near + "?"
	}
	return "There is no help on " + strconv.Quote(topic) + "; " + hint + "\n"
}

func libraryHelp(library value.Library) string {
	var b strings.Builder
	b.WriteString(library.Help + "\n")
	for _, op := range library.Ops {
		b.WriteString("  " + op.Sig + also(op) + "\n")
	}
	return b.String()
}

func opHelp(op *value.Op) string {
	text := op.Sig + also(op) + "\n  " + op.Help + "\n"
	if op.Needs != 0 {
		text += "  Visiting code needs the authority " + op.Needs.String() + ".\n"
	}
	return text
}

func also(op *value.Op) string {
	if op.Alias == "" {
		return ""
	}
	return "  (also " + op.Alias + ")"
}
