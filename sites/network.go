package sites

import (
	"context"
	"io"
	"net/url"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/obliq/obliq/engine"
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj"
)

// prepareNetwork makes the parts that face other sites. None of them does anything yet.
func (s *Site) prepareNetwork() (err error) {
	c := &s.config
	guests := make([]engine.Guest, len(c.Guests))
	for i, g := range c.Guests {
		guests[i] = engine.Guest{Name: g.Name, Allow: g.Allow, Ticks: g.Ticks, Time: g.Time, Threads: g.Threads, Bytes: g.Bytes, Depth: g.Depth}
	}
	if s.policy, err = engine.NewPolicy(engine.PolicyConfig{Allow: c.Allow, Guests: guests}); err != nil {
		return err
	}
	s.node, err = netobj.New(netobj.Config{
		Key: c.key, Revoked: c.Revoked, Listen: c.Listen, Advertise: c.Advertise,
		Heartbeat: c.Heartbeat, Lease: c.Lease, MaxValue: int(c.MaxValue), Log: c.Log, Observe: s.callObserver(),
		// Where sites share a terminal, what a thread printed must come before what it causes elsewhere.
		BeforeSend: func(t *value.Thread) { s.in.SettleOutput(t) },
	})
	if err != nil {
		return err
	}
	s.net, err = engine.New(engine.Config{
		Node: s.node, NameServer: c.NameServer, Host: (&url.URL{Host: c.Advertise}).Hostname(), Policy: s.policy, Progress: ifTerminal(c.Stderr), Log: c.Log,
	})
	return err
}

func ifTerminal(w io.Writer) io.Writer {
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return w
	}
	return nil
}

// online is do for work that needs the network. It reports a bad key file as a fault in the settings.
func (s *Site) online(ctx context.Context, f func(*value.Thread)) error {
	if _, err := s.node.Key(); err != nil {
		return err
	}
	return s.do(ctx, func(t *value.Thread) error {
		f(t)
		return nil
	})
}

// Export registers an [Object], a struct, or a [*Ref] to an object with the name
// server, as net_export does. The name lasts until the site closes.
func (s *Site) Export(ctx context.Context, name string, object any) error {
	return s.online(ctx, func(t *value.Thread) { s.net.Export(t, name, s.on(t).toObliq(object)) })
}

// ExportEngine registers an execution engine, as net_exportEngine does. Procedures that are sent to it get arg.
func (s *Site) ExportEngine(ctx context.Context, name string, arg any) error {
	return s.online(ctx, func(t *value.Thread) { s.net.ExportEngine(t, name, s.on(t).toObliq(arg)) })
}

// Import returns the object that is registered under a name.
func (s *Site) Import(ctx context.Context, name string) (ref *Ref, err error) {
	err = s.online(ctx, func(t *value.Thread) { ref = &Ref{s, s.net.Import(t, name)} })
	return ref, err
}

// ImportEngine returns the engine that is registered under a name. Call it with a [*Ref] to an Obliq procedure.
func (s *Site) ImportEngine(ctx context.Context, name string) (ref *Ref, err error) {
	err = s.online(ctx, func(t *value.Thread) { ref = &Ref{s, s.net.ImportEngine(t, name)} })
	return ref, err
}

// A Name is an entry in a name server.
type Name struct {
	Name  string
	Kind  string // object or engine
	Site  string // where it is
	Since time.Time
}

// Names lists the registered names that start with a prefix, in order.
func (s *Site) Names(ctx context.Context, prefix string) (names []Name, err error) {
	err = s.online(ctx, func(t *value.Thread) {
		for _, e := range s.net.Names(t, prefix) {
			names = append(names, Name{e.Name, e.Kind, e.Site, e.Since})
		}
	})
	return names, err
}
