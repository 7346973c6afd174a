package store

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"testing"
	"time"

	"github.com/obliq/obliq/lang/value"
)

// childPath is set in a copy of the test process that plays the other part of a test.
const childPath = "STORE_TEST_PATH"

func child(t *testing.T, path string) *exec.Cmd {
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), childPath+"="+path)
	return cmd
}

// writeForEver prints the number of each update once it has returned.
func writeForEver(s site) {
	step := s.Eval(`let s = store_open(fileSys, path);
		proc() store_update(s, proc()
			let n = store_get(s, "count", 0) + 1;
			store_put(s, "count", n); store_put(s, "entry" & fmt_int(n), text_new((n % 7) * 900, 'x')); store_put(s, "twin", n); n
		end) end`)
	s.Must(func(t *value.Thread) {
		for {
			fmt.Println(t.Int(t.Call(step)))
		}
	})
}

func TestAKilledWriterLosesNothing(t *testing.T) {
	if path := os.Getenv(childPath); path != "" {
		fmt.Println(0)
		writeForEver(siteAt(t, path))
	}
	s, random := newSite(t), rand.New(rand.NewPCG(3, 4))
	var acknowledged int
	for round := range 40 {
		writer := child(t, s.path)
		out, err := writer.StdoutPipe()
		must(t, err)
		must(t, writer.Start())
		// The first rounds strike while the store is being made or opened.
		for lines, last, read := bufio.NewScanner(out), min(round/8, 1)*(1+random.IntN(5)), 0; lines.Scan(); read++ {
			n, err := strconv.Atoi(lines.Text())
			if acknowledged = max(acknowledged, n); err != nil {
				t.Errorf("the writer said: %s", lines.Text())
			}
			if read == last {
				time.Sleep(time.Duration(random.IntN(3000)) * time.Microsecond)
				must(t, writer.Process.Kill())
			}
		}
		if writer.Wait() == nil || t.Failed() {
			t.Fatal("the writer ended by itself")
		}
		s.Want(fmt.Sprintf(`let s = store_open(fileSys, path); let n = store_get(s, "count", 0); var whole = true;
			for i = 1 to n do whole := whole and (text_length(store_get(s, "entry" & fmt_int(i))) is ((i %% 7) * 900)) end;
			let found = [n >= %d, n is store_get(s, "twin", 0), whole, #(store_keys(s)) is (if n is 0 then 0 else n + 2 end)];
			store_close(s); found`, acknowledged), `[true, true, true, true]`)
		if round < 7 {
			acknowledged = 0
			must(t, os.Remove(s.path))
		}
	}
	if acknowledged < 32 {
		t.Errorf("only %d updates were acknowledged", acknowledged)
	}
}
