package syntax

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
)

func TestFormat(t *testing.T) {
	data, err := os.ReadFile("testdata/formatted.obl")
	if err != nil {
		t.Fatal(err)
	}
	want := string(data)
	messy := strings.NewReplacer("\n\n", "\n\n \n\n", "      keeps", "      keeps", "( *,", "( * ,", "(* ", "(* ", " *)", " *)",
		"  ", "", ", ", ",", "(", " ( ", ";", " ;\t", "::", "::", ": ", " : ", "real_+", "real _ +", "[", " [ ").Replace(want)
	for _, src := range []string{messy, want} {
		if got, err := Format(&File{Text: src}); got != want {
			t.Errorf("error %v, or formatted as\n%s", err, got)
		}
	}
	if got, err := Format(&File{Text: " \n"}); got != "" || err != nil {
		t.Errorf("a blank file gives %q, %v", got, err)
	}
	if _, err := Format(&File{Text: "let a = ;"}); err == nil {
		t.Error("a faulty file is formatted")
	}
}

// checkProgram checks what Unparse, Walk and Format promise of a valid program.
func checkProgram(t failer, src string) {
	t.Helper()
	phrases := mustParse(t, src)
	tree := shape(phrases)
	var unparsed []string
	for _, phrase := range phrases {
		unparsed = append(unparsed, Unparse(phrase))
		if d := depth(phrase); d > MaxDepth {
			t.Fatalf("the tree's depth is %d", d)
		}
	}
	line := strings.Join(unparsed, "; ")
	if got := shape(mustParse(t, line)); got != tree || strings.Contains(line, "\n") {
		t.Fatalf("%s\nis unparsed as\n%s\n got %s\nwant %s", src, line, got, tree)
	}
	once, err := Format(&File{Text: src})
	if err != nil || lexemes(once) != lexemes(src) || shape(mustParse(t, once)) != tree {
		t.Fatalf("formatting changes\n%s\ninto\n%s\n(error: %v)", src, once, err)
	}
	if twice, _ := Format(&File{Text: once}); twice != once {
		t.Fatalf("formatting again changes\n%s\ninto\n%s", once, twice)
	}
}

// lexemes lists the tokens and the comments of src.
func lexemes(src string) string {
	var b strings.Builder
	l := newLexer(src)
	for t := l.scan(); t.kind != endOfFile; t = l.scan() {
		b.WriteString(t.text + "\x00")
	}
	return b.String()
}

var caseSection = regexp.MustCompile(`(?m)^(---|===) `)

// repositoryPrograms returns the valid programs among the repository's .obl files and conformance cases.
func repositoryPrograms(t testing.TB) (programs []string) {
	root := os.DirFS("../..")
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == ".git" {
			return fs.SkipDir
		}
		if ext := path.Ext(name); err != nil || ext != ".obl" && ext != ".cases" {
			return err
		}
		data, err := fs.ReadFile(root, name)
		for i, src := range caseSection.Split(string(data), -1) {
			if i > 0 {
				_, src, _ = strings.Cut(src, "\n")
			}
			if _, err := Parse(&File{Text: src}); err == nil && src != "" {
				programs = append(programs, src)
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return programs
}

func TestRepositoryPrograms(t *testing.T) {
	programs := repositoryPrograms(t)
	if len(programs) == 0 {
		t.Fatal("found no program")
	}
	for _, src := range programs {
		checkProgram(t, src)
	}
}
