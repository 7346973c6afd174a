// Package cluster starts the private name server and the site processes of obliq run --sites.
//
// The sites end when the run ends, however it ends. Each has as its standard input
// a pipe whose other end only the run holds. The operating system closes that end
// even if the run is killed, and the site then exits.
package cluster

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/obliq/obliq/sites"
)

const (
	// TetherFlag is the flag of obliq site that makes it call Tether.
	TetherFlag = "tethered"
	// ReadyLine starts the line by which a daemon says that it serves.
	ReadyLine = "obliq: ready on "

	loopback = "127.0.0.1:0"
	// grace is how long a site has to write its output once the run has ended.
	grace = 5 * time.Second
)

// A Cluster is a name server in this process, and sites in processes of their own.
type Cluster struct {
	// Settings are those that Start was given, changed to reach the cluster.
	Settings sites.Settings

	stopNames func()
	tethers   []io.Closer
	running   sync.WaitGroup
}

// Start returns once n sites have exported their engines. They get the flags, and write to stdout and stderr.
func Start(ctx context.Context, n int, settings sites.Settings, flags []string, stdout, stderr io.Writer) (*Cluster, error) {
	settings.Listen, settings.Advertise, settings.Admin, settings.Engine = loopback, "", "", ""
	settings.Etcd, settings.MDNS, settings.LogLevel = sites.Etcd{}, false, cmp.Or(settings.LogLevel, "warn")
	c := &Cluster{Settings: settings}
	err := c.startNames(stderr)
	ready := make(chan error, n)
	for k := 1; k <= n && err == nil; k++ {
		err = c.startSite(fmt.Sprintf("site%d", k), flags, stdout, stderr, ready)
	}
	for k := 1; k <= n && err == nil; k++ {
		select {
		case err = <-ready:
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *Cluster) startNames(stderr io.Writer) error {
	ctx, cancel := context.WithCancel(context.Background())
	ready, ended := make(chan string, 1), make(chan error, 1)
	config := sites.Config{Settings: c.Settings, Stderr: stderr, Ready: func(address string) { ready <- address }}
	config.Drain = time.Nanosecond // its last clients have gone by then
	go func() {
		ended <- sites.ServeNames(ctx, config)
		close(ended)
	}()
	c.stopNames = func() {
		cancel()
		if err := <-ended; err != nil {
			fmt.Fprintln(stderr, "obliq: stopping the name server:", err)
		}
	}
	select {
	case c.Settings.NameServer = <-ready:
		return nil
	case err := <-ended:
		return err
	}
}

func (c *Cluster) startSite(name string, flags []string, stdout, stderr io.Writer, ready chan<- error) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	cmd := exec.Command(self, slices.Concat([]string{"site"}, flags, []string{
		"--" + TetherFlag, "--engine=" + name, "--nameserver=" + c.Settings.NameServer, "--listen=" + loopback,
		"--key-file=" + c.Settings.KeyFile,
		"--advertise=", "--admin=", "--drain=1ms", "--log-level=" + c.Settings.LogLevel,
	})...)
	cmd.Stdout = stdout
	tether, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	said, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return fmt.Errorf("starting %s: %w", name, err)
	}
	c.tethers = append(c.tethers, leash{tether, cmd.Process})
	c.running.Go(func() {
		served := relay(said, stderr, ready)
		if err := cmd.Wait(); !served {
			ready <- fmt.Errorf("%s ended before it was ready: %s", name, cmp.Or[any](err, "exit status 0"))
		}
	})
	return nil
}

// relay passes on a site's standard error, but for the line that says that it is ready.
func relay(from io.Reader, to io.Writer, ready chan<- error) (served bool) {
	lines := bufio.NewReader(from)
	for {
		line, err := lines.ReadString('\n')
		if strings.HasPrefix(line, ReadyLine) {
			ready <- nil
			_, _ = io.Copy(to, lines) // there is nowhere to report that standard error has failed
			return true
		}
		fmt.Fprint(to, line)
		if err != nil {
			return false
		}
	}
}

// A leash ends a site by its tether, and by force if it is frozen.
type leash struct {
	tether  io.Closer
	process *os.Process
}

func (l leash) Close() error {
	time.AfterFunc(grace, func() { _ = l.process.Kill() }) // fails, harmlessly, once the site has been waited for
	return l.tether.Close()
}

// Close ends the sites and the name server, and waits for them.
func (c *Cluster) Close() {
	for _, tether := range c.tethers {
		tether.Close()
	}
	c.running.Wait()
	c.stopNames()
}

// Tether is a site's side of the pipe. It returns a context that SIGTERM ends, and
// the end of standard input, soon after which the process exits whatever it is doing.
func Tether() (context.Context, context.CancelFunc) {
	// A terminal sends Ctrl-C to the sites too, but it is for the run, which may go on.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	ctx, cancel := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin) // an error means as much as the end
		cancel()
		time.Sleep(grace)
		os.Exit(1)
	}()
	return ctx, cancel
}
