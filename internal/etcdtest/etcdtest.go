// Package etcdtest runs a real etcd cluster on loopback for the length of a test.
package etcdtest

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
)

// A Cluster is a set of etcd processes.
type Cluster struct {
	URLs []string // for clients, one for each member

	t       testing.TB
	dir     string
	args    [][]string
	members []*exec.Cmd
}

// Start returns a cluster that has a leader. It skips the test if etcd is not
// installed. The flags go to every member; with --cert-file the URLs are https.
func Start(t testing.TB, size int, flags ...string) *Cluster {
	t.Helper()
	if _, err := exec.LookPath("etcd"); err != nil {
		t.Skip("etcd is not installed (on Debian: apt-get install etcd-server)")
	}
	c := &Cluster{t: t, dir: t.TempDir(), members: make([]*exec.Cmd, size)}
	scheme := "http://"
	if strings.Contains(strings.Join(flags, " "), "--cert-file") {
		scheme = "https://"
	}
	addresses := freeAddresses(t, 2*size)
	var peers []string
	for i := range size {
		peers = append(peers, fmt.Sprintf("m%d=http://%s", i, addresses[size+i]))
	}
	t.Cleanup(c.Stop)
	for i := range size {
		name, peer, _ := strings.Cut(peers[i], "=")
		c.URLs = append(c.URLs, scheme+addresses[i])
		c.args = append(c.args, append([]string{
			"--name", name, "--data-dir", filepath.Join(c.dir, name), "--logger", "zap",
			"--listen-client-urls", c.URLs[i], "--advertise-client-urls", c.URLs[i],
			"--listen-peer-urls", peer, "--initial-advertise-peer-urls", peer,
			"--initial-cluster", strings.Join(peers, ","),
		}, flags...))
	}
	c.Resume()
	return c
}

// Host returns the loopback address of this process's clusters. Where all of 127/8
// is loopback it is one of their own, so that no other test takes a port while a member is down.
func Host() string {
	if runtime.GOOS != "linux" {
		return "127.0.0.1"
	}
	return fmt.Sprintf("127.79.%d.%d", os.Getpid()/250%250, 1+os.Getpid()%250)
}

func freeAddresses(t testing.TB, n int) (addresses []string) {
	for range n {
		listener, err := net.Listen("tcp", Host()+":0")
		if err != nil {
			t.Fatal(err)
		}
		defer listener.Close()
		addresses = append(addresses, listener.Addr().String())
	}
	return addresses
}

// Resume starts the members that are not running, with the data that they had, and waits until they serve.
func (c *Cluster) Resume() {
	c.t.Helper()
	for i, member := range c.members {
		if member == nil {
			c.start(i)
		}
	}
	deadline := time.Now().Add(time.Minute)
	for i := range c.members {
		for {
			said, _ := os.ReadFile(c.log(i))
			if strings.Contains(string(said), "serving client traffic") {
				break
			}
			if time.Now().After(deadline) {
				c.t.Fatalf("etcd member %d did not start:\n%s", i, said)
			}
			time.Sleep(20 * time.Millisecond)
		}
	}
}

func (c *Cluster) log(i int) string { return filepath.Join(c.dir, fmt.Sprint(i, ".log")) }

func (c *Cluster) start(i int) {
	log, err := os.Create(c.log(i))
	if err != nil {
		c.t.Fatal(err)
	}
	defer log.Close()
	cmd := exec.Command("etcd", c.args[i]...)
	cmd.Env = []string{"ETCD_UNSUPPORTED_ARCH=" + runtime.GOARCH}
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		c.t.Fatal(err)
	}
	c.members[i] = cmd
}

// Leader returns the member that most lately said that it leads.
func (c *Cluster) Leader() (leader int) {
	latest := 0
	for i := range c.members {
		said, _ := os.ReadFile(c.log(i))
		for _, rest := range strings.Split(string(said), "became leader at term ")[1:] {
			var term int
			if _, err := fmt.Sscanf(rest, "%d", &term); err == nil && term > latest {
				leader, latest = i, term
			}
		}
	}
	return leader
}

// Kill ends one member without warning.
func (c *Cluster) Kill(i int) {
	if cmd := c.members[i]; cmd != nil {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		c.members[i] = nil
	}
}

// Stop kills every member.
func (c *Cluster) Stop() {
	for i := range c.members {
		c.Kill(i)
	}
}
