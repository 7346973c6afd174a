package admin

import (
	"errors"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

type fakeSite struct {
	stopping atomic.Bool
	stifled  atomic.Int32
}

func (f *fakeSite) Health() error {
	if f.stopping.Load() {
		return errors.New("stopping")
	}
	return nil
}

func (*fakeSite) Snapshot() Snapshot {
	return Snapshot{Names: List(make([]string, MostRows+1), func(string) Name { return Name{Name: "secret"} })}
}

func (f *fakeSite) Stifle(thread string) bool { return thread == "7" && f.stifled.Add(1) > 0 }

func serve(t *testing.T) (*Server, *fakeSite) {
	t.Helper()
	site := new(fakeSite)
	metrics := NewMetrics(func() Totals {
		return Totals{Exports: 3, Visitors: []Visitor{{Name: "member", Ticks: 5}, {Name: "guest \"a\"\n", Denials: 2}}}
	})
	s, err := Listen(Config{"127.0.0.1:0", []string{"site.example:7400"}, site, metrics, slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s, site
}

// ask sends a request such as "GET /", with headers given as names and values.
func ask(t *testing.T, s *Server, line string, headers ...string) (int, string) {
	t.Helper()
	method, path, _ := strings.Cut(line, " ")
	r, _ := http.NewRequest(method, "http://"+s.address+path, nil)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	r.Host = r.Header.Get("Host")
	response, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(r)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(body)
}

func TestTheConsoleNeedsItsTokenHostAndOrigin(t *testing.T) {
	s, site := serve(t)
	bearer := "Bearer " + s.token
	for _, c := range []struct {
		want    int
		line    string
		headers []string
	}{
		{401, "GET /", nil},
		{401, "GET /api/snapshot?token=", nil},
		{401, "GET /api/snapshot", []string{"Authorization", bearer + "x"}},
		{401, "POST /api/threads/7/stifle", nil},
		{403, "GET /api/snapshot", []string{"Authorization", bearer, "Host", "other.example"}},
		{403, "GET /api/snapshot", []string{"Authorization", bearer, "Host", "localhost.other.example:80"}},
		{403, "POST /api/threads/7/stifle", []string{"Authorization", bearer, "Origin", "http://other.example"}},
		{403, "POST /api/threads/7/stifle", []string{"Authorization", bearer, "Origin", "null"}},
		{405, "GET /api/threads/7/stifle", []string{"Authorization", bearer}},
		{404, "POST /api/threads/8/stifle", []string{"Authorization", bearer}},
		{200, "GET /?token=" + s.token, nil},
		{200, "GET /api/snapshot", []string{"Authorization", bearer, "Host", "localhost:9"}},
		{200, "GET /api/snapshot", []string{"Authorization", bearer, "Host", "[::1]:9"}},
		{200, "GET /api/snapshot", []string{"Authorization", bearer, "Host", "Site.Example"}},
		{204, "POST /api/threads/7/stifle", []string{"Authorization", bearer, "Origin", "http://" + s.address}},
	} {
		if got, body := ask(t, s, c.line, c.headers...); got != c.want || got >= 400 && strings.Contains(body, "secret") {
			t.Errorf("%s %q: got %d, want %d\n%s", c.line, c.headers, got, c.want, body)
		}
	}
	if n := site.stifled.Load(); n != 1 {
		t.Errorf("the thread was stifled %d times, want once", n)
	}
}

func TestLongListsAreCutButCounted(t *testing.T) {
	s, _ := serve(t)
	_, body := ask(t, s, "GET /api/snapshot?token="+s.token)
	if n := strings.Count(body, "secret"); n != MostRows || !strings.Contains(body, `"names":{"total":201,`) {
		t.Errorf("%d names in %.300s", n, body)
	}
}

func TestHealth(t *testing.T) {
	s, site := serve(t)
	if status, body := ask(t, s, "GET /healthz"); status != 200 || body != "ok\n" {
		t.Errorf("got %d %q", status, body)
	}
	site.stopping.Store(true)
	if status, body := ask(t, s, "GET /healthz"); status != 503 || body != "stopping\n" {
		t.Errorf("while stopping, got %d %q", status, body)
	}
}

func TestMetrics(t *testing.T) {
	s, _ := serve(t)
	s.config.Metrics.ObserveCall(true, time.Second, false)
	s.config.Metrics.ObserveCall(true, time.Second, true)
	_, body := ask(t, s, "GET /metrics")
	for _, want := range []string{
		`obliq_calls_total{direction="in"} 2`,
		`obliq_calls_total{direction="out"} 0`,
		`obliq_call_failures_total{direction="in"} 1`,
		`obliq_call_duration_seconds_sum{direction="in"} 2`,
		`obliq_exports 3`,
		`obliq_visitor_ticks_total{visitor="member"} 5`,
		`obliq_visitor_denials_total{visitor="guest \"a\"\n"} 2`,
	} {
		if !strings.Contains(body, "\n"+want+"\n") {
			t.Errorf("no line %s", want)
		}
	}
}
