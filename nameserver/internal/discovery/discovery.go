// Package discovery announces name servers on the local network by multicast DNS
// over IPv4, and finds those of one cluster. An answer is only a hint, which anybody
// on the network can forge: the handshake decides whether a name server is genuine.
package discovery

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/mdns"
	"github.com/miekg/dns"
	"golang.org/x/net/ipv4"
)

const (
	service     = "_obliq._tcp"
	group       = "224.0.0.251:5353"
	mostAnswers = 32
)

// tag is the TXT record of a cluster's name servers.
func tag(cluster string) string {
	sum := sha256.Sum256([]byte(cluster))
	return "cluster=" + hex.EncodeToString(sum[:16])
}

// A link is an interface that carries multicast, with its IPv4 addresses.
type link struct {
	net.Interface
	subnets []netip.Prefix
}

func links() (usable []link, err error) {
	interfaces, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	for _, i := range interfaces {
		if i.Flags&(net.FlagUp|net.FlagMulticast|net.FlagLoopback) != net.FlagUp|net.FlagMulticast {
			continue
		}
		l := link{Interface: i}
		addresses, _ := i.Addrs() // an interface that has just gone has none
		for _, a := range addresses {
			if subnet, err := netip.ParsePrefix(a.String()); err == nil && subnet.Addr().Is4() {
				l.subnets = append(l.subnets, subnet)
			}
		}
		if len(l.subnets) > 0 {
			usable = append(usable, l)
		}
	}
	if len(usable) == 0 {
		return nil, errors.New("no network interface has IPv4 and multicast")
	}
	return usable, nil
}

// Announce answers queries for a name server that listens at an address, which may be a wildcard, until stop is called.
func Announce(cluster string, listening netip.AddrPort) (stop func(), err error) {
	all, err := links()
	if err != nil {
		return nil, err
	}
	var servers []*mdns.Server
	stop = func() {
		for _, s := range servers {
			_ = s.Shutdown() // it never fails
		}
	}
	for _, l := range all {
		for _, subnet := range l.subnets {
			if !listening.Addr().IsUnspecified() && listening.Addr().Unmap() != subnet.Addr() {
				continue
			}
			server, err := announce(cluster, l, netip.AddrPortFrom(subnet.Addr(), listening.Port()))
			if err != nil {
				stop()
				return nil, fmt.Errorf("on %s: %w", l.Name, err)
			}
			servers = append(servers, server)
		}
	}
	if len(servers) == 0 {
		return nil, fmt.Errorf("other hosts cannot find %s by multicast; use --listen 0.0.0.0:%d", listening, listening.Port())
	}
	return stop, nil
}

func announce(cluster string, l link, at netip.AddrPort) (*mdns.Server, error) {
	// With a host name of its own and its address given, the library looks nothing up, and answers do not mix.
	instance := "obliq-" + strings.ToLower(rand.Text()[:12])
	zone, err := mdns.NewMDNSService(instance, service, "", instance+".local.", int(at.Port()), []net.IP{at.Addr().AsSlice()}, []string{tag(cluster)})
	if err != nil {
		return nil, err
	}
	// It would log every odd packet on the network.
	return mdns.NewServer(&mdns.Config{Zone: zone, Iface: &l.Interface, Logger: log.New(io.Discard, "", 0)})
}

// Find returns the addresses of the cluster's name servers. It asks for three seconds at most.
func Find(ctx context.Context, cluster string) ([]string, error) {
	all, err := links()
	if err != nil {
		return nil, err
	}
	// A round lasts its whole time, to hear every name server, so the first is short. A lost packet costs one round.
	for round := 100 * time.Millisecond; round < 2*time.Second && ctx.Err() == nil; round *= 2 {
		found := make([][]string, len(all))
		var queries sync.WaitGroup
		for i, l := range all {
			queries.Go(func() { found[i] = query(ctx, cluster, l, round) })
		}
		queries.Wait()
		if addresses := slices.Concat(found...); len(addresses) > 0 {
			slices.Sort(addresses)
			return slices.Compact(addresses), nil
		}
	}
	var names []string
	for _, l := range all {
		names = append(names, l.Name)
	}
	return nil, fmt.Errorf("no name server of this cluster answered on %s", strings.Join(names, ", "))
}

// query asks once on one link, from a port of its own, to which answers come directly. The
// library's query is not used: it first joins the group, which fails on a host with no default route.
func query(ctx context.Context, cluster string, l link, patience time.Duration) (addresses []string) {
	conn, err := net.ListenUDP("udp4", nil)
	if err != nil {
		return nil
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	question := new(dns.Msg).SetQuestion(service+".local.", dns.TypePTR)
	question.RecursionDesired = false
	packet, _ := question.Pack()
	if ipv4.NewPacketConn(conn).SetMulticastInterface(&l.Interface) != nil || conn.SetDeadline(time.Now().Add(patience)) != nil {
		return nil
	}
	if _, err := conn.WriteToUDPAddrPort(packet, netip.MustParseAddrPort(group)); err != nil {
		return nil
	}
	for packet = make([]byte, 9000); len(addresses) < mostAnswers; {
		n, err := conn.Read(packet)
		if err != nil {
			break
		}
		at, ours := readAnswer(packet[:n], cluster)
		// A host with several networks answers for all of them, and a stranger may name any address.
		if ours && slices.ContainsFunc(l.subnets, func(subnet netip.Prefix) bool { return subnet.Contains(at.Addr()) }) {
			addresses = append(addresses, at.String())
		}
	}
	return addresses
}

// readAnswer returns the address in an answer, which describes one name server, and whether that claims to be the cluster's.
func readAnswer(packet []byte, cluster string) (at netip.AddrPort, ours bool) {
	var answer dns.Msg
	if answer.Unpack(packet) != nil {
		return at, false
	}
	for _, record := range slices.Concat(answer.Answer, answer.Extra) {
		switch r := record.(type) {
		case *dns.A:
			ip, _ := netip.AddrFromSlice(r.A.To4())
			at = netip.AddrPortFrom(ip, at.Port())
		case *dns.SRV:
			at = netip.AddrPortFrom(at.Addr(), r.Port)
		case *dns.TXT:
			ours = slices.Contains(r.Txt, tag(cluster))
		}
	}
	return at, ours
}
