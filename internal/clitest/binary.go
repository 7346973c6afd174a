// Package clitest lets tests drive the real obliq binary.
//
// The binary is built once for each state of the source, with the race detector
// if the test has it. Every process runs with a private home folder, and so a
// private cluster key, listens on loopback, and ends with its test.
package clitest

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// Race reports whether the test, and so the binary, has the race detector.
func Race() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// Root returns the folder of the repository.
func Root(t testing.TB) string {
	t.Helper()
	root, err := findRoot()
	if err != nil {
		t.Fatal(err)
	}
	return root
}

// Binary returns the path of an obliq binary that is built from the present source.
func Binary(t testing.TB) string {
	t.Helper()
	path, err := buildOnce()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

var (
	findRoot = sync.OnceValues(func() (string, error) {
		out, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", module).Output()
		if err != nil {
			return "", fmt.Errorf("finding the module %s: %w", module, err)
		}
		return strings.TrimSpace(string(out)), nil
	})
	buildOnce = sync.OnceValues(build)
)

const module = "github.com/obliq/obliq"

// build keeps the binary under bin/, named by the state of the source, where the tests of other packages find it.
func build() (string, error) {
	root, err := findRoot()
	if err != nil {
		return "", err
	}
	stamp, err := sourceStamp(root)
	if err != nil {
		return "", err
	}
	cache, name := filepath.Join(root, "bin", "test"), "obliq"
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	path := filepath.Join(cache, stamp, name)
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	if err := os.MkdirAll(cache, 0o755); err != nil {
		return "", err
	}
	removeStale(cache)
	scratch, err := os.MkdirTemp(cache, "building")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(scratch)
	cmd := exec.Command("go", "build", fmt.Sprintf("-race=%t", Race()), "-buildvcs=false", "-ldflags=-w", "-o", filepath.Join(scratch, name), "./cmd/obliq")
	cmd.Dir = root
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building obliq: %w\n%s", err, out)
	}
	_ = os.Rename(scratch, filepath.Dir(path)) // fails if another package's test was quicker
	_, err = os.Stat(path)
	return path, err
}

// sourceStamp digests the files that the binary is made of. Looking at them
// also tells go test that a cached result is out of date once they change.
func sourceStamp(root string) (string, error) {
	digest := sha256.New()
	fmt.Fprintln(digest, runtime.Version(), Race())
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		name := entry.Name()
		if entry.IsDir() && path != root && (name[0] == '.' || slices.Contains([]string{"bin", "dist", "docs", "testdata", "node_modules"}, name)) {
			return fs.SkipDir
		}
		if entry.IsDir() || strings.HasSuffix(name, "_test.go") || strings.HasSuffix(name, ".cases") {
			return nil
		}
		info, err := os.Stat(path)
		if err == nil {
			fmt.Fprintln(digest, path, info.Size(), info.ModTime().UnixNano())
		}
		return err
	})
	return fmt.Sprintf("%x", digest.Sum(nil)[:8]), err
}

// removeStale spares recent binaries, which a test of an earlier state of the source may be running.
func removeStale(cache string) {
	entries, _ := os.ReadDir(cache)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > 30*time.Minute {
			_ = os.RemoveAll(filepath.Join(cache, entry.Name()))
		}
	}
}
