package sites

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/nameserver"
)

// Serve is the life of a site daemon. It exports the engine that the settings
// name, runs the programs, calls Config.Ready, and serves until ctx ends. Then it
// drops the site's names, lets running calls finish within the setting Drain, and
// closes the site. With no name server set and none at the default address, it hosts one.
//
// A site answers calls without Serve too, from its first export until it is closed.
func (s *Site) Serve(ctx context.Context, programs ...Program) error {
	return s.daemon(ctx, "site", func(d *daemon) (err error) {
		if s.config.Listen != "" { // a port that is taken should not show only after the programs have run
			if _, err := s.listen(); err != nil {
				return err
			}
		}
		if s.config.NameServer == "" {
			d.hosted = s.hostNames(nameserver.DefaultAddress)
		}
		if name := s.config.Engine; name != "" {
			err = s.ExportEngine(ctx, name, struct{ Name string }{name})
		}
		for i := 0; i < len(programs) && err == nil; i++ {
			err = s.Run(ctx, programs[i])
		}
		if err == nil && s.config.Listen == "" {
			s.findOwnAddress(ctx)
		}
		return err
	})
}

// ServeNames is the life of a name server: as [Site.Serve], for a site that does nothing else.
func ServeNames(ctx context.Context, config Config) error {
	if config.Listen == "" {
		config.Listen = nameserver.DefaultAddress
		if _, port, _ := net.SplitHostPort(config.Listen); config.MDNS {
			config.Listen = ":" + port // nobody else could use a loopback address
		}
	}
	s, err := Start(config)
	if err != nil {
		return err
	}
	return s.daemon(ctx, "name server", func(*daemon) error {
		if _, err := s.listen(); err != nil {
			return err
		}
		return s.startNames()
	})
}

// daemon takes a site through its life: setting up, serving, and stopping.
func (s *Site) daemon(ctx context.Context, role string, setUp func(*daemon) error) (err error) {
	if s.config.LogLevel == "" {
		s.level.Set(slog.LevelInfo)
	}
	d := &daemon{Site: s, role: role, started: time.Now()}
	defer func() { err = errors.Join(err, d.close()) }()
	if _, err := s.node.Key(); err != nil {
		return err
	}
	if err := d.openAdmin(); err != nil { // first, so that the console can show why setting up hangs
		return err
	}
	if err := setUp(d); err != nil && ctx.Err() == nil {
		return err
	}
	if ctx.Err() == nil {
		address, err := s.listen()
		if err != nil {
			return err
		}
		d.address.Store(&address)
		if s.config.Ready != nil {
			s.config.Ready(address)
		}
	}
	<-ctx.Done()
	d.stop()
	return nil
}

func (d *daemon) stop() {
	d.stopping.Store(true)
	ctx, cancel := context.WithTimeout(context.Background(), cmp.Or(d.config.Drain, defaultDrain))
	defer cancel()
	d.config.Log.Info("stopping")
	d.dropNames()
	_ = d.node.Drain(ctx) // ctx tells
	if d.awaitSends(ctx); ctx.Err() != nil {
		d.config.Log.Info("cancelling the calls that have not finished in time", "setting", "drain")
	}
}

func (d *daemon) close() error {
	err := d.Close()
	if d.hosted != nil {
		err = errors.Join(err, d.hosted.Close())
	}
	if d.admin != nil {
		err = errors.Join(err, d.admin.Close())
	}
	return err
}

func (s *Site) listen() (string, error) {
	address, err := s.node.Listen()
	if err != nil {
		return "", &SettingsError{err}
	}
	return address, nil
}

// findOwnAddress reaches the name server, if it can: a site that is not told where to listen does so on the address by which it did.
func (s *Site) findOwnAddress(ctx context.Context) {
	if err := s.online(ctx, func(t *value.Thread) { s.net.Names(t, "no name starts like this") }); err != nil && ctx.Err() == nil {
		s.config.Log.Warn("the name server does not answer", "error", err)
	}
}

func (s *Site) startNames() error {
	e := s.config.Etcd
	server, err := nameserver.Start(s.node, nameserver.Config{
		Etcd: nameserver.Etcd{URLs: e.Endpoints, CAFile: e.CAFile, CertFile: e.CertFile, KeyFile: e.KeyFile, User: e.User, Password: e.Password},
		MDNS: s.config.MDNS, Log: s.config.Log,
	})
	if err != nil {
		return &SettingsError{err}
	}
	s.names.Store(server)
	return nil
}

// hostNames starts a name server beside this site. It returns nil if the address
// is taken, as it is when a name server is there, or if this site is a guest.
func (s *Site) hostNames(address string) *Site {
	c := &s.config
	host, err := Start(Config{Log: c.Log, Settings: Settings{
		Listen: address, KeyFile: c.KeyFile, Heartbeat: c.Heartbeat, Lease: c.Lease, Revoked: c.Revoked, MaxMemory: c.MaxMemory,
	}})
	if err != nil {
		return nil
	}
	if err := host.startNames(); err != nil {
		c.Log.Debug("not hosting a name server", "error", errors.Join(err, host.Close()))
		return nil
	}
	c.Log.Info("hosting a name server", "address", address)
	return host
}
