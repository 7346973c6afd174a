package clitest

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// NoNameServer is where a new User looks for a name server. No server can have
// that port, so a test never reaches a real one at the default address.
const NoNameServer = "127.0.0.1:0"

// A User runs obliq in a working folder and with a home of its own. Two users
// from New have different cluster keys; one made by In or With shares the key.
type User struct {
	Dir    string   // the working folder, at first also the home
	Env    []string // the whole environment; a later entry overrides an earlier one
	Prefix []string // put before the binary, such as ip netns exec NAME
	t      testing.TB
}

// New returns a user with an empty home, who has none of the OBLIQ variables of the real one.
func New(t testing.TB) *User {
	t.Helper()
	home := t.TempDir()
	env := slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "OBLIQ") })
	config := filepath.Join(home, ".config")
	env = append(env, "HOME="+home, "USERPROFILE="+home, "XDG_CONFIG_HOME="+config, "AppData="+config,
		"XDG_STATE_HOME="+filepath.Join(home, ".state"), "XDG_CACHE_HOME="+filepath.Join(home, ".cache"),
		"OBLIQ_NAMESERVER="+NoNameServer, "GORACE=atexit_sleep_ms=0 halt_on_error=1")
	return &User{Dir: home, Env: env, t: t}
}

// With returns the same user with more variables, each NAME=VALUE.
func (u *User) With(variables ...string) *User {
	other := *u
	other.Env = slices.Concat(u.Env, variables)
	return &other
}

// In returns the same user in another folder, which it makes. A relative path starts at Dir.
func (u *User) In(dir string) *User {
	u.t.Helper()
	other := *u
	if other.Dir = dir; !filepath.IsAbs(dir) {
		other.Dir = filepath.Join(u.Dir, dir)
	}
	if err := os.MkdirAll(other.Dir, 0o755); err != nil {
		u.t.Fatal(err)
	}
	return &other
}

// Write makes a file in the working folder, and returns its full path.
func (u *User) Write(name, text string) string {
	u.t.Helper()
	path := filepath.Join(u.In(filepath.Dir(name)).Dir, filepath.Base(name))
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		u.t.Fatal(err)
	}
	return path
}

// Command returns obliq with these arguments, not yet started.
func (u *User) Command(args ...string) *exec.Cmd {
	u.t.Helper()
	argv := slices.Concat(u.Prefix, []string{Binary(u.t)}, args)
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Dir, cmd.Env = u.Dir, u.Env
	return cmd
}

// Run runs obliq to its end, with nothing on standard input.
func (u *User) Run(args ...string) Result {
	u.t.Helper()
	return u.Pipe("", args...)
}

// Pipe runs obliq to its end, with this standard input.
func (u *User) Pipe(input string, args ...string) Result {
	u.t.Helper()
	p := u.Start(args...)
	go func() {
		p.Type(input)
		p.CloseInput()
	}()
	return p.Wait()
}

// Eval returns what obliq eval prints for a program, without the last line end. The program must succeed.
func (u *User) Eval(program string) string {
	u.t.Helper()
	result := u.Pipe(program, "eval", "-")
	if result.Status != 0 {
		u.t.Fatalf("%s\n%s", program, result)
	}
	return strings.TrimSuffix(result.Stdout, "\n")
}

// Daemon starts obliq site or obliq nameserver, and waits until it is ready. It
// listens on a free port of loopback, unless the arguments have --listen.
func (u *User) Daemon(args ...string) *Process {
	u.t.Helper()
	if !slices.ContainsFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "--listen") }) {
		args = slices.Concat(args, []string{"--listen", "127.0.0.1:0"})
	}
	p := u.Start(args...)
	p.Addr = p.AwaitStderr(`(?m)^obliq: ready on (\S+)\n`)[1]
	return p
}

// NameServer starts a name server, and has the user's later commands use it.
func (u *User) NameServer(args ...string) *Process {
	u.t.Helper()
	p := u.Daemon(append([]string{"nameserver"}, args...)...)
	u.Env = u.With("OBLIQ_NAMESERVER=" + p.Addr).Env
	return p
}

// Site starts a site that has loaded the program, as site.obl in a folder of its own.
func (u *User) Site(program string, args ...string) *Process {
	u.t.Helper()
	there := u.In(u.t.TempDir())
	there.Write("site.obl", program)
	return there.Daemon(append([]string{"site", "site.obl"}, args...)...)
}
