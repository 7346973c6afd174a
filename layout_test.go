package obliq_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// layers is the order of docs/architecture.md. A package may import its own layer and earlier ones.
var layers = []string{
	"lang/syntax", "lang/internal/resolve", "lang/internal/vet", "lang/value", "lang/internal/compile", "lang/internal/lib", "lang",
	"pickle", "netobj", "nameserver", "engine", "sites", "cmd/obliq", "examples", "internal",
}

func layerOf(path string) int {
	return slices.IndexFunc(layers, func(layer string) bool { return strings.HasPrefix(path+"/", layer+"/") })
}

func TestImportsFollowTheLayout(t *testing.T) {
	const module = "github.com/obliq/obliq/"
	checked := 0
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		path = filepath.ToSlash(path)
		switch {
		case err != nil:
			return err
		case entry.IsDir() && (path == "bench" || strings.HasPrefix(entry.Name(), ".") && path != "."):
			return filepath.SkipDir
		case !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			imported := strings.Trim(spec.Path.Value, `"`)
			switch own, ours := strings.CutPrefix(imported, module); {
			case ours && layerOf(own) > layerOf(path):
				t.Errorf("%s imports %s, which comes after it in the layout", path, own)
			case ours:
				checked++
			case imported == "unsafe" && path != "lang/value/unsafe.go":
				t.Errorf("%s imports unsafe", path)
			case layerOf(path) <= layerOf("pickle") && layerOf(path) >= 0 && strings.HasPrefix(imported+"/", "net/"):
				t.Errorf("%s imports %s, but its layer has no network in it", path, imported)
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Fatalf("checked %d imports: %v", checked, err)
	}
}
