package main

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/obliq/obliq/internal/clitest"
)

const (
	untidySource = "\uFEFFlet f=proc(x:Int)(* why *)\r\nx+1\r\n   end;"
	tidySource   = "let f = proc(x: Int) (* why *)\n  x + 1\nend;\n"
)

func expectContents(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q (error %v), want %q", path, got, err, want)
	}
}

func TestFmtCommand(t *testing.T) {
	u := clitest.New(t)
	const broken = "let  a = ;"
	good, bad := u.Write("b.obl", untidySource), u.Write("a.obl", broken)
	for _, got := range []clitest.Result{u.Run("fmt", "b.obl"), u.Pipe(untidySource, "fmt", "-")} {
		if got != (clitest.Result{Stdout: tidySource}) {
			t.Errorf("fmt: %v", got)
		}
	}
	if got := u.Run("fmt", "--check", "b.obl"); got != (clitest.Result{Status: 1, Stdout: "b.obl\n"}) {
		t.Errorf("fmt --check: %v", got)
	}
	expectContents(t, good, untidySource)

	if got := u.Run("fmt", "-w", "."); got.Status != 3 || got.Stdout != "" || !strings.HasPrefix(got.Stderr, "a.obl:1:10: ") {
		t.Errorf("fmt -w: %v", got)
	}
	expectContents(t, good, tidySource)
	expectContents(t, bad, broken)
	if got := u.Run("fmt", "--check", "b.obl"); got != (clitest.Result{}) {
		t.Errorf("fmt --check after -w: %v", got)
	}
}

func TestFmtReplacesTheFileWhole(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix links and modes")
	}
	u := clitest.New(t).In("src")
	file := u.Write("real.obl", untidySource)
	link, old := filepath.Join(u.Dir, "link.obl"), filepath.Join(u.Dir, "old")
	for _, err := range []error{os.Chmod(file, 0o750), os.Symlink("real.obl", link), os.Link(file, old)} {
		if err != nil {
			t.Fatal(err)
		}
	}
	if got := u.Run("fmt", "-w", "link.obl"); got != (clitest.Result{}) {
		t.Fatal(got)
	}
	expectContents(t, file, tidySource)
	expectContents(t, old, untidySource) // so no byte of the old file was written over
	info, err := os.Stat(file)
	entries, _ := os.ReadDir(u.Dir)
	if err != nil || info.Mode().Perm() != 0o750 || len(entries) != 3 {
		t.Errorf("the file is %v (error %v), and its folder holds %v", info, err, entries)
	}
}
