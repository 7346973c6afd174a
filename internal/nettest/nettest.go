// Package nettest gives a test hosts of its own: Linux network namespaces on a
// bridge, which has a namespace too. They have no route out, so nothing sent in
// them, multicast included, reaches a real network. They go when the test ends,
// however it ends.
package nettest

import (
	"bufio"
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"testing"
)

// A Network is a bridge and the hosts on it.
type Network struct {
	t      testing.TB
	bridge namespace
	hosts  int
}

// A Host has a loopback interface, and eth0 on its network's bridge.
type Host struct {
	IP string
	namespace
}

// New makes a network. It skips the test where namespaces cannot be made.
func New(t testing.TB) *Network {
	t.Helper()
	need(t, "unshare", "nsenter", "ip")
	probe := exec.Command("unshare", "--net", "sh", "-c", "ip link add name br0 type bridge && ip link add name v0 type veth peer name v1")
	if said, err := probe.CombinedOutput(); err != nil {
		t.Skipf("cannot make network namespaces, which takes root on Linux: %v: %s", err, said)
	}
	n := &Network{t: t, bridge: newNamespace(t)}
	// Without snooping the bridge floods multicast, so a group works as soon as it is joined.
	n.bridge.feed("link add name br0 type bridge mcast_snooping 0\nlink set br0 up\n", "ip", "-batch", "-")
	return n
}

// Host adds a host to the network.
func (n *Network) Host() *Host {
	n.t.Helper()
	n.hosts++
	h := &Host{IP: fmt.Sprintf("10.77.%d.%d", n.hosts/250, 1+n.hosts%250), namespace: newNamespace(n.t)}
	n.bridge.feed(fmt.Sprintf("link add name port%d type veth peer name eth0 netns %s\nlink set port%[1]d master br0 up\n", n.hosts, h.pid), "ip", "-batch", "-")
	h.feed("link set lo up\naddress add "+h.IP+"/16 dev eth0\nlink set eth0 up\n", "ip", "-batch", "-")
	return h
}

// Cut drops every packet between two hosts, in silence, until heal is called.
func (n *Network) Cut(a, b *Host) (heal func()) {
	n.t.Helper()
	healA, healB := a.filter("ip saddr "+b.IP+" drop"), b.filter("ip saddr "+a.IP+" drop")
	return func() { healA(); healB() }
}

// Shield has the host refuse connections from other hosts, as NAT does, until heal is called. It can still make its own.
func (h *Host) Shield() (heal func()) {
	h.t.Helper()
	return h.filter(`iifname "eth0" tcp flags & (syn | ack) == syn reject with tcp reset`)
}

// filter applies one nftables rule to what the host receives.
func (h *Host) filter(rule string) (undo func()) {
	h.t.Helper()
	need(h.t, "nft")
	h.tables++
	table := "inet fault" + strconv.Itoa(h.tables)
	h.feed(fmt.Sprintf("table %s {\nchain input {\ntype filter hook input priority 0;\n%s\n}\n}\n", table, rule), "nft", "-f", "-")
	return func() { h.feed("delete table "+table+"\n", "nft", "-f", "-") }
}

// A namespace lasts as long as the process that holds it, which ends with its standard input.
type namespace struct {
	t      testing.TB
	pid    string
	tables int
}

func newNamespace(t testing.TB) namespace {
	t.Helper()
	holder := exec.Command("unshare", "--net", "sh", "-c", "echo made; exec cat")
	in, err := holder.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	out, err := holder.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := holder.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		in.Close()
		_ = holder.Wait()
	})
	// Until it has said so, the holder is still in the machine's own namespace.
	if _, err := bufio.NewReader(out).ReadString('\n'); err != nil {
		t.Fatalf("making a network namespace: %v", err)
	}
	return namespace{t: t, pid: strconv.Itoa(holder.Process.Pid)}
}

// Prefix returns the words that run a command here. The command keeps the process id, so signals reach it.
func (ns *namespace) Prefix() []string { return []string{"nsenter", "--target", ns.pid, "--net", "--"} }

// Command is exec.Command for a process that runs here.
func (ns *namespace) Command(name string, args ...string) *exec.Cmd {
	words := append(append(ns.Prefix(), name), args...)
	return exec.Command(words[0], words[1:]...)
}

func (ns *namespace) feed(input, name string, args ...string) {
	ns.t.Helper()
	cmd := ns.Command(name, args...)
	cmd.Stdin = strings.NewReader(input)
	if said, err := cmd.CombinedOutput(); err != nil {
		ns.t.Fatalf("%s, given %q: %v: %s", name, input, err, said)
	}
}

func need(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			t.Skipf("test hosts need %s (on Linux: util-linux, iproute2 and nftables)", program)
		}
	}
}
