package discovery

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net/netip"
	"os"
	"strings"
	"testing"

	"github.com/obliq/obliq/internal/nettest"
)

// TestMain has the test binary announce or find when it is run on a test host, which is the only place where it multicasts.
func TestMain(m *testing.M) {
	switch words := strings.Fields(os.Getenv("DISCOVERY_ROLE")); len(words) {
	case 0:
		os.Exit(m.Run())
	case 1:
		fmt.Println(Find(context.Background(), words[0]))
	default:
		_, err := Announce(words[0], netip.MustParseAddrPort(words[1]))
		fmt.Println(err)
		_, _ = io.Copy(io.Discard, os.Stdin)
	}
}

func TestEachClusterFindsItsOwn(t *testing.T) {
	network := nettest.New(t)
	a, b, c := network.Host(), network.Host(), network.Host()
	play := func(h *nettest.Host, role, want string) {
		t.Helper()
		cmd := h.Command(os.Args[0])
		cmd.Env = append(os.Environ(), "DISCOVERY_ROLE="+role)
		in, _ := cmd.StdinPipe()
		out, _ := cmd.StdoutPipe()
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { in.Close(); _ = cmd.Wait() })
		if said, _ := bufio.NewReader(out).ReadString('\n'); !strings.Contains(said, want) {
			t.Errorf("%s: got %s, want %s", role, said, want)
		}
	}
	play(a, "red 0.0.0.0:1001", "<nil>")
	play(b, "blue "+b.IP+":1002", "<nil>")
	play(a, "green [::]:1003", "<nil>")
	play(b, "grey 127.0.0.1:1004", "use --listen 0.0.0.0:1004")

	play(c, "red", "["+a.IP+":1001] <nil>")
	play(c, "blue", "["+b.IP+":1002] <nil>")
	play(a, "green", "["+a.IP+":1003] <nil>")
	play(c, "grey", "no name server of this cluster answered on eth0")
}
