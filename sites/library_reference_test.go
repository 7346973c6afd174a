package sites_test

import (
	_ "embed"
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/obliq/obliq/lang/value"
)

var updateReference = flag.Bool("update", false, "rewrite docs/library.md from the declarations")

const referencePath = "../docs/library.md"

//go:embed testdata/library_introduction.md
var referenceIntroduction string

func TestLibraryReference(t *testing.T) {
	want := libraryReference(declarations(t).Libraries())
	if *updateReference {
		if err := os.WriteFile(referencePath, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	got, err := os.ReadFile(referencePath)
	if err != nil || strings.ReplaceAll(string(got), "\r\n", "\n") != want {
		t.Errorf("%s is stale (%v); run: go test ./sites -run TestLibraryReference -update", referencePath, err)
	}
}

func libraryReference(libraries []value.Library) string {
	var b strings.Builder
	b.WriteString(strings.ReplaceAll(referenceIntroduction, "\r\n", "\n") + "\n")
	links := make([]string, len(libraries))
	for i, library := range libraries {
		links[i] = fmt.Sprintf("[%s](#%[1]s)", library.Name)
	}
	fmt.Fprintf(&b, "Libraries: %s.\n", strings.Join(links, ", "))
	plain := strings.NewReplacer(`\`, `\\`, "|", `\|`, "<", `\<`, "*", `\*`, "~", `\~`, "$", `\$`, "\n", " ")
	for _, library := range libraries {
		fmt.Fprintf(&b, "\n## %s\n\n%s\n\n| Operation | What it does | Cost | Needs |\n| --- | --- | --- | --- |\n", library.Name, plain.Replace(library.Help))
		for _, op := range library.Ops {
			help := plain.Replace(op.Help)
			if op.Alias != "" {
				help += " Predeclared as `" + op.Alias + "`."
			}
			fmt.Fprintf(&b, "| `%s` | %s | %s | %s |\n", op.Sig, help, costNames(op.Cost), op.Needs)
		}
	}
	return b.String()
}

func costNames(cost value.Cost) string {
	var names []string
	for i, name := range []string{"constant", "sized", "calls", "waits"} {
		if cost&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}
