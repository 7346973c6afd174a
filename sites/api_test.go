package sites_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path"
	"path/filepath"
	"strings"
	"testing"
)

// A type of another package in this one's API would make a promise of that package too.
func TestTheAPIShowsNoOtherPackageOfTheModule(t *testing.T) {
	names, _ := filepath.Glob("*.go")
	positions, seen := token.NewFileSet(), 0
	for _, name := range names {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(positions, name, nil, 0)
		must(t, err)
		ours := map[string]bool{}
		for _, spec := range file.Imports {
			ours[path.Base(strings.Trim(spec.Path.Value, `"`))] = strings.Contains(spec.Path.Value, "/obliq/")
		}
		ast.FileExports(file)
		ast.Inspect(file, func(node ast.Node) bool {
			switch node := node.(type) {
			case *ast.BlockStmt:
				return false
			case *ast.FuncDecl:
				if node.Recv != nil {
					pointer, ok := node.Recv.List[0].Type.(*ast.StarExpr)
					return !ok || pointer.X.(*ast.Ident).IsExported()
				}
			case *ast.SelectorExpr:
				seen++
				if pkg, ok := node.X.(*ast.Ident); ok && ours[pkg.Name] {
					t.Errorf("%s: the API shows %s.%s", positions.Position(node.Pos()), pkg.Name, node.Sel.Name)
				}
			}
			return true
		})
	}
	if seen == 0 {
		t.Error("no qualified name was found, not even context.Context")
	}
}
