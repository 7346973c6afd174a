// Package rig builds the programs that the benchmarks compare, and runs them as
// processes. They have a private home and cluster key, listen only on loopback,
// and end with the rig.
package rig

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

const module = "github.com/obliq/obliq"

// A Rig is a scratch folder, and the processes that run in it.
type Rig struct {
	Dir         string
	Programs    string // the folder of the benchmarks' own programs
	Obliq, Peer string // the binaries

	ctx       context.Context
	env       []string
	running   []*Process
	unwritten error
}

// New builds obliq, from the main module and so with its versions, and the peer program.
func New(ctx context.Context) (*Rig, error) {
	out, err := exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}", module).Output()
	if err != nil {
		return nil, fmt.Errorf("finding the checkout, which takes go on the path and bench/ as the working folder: %w", err)
	}
	root := strings.TrimSpace(string(out))
	dir, err := os.MkdirTemp("", "obliq-bench")
	if err != nil {
		return nil, err
	}
	r := &Rig{Dir: dir, Programs: filepath.Join(root, "bench", "programs"), ctx: ctx}
	r.env = append(slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "OBLIQ") }),
		"HOME="+dir, "XDG_CONFIG_HOME="+dir, "AppData="+dir, "OBLIQPATH="+r.Programs,
		"OBLIQ_NAMESERVER=127.0.0.1:0") // where there is none, until NameServer starts one
	if r.Obliq, err = r.build(root, "./cmd/obliq"); err == nil {
		r.Peer, err = r.build(filepath.Join(root, "bench"), "./internal/peer")
	}
	if err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

func (r *Rig) build(folder, pkg string) (string, error) {
	binary := filepath.Join(r.Dir, "bin", filepath.Base(pkg))
	if runtime.GOOS == "windows" {
		binary += ".exe"
	}
	cmd := exec.CommandContext(r.ctx, "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", binary, pkg)
	cmd.Dir, cmd.Env = folder, append(os.Environ(), "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building %s: %w\n%s", pkg, err, out)
	}
	return binary, nil
}

// Close ends every process, and removes the folder.
func (r *Rig) Close() {
	r.StopAll()
	_ = os.RemoveAll(r.Dir)
}

// Write makes a file in the folder, and returns its path. If it fails, the next Run says so.
func (r *Rig) Write(name, text string) string {
	path := filepath.Join(r.Dir, name)
	r.unwritten = errors.Join(r.unwritten, os.WriteFile(path, []byte(text), 0o644))
	return path
}

// Program returns the command that runs one of the benchmarks' Obliq programs.
func (r *Rig) Program(file string, args ...string) []string {
	return append([]string{r.Obliq, "run", filepath.Join(r.Programs, file)}, args...)
}

// NameServer starts a name server, which later processes use.
func (r *Rig) NameServer() error {
	p, err := r.daemon("nameserver")
	if err == nil {
		r.env = append(r.env, "OBLIQ_NAMESERVER="+p.Addr)
	}
	return err
}

// Site starts a site that has loaded one of the benchmarks' programs.
func (r *Rig) Site(file string, flags ...string) (*Process, error) {
	return r.daemon(append([]string{"site", filepath.Join(r.Programs, file)}, flags...)...)
}

func (r *Rig) daemon(args ...string) (*Process, error) {
	p, err := r.start(slices.Concat([]string{r.Obliq}, args, []string{"--listen", "127.0.0.1:0"}), true)
	for ready := false; err == nil && !ready; {
		var line string
		line, err = p.Line()
		p.Addr, ready = strings.CutPrefix(line, "obliq: ready on ")
	}
	return p, err
}

// FreeAddress returns a loopback address on which nothing listens.
func FreeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}
