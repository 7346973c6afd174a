package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/obliq/obliq/internal/clitest"
)

// The fault tests that wait for a timeout use this heartbeat. A busy machine could miss three shorter ones.
const briskHeartbeat = "OBLIQ_HEARTBEAT=1s"

// A party is a site process that a test steers, phrase by phrase, through its top level.
type party struct {
	*clitest.Process
	t     *testing.T
	asked int
}

// startParty starts a site, and has it run some phrases.
func startParty(t *testing.T, u *clitest.User, phrases string, flags ...string) *party {
	t.Helper()
	p := &party{Process: u.Start(flags...), t: t}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("a party that began with %.60q said:\n%s", phrases, p.Stderr())
		}
	})
	p.do(phrases)
	return p
}

// do runs phrases that must not fail.
func (p *party) do(phrases string) {
	p.t.Helper()
	p.Type(phrases + "\n")
	p.expect("ok", "ok")
	if regexp.MustCompile(`(?m)^\S+:\d+:\d+: `).MatchString(p.Stderr()) {
		p.t.Fatalf("%s\nfailed:\n%s", phrases, p.Stderr())
	}
}

// begin starts a term, and returns what waits for its value, or for "NAME: message" if it fails.
func (p *party) begin(term string) (outcome func() string) {
	p.asked++
	mark := fmt.Sprintf("<%d>", p.asked)
	p.Type(fmt.Sprintf("print(%q & try fmt_value(await(%s)) else as p => p.name & \": \" & p.message end);\nprint(\"end of %s\");\n", mark, term, mark))
	return func() string {
		p.t.Helper()
		p.AwaitStdout("end of " + mark)
		match := regexp.MustCompile("(?m)^" + mark + "(.*)").FindStringSubmatch(p.Stdout())
		if match == nil {
			p.t.Fatalf("%s did not run:\n%s", term, p.Stderr())
		}
		return match[1]
	}
}

func (p *party) ask(term string) string {
	p.t.Helper()
	return p.begin(term)()
}

func (p *party) expect(term, want string) {
	p.t.Helper()
	if got := p.ask(term); got != want {
		p.t.Fatalf("%s gave %s, want %s", term, got, want)
	}
}

// expectFailure wants net_failure, with a message that has these words.
func (p *party) expectFailure(term, words string) {
	p.t.Helper()
	p.expectProblem(term, "net_failure", words)
}

func (p *party) expectProblem(term, name, words string) {
	p.t.Helper()
	if got := p.ask(term); !strings.HasPrefix(got, name+": ") || !strings.Contains(got, words) {
		p.t.Fatalf("%s gave %s, want %s with %q", term, got, name, words)
	}
}

// until asks again and again, for a change that sends no event.
func (p *party) until(term, want string) {
	p.t.Helper()
	clitest.Eventually(p.t, term+" gives "+want, func() bool { return p.ask(term) == want })
}

// faultService is the site that the faults happen to. Its calls of hold last until open is called.
const faultService = `
let [gate, opener] = promise_new();
var held = 0;
let tally = mutex();
let service = net_export("service", "", {
  next => meth(s, n) n + 1 end,
  make => meth(s, n) {n => n} end,
  hold => meth(s) lock tally do held := held + 1 end; await(gate) end,
  held => meth(s) held end,
  open => meth(s) opener.resolve("opened") end,
  apply => meth(s, f) f() end,
  exports => meth(s) sys_collect(); net_stats().exports end
});
`

const importFaultService = `let service = net_import("service", "");`
