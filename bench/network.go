package main

import (
	"fmt"
	"net"
	"path/filepath"
	"strconv"

	"github.com/obliq/obliq/bench/internal/rig"
)

// callers is how many threads share one connection. client.obl has the same number.
const callers = 64

func callPeers() []string { return []string{"net/rpc", "grpc-go", "erlang", "websocket"} }

// A dialer gives the command of a client that makes n calls in all, from some threads.
type dialer func(threads, n int) []string

// server starts a name server, and a site that runs server.obl.
func (b *bench) server(flags ...string) (*rig.Process, error) {
	if err := b.NameServer(); err != nil {
		return nil, err
	}
	return b.Site("server.obl", flags...)
}

// goServer starts a server of the peer program, and returns how to run its client.
func (b *bench) goServer(peer string) (dialer, error) {
	key := filepath.Join(b.Dir, "peer.pem")
	server, err := b.Start(b.Peer, "serve", peer, key)
	if err != nil {
		return nil, err
	}
	address, err := server.Line()
	return func(threads, n int) []string {
		return []string{b.Peer, "call", peer, key, address, strconv.Itoa(threads), strconv.Itoa(n)}
	}, err
}

// erlangServer starts a node that listens on loopback alone, at a port that
// the client is told, so there is no epmd. It returns nil without Erlang.
func (b *bench) erlangServer() (dialer, error) {
	erl, found := b.installed("erlang", "erl")
	if !found {
		return nil, nil
	}
	if _, err := b.Run(filepath.Join(filepath.Dir(erl), "erlc"), "-o", b.Dir, filepath.Join(b.Programs, "counter.erl")); err != nil {
		return nil, err
	}
	address, err := rig.FreeAddress()
	if err != nil {
		return nil, err
	}
	_, port, _ := net.SplitHostPort(address)
	node := func(args ...string) []string {
		return append([]string{erl, "-noshell", "-pa", b.Dir, "-start_epmd", "false", "-erl_epmd_port", port,
			"-kernel", "inet_dist_use_interface", "{127,0,0,1}"}, args...)
	}
	server, err := b.Start(node("-name", "server@127.0.0.1", "-run", "counter", "serve")...)
	if err != nil {
		return nil, err
	}
	_, err = server.Line()
	clients := 0
	return func(threads, n int) []string {
		clients++
		return node("-name", fmt.Sprintf("client%d@127.0.0.1", clients), "-dist_listen", "false",
			"-run", "counter", "call", strconv.Itoa(threads), strconv.Itoa(n))
	}, err
}

func (b *bench) network() error {
	if _, err := b.server(); err != nil {
		return err
	}
	few, many := b.size(30_000, 200), callers*b.size(3000, 10)
	sequential := []trial{b.task("client.obl", "calls", few), b.task("client.obl", "closures", few)}
	parallel := []trial{b.task("client.obl", "threads", many)}
	var peers []string
	for _, peer := range callPeers() {
		if !b.peers.has(peer) {
			continue
		}
		client, err := b.peerServer(peer)
		if err != nil {
			return fmt.Errorf("%s: %w", peer, err)
		}
		if client == nil {
			continue
		}
		peers, sequential = append(peers, peer), append(sequential, trial{peer, client(1, few), int64(few)})
		if peer != "websocket" { // a ping-pong has one caller
			parallel = append(parallel, trial{peer, client(callers, many), int64(many)})
		}
	}
	one, err := b.race(sequential...)
	if err != nil {
		return err
	}
	all, err := b.race(parallel...)
	if err != nil {
		return err
	}
	bulk, err := b.bulk()
	if err != nil {
		return err
	}

	rows := [][]string{row("", "Sequential call", "Calls a second, 64 callers on one connection"),
		row("Obliq", duration(one.seconds("calls")/float64(few)), rate(many, all.seconds("threads")))}
	for _, peer := range peers {
		rows = append(rows, row(peer, duration(one.seconds(peer)/float64(few)), rate(many, all.seconds(peer))))
	}
	b.say("Every connection has mutual TLS 1.3, except Erlang's, which is in the clear. The WebSocket is a bare ping-pong.")
	b.table(rows...)
	b.table(row("Measure", "Figure", "Target"),
		row("Sequential call, time against net/rpc", ratio(one.seconds("calls")/one.seconds("net/rpc")), "at most 0.9"),
		row("Sequential call, time against Erlang", ratio(one.seconds("calls")/one.seconds("erlang")), ""),
		row("64 callers, rate against net/rpc", ratio(all.seconds("net/rpc")/all.seconds("threads")), "at least 3"),
		row("A closure whose code the engine has seen, time against a call", ratio(one.seconds("closures")/one.seconds("calls")), "at most 1.3"),
		bulk)
	return nil
}

func (b *bench) peerServer(peer string) (dialer, error) {
	if peer == "erlang" {
		return b.erlangServer()
	}
	return b.goServer(peer)
}

// bulk sends one large text, and the same number of bytes down a bare TLS connection.
func (b *bench) bulk() ([]string, error) {
	client, err := b.goServer("copy")
	if err != nil {
		return nil, err
	}
	size := b.size(64<<20, 1<<20)
	times, err := b.race(b.task("client.obl", "text", size), trial{"copy", client(1, size), int64(size)})
	speed := func(name string) string { return memory(float64(size)/times.seconds(name)) + "/s" }
	return row(fmt.Sprintf("A %d MiB text (%s), rate against a bare TLS copy (%s)", size>>20, speed("text"), speed("copy")),
		ratio(times.seconds("copy")/times.seconds("text")), "at least 0.5"), err
}

// tracing times the same calls with no trace, after one has ended, and inside one.
func (b *bench) tracing() error {
	if _, err := b.server(); err != nil {
		return err
	}
	n := b.size(30_000, 200)
	times, err := b.race(b.task("client.obl", "calls", n), b.task("client.obl", "afterTrace", n), b.task("client.obl", "traced", n))
	if err != nil {
		return err
	}
	line := func(title, name string) []string {
		return row(title, duration(times.seconds(name)/float64(n)), ratio(times.seconds(name)/times.seconds("calls")))
	}
	b.table(row("Tracing", "Sequential call", "Against the first row"),
		line("Off, and never on", "calls"), line("Off, after a trace", "afterTrace"), line("On", "traced"))
	return nil
}
