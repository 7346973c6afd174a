package main

import (
	"strings"
	"testing"

	"github.com/obliq/obliq/internal/clitest"
)

const shopSite = `
let shop = {stock => [3, 4], where => meth(s) sys_getEnvVar("WHERE") end};
net_export("shop", "", shop);
net_exportEngine("e", "", shop);`

func TestAttach(t *testing.T) {
	u := clitest.New(t)
	u.NameServer()
	site := u.With("WHERE=there").Site(shopSite)
	got := u.Pipe(`arg.stock; arg.where();
let m = mutex(), [first, _] = arg.stock; var n :: guard_int = 1;
let rec bump = proc() lock m do n := n + first end end;
let worker = fork(bump); join(worker); n;
n := "text";
first := 1;
sys_getEnvVar("WHERE");
module M; let k = 5; var v = 6; end module; M_v := M_v + M_k; M_v;
{a => {b => {c => 1}}}!2;
let arg = arg.stock; arg[0] := n; print("at the site");`, "attach", "e")
	if want := "[3, 4]\n\"there\"\nok\n4\nok\n11\n{a => {b => ...}}\nok\nok\n"; got.Stdout != want || got.Status != 1 {
		t.Errorf("%v\nwant:\n%s", got, want)
	}
	for _, want := range []string{"stdin:5:1: the guard refuses", "stdin:6:1: first is a constant", "stdin:7:1: sys_getEnvVar: withheld"} {
		if !strings.Contains(got.Stderr, want) {
			t.Errorf("%v\nwant %s", got, want)
		}
	}
	site.AwaitStdout("at the site")
	if got := u.Eval(`net_import("shop", "").stock`); got != "[4, 4]" {
		t.Errorf("the stock is %s", got)
	}
	for _, name := range []string{"absent", "shop"} {
		if got := u.Pipe("1;", "attach", name); got.Status != 1 || got.Stdout != "" || !strings.Contains(got.Stderr, name) {
			t.Errorf("attach %s: %v", name, got)
		}
	}
}

func TestTerminalAtAnotherSite(t *testing.T) {
	u := clitest.New(t)
	u.NameServer()
	site := u.Site(shopSite)
	const spin = `try print("begun %"); loop end finally print("stopped %") end`
	interrupt := func(term *terminal, name, phrase string) {
		term.paste(strings.ReplaceAll(phrase, "%", name) + ";\n")
		site.AwaitStdout("begun " + name)
		term.press("C-c")
		term.answers("interrupted")
		site.AwaitStdout("stopped " + name)
	}

	term := openTerminal(t, u)
	term.paste("let shop = net_import(\"shop\", \"\");\n")
	term.await(`let shop = {shop@.*\n-$`)
	term.completes("shop.st", "shop.stock")
	interrupt(term, "by a call", `net_importEngine("e", "")(proc(_) `+spin+` end)`)
	term.enter("shop.stock;", "[3, 4]")

	term = openTerminal(t, u, "attach", "e")
	term.enter("let box = {count => 1};", "let box = {count => 1}")
	term.completes("arg.wh", "arg.where")
	interrupt(term, "attached", spin)
	term.enter("box.count + 1;", "\n2")
	term.paste("quit;\n")
	term.await("ended with 0")
}

func TestAttachAsGuest(t *testing.T) {
	u := clitest.New(t)
	u.NameServer()
	u.Site(`net_exportEngine("open", "", {n => 2}, {guests => true, ticks => 10000}); net_exportEngine("closed", "", ok);`)
	if got := u.Run("key", "issue", "ada", "ada.key"); got.Status != 0 {
		t.Fatal(got)
	}
	guest := u.With("OBLIQ_KEY_FILE=ada.key")
	got := guest.Pipe("var k = arg.n;\nprint(k);\nloop end;\nk := k * 21; k;", "attach", "open")
	if got.Stdout != "ok\n42\n" || !strings.Contains(got.Stderr, "print: withheld") || !strings.Contains(got.Stderr, "sponsor_denied") {
		t.Error(got)
	}
	if got := guest.Pipe("1;", "attach", "closed"); got.Status != 1 || got.Stdout != "" {
		t.Error(got)
	}
}

func TestInterruptSparesPrivateSites(t *testing.T) {
	term := openTerminal(t, clitest.New(t), "--sites", "1")
	term.paste("let e = net_importEngine(\"site1\", \"\"); e(proc(_) print(\"begun\"); loop end end);\n")
	term.await(`(?m)begun$`)
	term.press("C-c")
	term.answers("interrupted")
	term.enter("e(proc(arg) arg.name end);", "\n\"site1\"")
	term.press("C-d")
	term.await("ended with 0")
}
