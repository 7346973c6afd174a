package nettest_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/obliq/obliq/internal/nettest"
)

const port = ":4000"

// TestMain makes the test binary a listener or a dialler when it is run on a test host.
func TestMain(m *testing.M) {
	switch role := os.Getenv("NETTEST_ROLE"); role {
	case "":
		os.Exit(m.Run())
	case "listen":
		listener, err := net.Listen("tcp", port)
		fmt.Println(err)
		_, _ = io.Copy(io.Discard, os.Stdin)
		listener.Close()
	default:
		_, err := net.DialTimeout("tcp", role+port, 1500*time.Millisecond)
		fmt.Println(err)
	}
}

func listen(t *testing.T, h *nettest.Host) {
	cmd := h.Command(os.Args[0])
	cmd.Env = append(os.Environ(), "NETTEST_ROLE=listen")
	in, _ := cmd.StdinPipe()
	out, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { in.Close(); _ = cmd.Wait() })
	if said, _ := bufio.NewReader(out).ReadString('\n'); said != "<nil>\n" {
		t.Fatalf("listening: %s", said)
	}
}

func TestFaults(t *testing.T) {
	network := nettest.New(t)
	a, b := network.Host(), network.Host()
	listen(t, a)
	listen(t, b)
	dial := func(from, to *nettest.Host, want string) {
		t.Helper()
		cmd := from.Command(os.Args[0])
		cmd.Env = append(os.Environ(), "NETTEST_ROLE="+to.IP)
		if said, _ := cmd.CombinedOutput(); !strings.Contains(string(said), want) {
			t.Errorf("%s to %s: got %s, want %s", from.IP, to.IP, said, want)
		}
	}
	dial(a, b, "<nil>")

	heal := network.Cut(a, b)
	dial(a, b, "timeout")
	heal()

	heal = b.Shield()
	dial(a, b, "refused")
	dial(b, a, "<nil>")
	heal()
	dial(a, b, "<nil>")
}
