package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/obliq/obliq/internal/clitest"
)

var screenshot = flag.String("screenshot", "", "write a picture of the console to this PNG file")

const bank = `let bank = {serialized, protected, balance => 100,
  audit => meth(s) print("auditing"); pause(600) end,
  deposit => meth(s, n) s.balance := s.balance + n; s.balance end};
net_export("bank", "", bank);
net_exportEngine("reports", "", {rates => [3, 4, 5]}, {guests => true});`

// A scene is a site that hangs: one client holds its bank, and another waits for it.
type scene struct {
	*clitest.User
	site, holder, waiter *clitest.Process
	admin, console       string
}

func consoleOf(p *clitest.Process) (admin, console string) {
	match := p.AwaitStderr(`obliq: console on ((http://\S+)/\?token=\w+)\n`)
	return match[2], match[1]
}

func newScene(t *testing.T) scene {
	s := scene{User: clitest.New(t)}
	s.NameServer()
	s.Write("bank.obl", bank)
	s.site = s.Daemon("site", "bank.obl", "--admin=127.0.0.1:0", "--advertise=127.0.0.1", "--guests={name: ann, ticks: 1e5}")
	s.admin, s.console = consoleOf(s.site)
	for _, guest := range []string{"ann", "bob"} {
		expect(t, s.Run("key", "issue", guest, guest+".key"), 0, "", ".*")
	}
	s.Write("report.obl", "let reports = net_importEngine(\"reports\", \"\");\nreports(proc(arg) loop end end);")
	expect(t, s.Run("run", "--key-file=ann.key", "report.obl"), 1, "", ".*ticks.*")
	s.holder = s.Start("call", "bank", "audit")
	s.site.AwaitStdout("auditing")
	s.waiter = s.Start("call", "bank", "deposit", "5")
	return s
}

func get(t *testing.T, url string) string {
	t.Helper()
	response, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}}).Get(url)
	must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(t, err)
	return string(body)
}

func TestMetricsOfALiveSite(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	expect(t, s.Run("eval", "--key-file=bob.key", `(net_importEngine("reports", ""))(proc(arg) for i = 1 to 999 do end end)`), 0, "ok\n", "")
	if got := get(t, s.admin+"/healthz"); got != "ok\n" {
		t.Errorf("health: %q", got)
	}
	for _, want := range []string{
		`obliq_names 2`,
		`obliq_threads [2-9]`,
		`obliq_call_failures_total\{direction="in"\} 1`,
		`obliq_visitor_denials_total\{visitor="guest ann"\} 1`,
		`obliq_visitor_ticks_total\{visitor="other guests"\} 10\d\d`,
		`obliq_visitor_threads\{visitor="member"\} 2`,
	} {
		clitest.Eventually(t, want, func() bool { return regexp.MustCompile("\n" + want + "\n").MatchString(get(t, s.admin+"/metrics")) })
	}
	if strings.Contains(get(t, s.admin+"/metrics"), "bob") {
		t.Error("a guest who is not in the settings has a label")
	}
}

func TestANameServersConsole(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	admin, console := consoleOf(u.NameServer("--admin=127.0.0.1:0"))
	site := u.Daemon("site", "--engine=compute")
	want := `"names":{"total":1,"rows":[{"name":"compute","kind":"engine","site":"` + site.Addr + `"}]}`
	if got := get(t, strings.Replace(console, "/?", "/api/snapshot?", 1)); !strings.Contains(got, want) {
		t.Errorf("no %s in %s", want, got)
	}
	if got := get(t, admin+"/metrics"); !strings.Contains(got, "\nobliq_names 1\n") {
		t.Errorf("the name is not counted in\n%s", got)
	}
}

func browser(t *testing.T) context.Context {
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not on PATH")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU, chromedp.WindowSize(1280, 800),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.WSURLReadTimeout(clitest.Patience))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // which cannot start as root
	}
	ctx, cancel := context.WithTimeout(context.Background(), 3*clitest.Patience)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	return ctx
}

func TestTheConsoleInABrowser(t *testing.T) {
	ctx := browser(t)
	s := newScene(t)
	evaluate := func(expression string) string {
		t.Helper()
		text, err := chromedp.Run(ctx, chromedp.Evaluate[string]("String("+expression+")"))
		must(t, err)
		return text
	}
	sees := func(selector, pattern string) {
		t.Helper()
		clitest.Eventually(t, selector+" shows "+pattern, func() bool {
			return regexp.MustCompile("(?s)" + pattern).MatchString(evaluate(fmt.Sprintf("document.querySelector(%q)?.textContent", selector)))
		})
	}
	must(t, chromedp.Do(ctx, chromedp.Navigate(s.admin)))
	sees("body", "needs its token")

	s.Write("poll.obl", "let reports = net_importEngine(\"reports\", \"\");\nloop reports(proc(arg) array_new(500, 0) end); pause(0.01) end;")
	poller := s.Start("run", "--key-file=bob.key", "poll.obl")
	must(t, chromedp.Do(ctx, chromedp.Navigate(s.console)))
	sees("#threads", `pause to end.*bank.obl:2:\d+ in audit.*pause\(600\)`)
	sees("#locks", `balance.*[0-9a-f]{6}[0-9a-f]{6} deposit`)
	sees("#visitors", `member.*guest ann[\d,]+1`)
	sees("#names", "bankreports")
	sees("#exports", "objectbank@")
	sees("#failures", "sponsor_denied.*report.obl:2:")
	sees("#peers", "guest bob")
	sees("#map .busy.guest", `guest bob[\d.]+ KiB/s`)
	if *screenshot != "" {
		picture, err := chromedp.Run(ctx, chromedp.FullScreenshot(100))
		must(t, err)
		must(t, os.WriteFile(*screenshot, picture, 0o644))
	}
	poller.Kill()

	const markup = `<img src=x onerror=alert(1)>`
	s.Run("eval", `(net_importEngine("reports", ""))(proc(arg) let m = "`+markup+`"; net_export(m, "", {}); text_toInt(m) end)`)
	for _, panel := range []string{"#names", "#exports", "#failures"} {
		sees(panel, regexp.QuoteMeta(markup))
	}
	if got := evaluate(`[document.images.length, performance.getEntriesByType("resource").every(r => r.name.startsWith(location.origin))]`); got != "0,true" {
		t.Errorf("images, and whether all came from the site: %s", got)
	}

	holder := evaluate(`[...document.querySelectorAll("#threads tr")].find(row => row.textContent.includes("audit")).dataset.key`)
	must(t, chromedp.Do(ctx, chromedp.Click(chromedp.CSS(`[data-stifle="`+holder+`"]`))))
	sees("dialog[open]", "Stifle thread "+holder[:6]+".*audit")
	must(t, chromedp.Do(ctx, chromedp.Click(chromedp.CSS("#confirm"))))
	expect(t, s.holder.Wait(), 1, "", ".*stifled.*")
	expect(t, s.waiter.Wait(), 0, "105\n", "")
	sees("#locks", "None is held")

	s.site.Kill()
	sees("#notice", "does not answer")
}
