// Package admin serves what operators see of a site: /healthz, /metrics and the console.
//
// The first two are open, and tell only totals. The console needs a token, and
// refuses a request whose Host or Origin shows that another web site made it.
// Its page loads nothing from elsewhere, and builds no markup from text.
package admin

import (
	"crypto/rand"
	"crypto/subtle"
	"embed"
	"encoding/json"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"
)

// A Site is what the server reports on. Its methods are called from many goroutines.
type Site interface {
	// Health returns why the site should get no new work, or nil.
	Health() error
	Snapshot() Snapshot
	// Stifle stops the thread with this ID, and reports whether there was one.
	Stifle(thread string) bool
}

// Config describes a server.
type Config struct {
	Address string   // HOST:PORT
	Hosts   []string // other names by which operators reach this machine
	Site    Site
	Metrics *Metrics
	Log     *slog.Logger
}

// A Server serves until it is closed.
type Server struct {
	config  Config
	token   string
	address string
	http    http.Server
}

//go:embed page
var page embed.FS

// Listen starts a server with a fresh token.
func Listen(config Config) (*Server, error) {
	listener, err := net.Listen("tcp", config.Address)
	if err != nil {
		return nil, err
	}
	config.Hosts = append([]string{"localhost", hostOf(config.Address)}, config.Hosts...)
	s := &Server{config: config, token: rand.Text(), address: listener.Addr().String()}
	if bound := listener.Addr().(*net.TCPAddr); bound.IP.IsUnspecified() {
		s.address = fmt.Sprintf("localhost:%d", bound.Port)
	}
	s.http = http.Server{
		Handler:        s.routes(),
		ReadTimeout:    10 * time.Second,
		WriteTimeout:   30 * time.Second,
		IdleTimeout:    2 * time.Minute,
		MaxHeaderBytes: 64 << 10,
		ErrorLog:       slog.NewLogLogger(config.Log.Handler(), slog.LevelWarn),
	}
	go func() { _ = s.http.Serve(listener) }() // returns only when closed
	return s, nil
}

// ConsoleURL returns the address of the console, with its token.
func (s *Server) ConsoleURL() string { return "http://" + s.address + "/?token=" + s.token }

// Close stops the server, and drops its connections.
func (s *Server) Close() error { return s.http.Close() }

func (s *Server) routes() http.Handler {
	file := func(name string) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, page, "page/"+name) }
	}
	console := http.NewServeMux()
	console.Handle("GET /{$}", s.withToken(file("console.html")))
	console.Handle("GET /page/", http.FileServerFS(page))
	console.Handle("GET /api/snapshot", s.withToken(s.snapshot))
	console.Handle("POST /api/threads/{id}/stifle", s.withToken(s.stifle))

	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", s.health)
	mux.Handle("GET /metrics", s.config.Metrics.handler())
	mux.Handle("/", s.sameSite(console))
	return mux
}

func hostOf(address string) string {
	if host, _, err := net.SplitHostPort(address); err == nil {
		return host
	}
	return strings.Trim(address, "[]")
}

// sameSite keeps other web sites out: one that has pointed its own name at this
// address shows in Host, and one that sends requests from its page shows in Origin.
func (s *Server) sameSite(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "+
			"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "strict-origin") // the page's address holds the token
		header.Set("Cache-Control", "no-store")
		host, origin := hostOf(r.Host), r.Header.Get("Origin")
		known := func(name string) bool { return name != "" && strings.EqualFold(hostOf(name), host) }
		switch {
		case net.ParseIP(host) == nil && !slices.ContainsFunc(s.config.Hosts, known):
			http.Error(w, "The console does not answer to this host name: use an IP address, localhost, or the name in --admin.", http.StatusForbidden)
		case origin != "" && origin != "http://"+r.Host && origin != "https://"+r.Host:
			http.Error(w, "The console does not answer the pages of other sites.", http.StatusForbidden)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func (s *Server) withToken(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		token, ok := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
		if !ok {
			token = r.URL.Query().Get("token")
		}
		if subtle.ConstantTimeCompare([]byte(token), []byte(s.token)) != 1 {
			w.Header().Set("WWW-Authenticate", "Bearer")
			http.Error(w, "The console needs its token: open the address that the site printed when it started.", http.StatusUnauthorized)
			return
		}
		next(w, r)
	}
}

func (s *Server) health(w http.ResponseWriter, _ *http.Request) {
	if err := s.config.Site.Health(); err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}

func (s *Server) snapshot(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(s.config.Site.Snapshot()) // fails only if the browser has gone
}

func (s *Server) stifle(w http.ResponseWriter, r *http.Request) {
	if !s.config.Site.Stifle(r.PathValue("id")) {
		http.Error(w, "That thread has ended.", http.StatusNotFound)
		return
	}
	s.config.Log.Info("stifled a thread from the console", "operator", r.RemoteAddr)
	w.WriteHeader(http.StatusNoContent)
}
