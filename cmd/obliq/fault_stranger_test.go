package main

import (
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/obliq/obliq/internal/clitest"
	"github.com/obliq/obliq/netobj/credential"
)

func TestFaultALongCallToALiveSiteDoesNotTimeOut(t *testing.T) {
	t.Parallel()
	u := clitest.New(t).With(briskHeartbeat)
	u.NameServer()
	u.Site(faultService)
	// One call waits and the other computes, each for more than three heartbeats.
	client := startParty(t, u, importFaultService+`let waiting = service <- hold();`)
	client.expect(`service.apply(proc() let due = time_now() + 4.0; loop if time_now() > due then exit end end; "done" end)`, "done")
	client.expect(`(service.open(); waiting)`, "opened")
}

func TestFaultAnAddressThatAcceptsAndNeverAnswers(t *testing.T) {
	t.Parallel()
	u := clitest.New(t).With(briskHeartbeat)
	mute := newFaultProxy(t).addr()
	u.NameServer()
	site := u.Site(faultService, "--advertise", mute)
	client := startParty(t, u, `let asking = promise_future(proc() net_names("", "`+mute+`") end);`)

	client.expect(`net_import("service", "").next(1)`, "2") // relayed by the name server, once the dial has given up
	client.AwaitStderr(`relayed.*silent for three heartbeats`)
	client.expectFailure(`asking`, "no name server at "+mute)
	site.AwaitStderr(`check --advertise`)
}

func TestFaultStrangersAreRefusedWithOneLogLine(t *testing.T) {
	t.Parallel()
	u := clitest.New(t).With(briskHeartbeat)
	keyFile := filepath.Join(u.Dir, "cluster.key")
	key, err := credential.LoadOrCreate(keyFile)
	if err != nil {
		t.Fatal(err)
	}
	u = u.With("OBLIQ_KEY_FILE=" + keyFile)
	u.NameServer()
	site := u.Site(faultService)
	member := startParty(t, u, importFaultService+`let waiting = service <- hold();`)
	ours, err := key.NewSite(nil)
	if err != nil {
		t.Fatal(err)
	}
	keyless := ours.TLS(new(credential.Identity))
	keyless.Certificates, keyless.GetClientCertificate = nil, nil

	strangers := []struct {
		name, reason string
		config       *tls.Config // nil for plain TCP
		says         string
	}{
		{"a silent socket", "silent", nil, ""},
		{"junk bytes", "does not speak TLS", nil, "\x00\xff\x13junk\r\n\x80\x81\x82"},
		{"a web browser", "does not speak TLS", nil, "GET / HTTP/1.1\r\nHost: site\r\n\r\n"},
		{"no key", "certificate|key", keyless, "hello"},
		{"junk from a member", "does not speak the Obliq protocol", ours.TLS(new(credential.Identity)), "\x00\xffjunk\r\n\r\n"},
		{"another version", `obliq\.99.*obliq\.1`, ours.TLS(new(credential.Identity)), upgradeRequest("obliq.99")},
	}
	conns := make([]net.Conn, len(strangers))
	for i, s := range strangers {
		if conns[i], err = net.Dial("tcp", site.Addr); err != nil {
			t.Fatal(err)
		}
		if s.config != nil {
			conns[i] = tls.Client(conns[i], s.config)
		}
		defer conns[i].Close()
		_ = conns[i].SetDeadline(time.Now().Add(clitest.Patience))
		_, _ = io.WriteString(conns[i], s.says) // it may be refused before it has spoken
		member.expect(`service.next(1)`, "2")
	}
	for i, s := range strangers {
		answer, _ := io.ReadAll(conns[i]) // until the site hangs up
		if s.name == "another version" && !regexp.MustCompile(`obliq\.1.*obliq\.99`).Match(answer) {
			t.Errorf("the refusal does not name both versions:\n%s", answer)
		}
		line := site.AwaitStderr(`refused a connection.*` + regexp.QuoteMeta(conns[i].LocalAddr().String()) + `\b.*\n`)[0]
		if !regexp.MustCompile(s.reason).MatchString(line) {
			t.Errorf("%s was logged as %s", s.name, line)
		}
	}
	member.expect(`(service.open(); waiting)`, "opened")
	if n := strings.Count(site.Stderr(), "refused a connection"); n != len(strangers) {
		t.Errorf("%d strangers gave %d log lines", len(strangers), n)
	}
}

func upgradeRequest(protocol string) string {
	var text strings.Builder
	request, _ := http.NewRequest(http.MethodGet, "http://obliq/", nil)
	request.Header = http.Header{
		"Connection": {"Upgrade"}, "Upgrade": {"websocket"}, "Sec-Websocket-Version": {"13"},
		"Sec-Websocket-Key": {"MDEyMzQ1Njc4OWFiY2RlZg=="}, "Sec-Websocket-Protocol": {protocol},
	}
	_ = request.Write(&text)
	return text.String()
}

func TestFaultTheWrongKeyIsExplainedAtBothEnds(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	names := u.NameServer()
	outsider := clitest.New(t).With("OBLIQ_NAMESERVER=" + names.Addr)
	if r := outsider.Run("eval", `net_names("", "")`); r.Status != 1 || !strings.Contains(r.Stderr, "another cluster") || !strings.Contains(r.Stderr, "--key-file") {
		t.Errorf("with another cluster's key: %s", r)
	}
	names.AwaitStderr(`refused a connection.*--key-file`)

	missing := filepath.Join(outsider.Dir, "missing.key")
	if r := outsider.Run("eval", "--key-file", missing, `net_names("", "")`); r.Status == 0 || !strings.Contains(r.Stderr, missing) {
		t.Errorf("with no key file: %s", r)
	}
	if got := u.Eval(`net_names("", "")`); got != "[]" {
		t.Errorf("a member then got %s", got)
	}
	if n := strings.Count(names.Stderr(), "refused a connection"); n != 1 {
		t.Errorf("one outsider gave %d log lines", n)
	}
}
