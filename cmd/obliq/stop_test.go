//go:build unix

package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/obliq/obliq/internal/clitest"
)

func TestSitesEndHoweverTheRunEnds(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		input  string
		signal syscall.Signal
		status int
	}{
		"its end":  {input: "ok\n"},
		"an error": {input: "1/0\n", status: 1},
		"sys_exit": {input: "sys_exit(9)\n", status: 9},
		"SIGINT":   {signal: syscall.SIGINT, status: 130},
		"SIGTERM":  {signal: syscall.SIGTERM, status: 130},
		"SIGKILL":  {signal: syscall.SIGKILL, status: -1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// The sites inherit the run's output, so the pipe ends only when they all have.
			run := clitest.New(t).Command("eval", "--sites=2", `
				foreach name in ["site1", "site2"] do
				  (net_importEngine(name, ""))(proc(arg) fork(proc() pause(600) end); print(arg.name) end)
				end;
				let last = rd_getLine(rd_stdin);
				if last is "sys_exit(9)" then sys_exit(9) else reflect_eval(last, {}) end;`)
			output, writer, err := os.Pipe()
			must(t, err)
			defer output.Close()
			run.Stdout = writer
			input, err := run.StdinPipe()
			must(t, errors.Join(err, output.SetDeadline(time.Now().Add(clitest.Patience)), run.Start(), writer.Close()))
			defer func() { _ = run.Process.Kill() }()
			_, err = io.ReadFull(output, make([]byte, len("site1\nsite2\n")))
			must(t, err)
			if fmt.Fprint(input, c.input); c.signal != 0 {
				must(t, run.Process.Signal(c.signal))
			}
			if _, err := io.ReadAll(output); err != nil {
				t.Fatalf("a process is left: %v", err)
			}
			if err := run.Wait(); run.ProcessState.ExitCode() != c.status {
				t.Errorf("got %v, want status %d", err, c.status)
			}
		})
	}
}

func TestSIGTERMLetsCallsFinish(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	server := u.NameServer()
	site := u.Site(`net_export("o", "", {work => meth(s) print("working"); rd_getLine(rd_stdin) end});`,
		"--drain=2m", "--log-format=json")
	client := u.Start("call", "o", "work")
	site.AwaitStdout("working")
	site.Signal(syscall.SIGTERM)
	clitest.Eventually(t, "the name is dropped", func() bool { return u.Eval(`net_names("", "")`) == "[]" })
	site.Type("finished\n")
	expect(t, client.Wait(), 0, "\"finished\"\n", "")
	r := site.Wait()
	expect(t, r, 0, "working\n", `obliq: ready on \S+\n.*"msg":"stopping".*`)
	for line := range strings.Lines(r.Stderr) {
		if !strings.HasPrefix(line, "obliq: ready") && !json.Valid([]byte(line)) {
			t.Errorf("a line of the log is not JSON: %s", line)
		}
	}
	server.Signal(syscall.SIGINT)
	expect(t, server.Wait(), 0, "", ".*")
}

func TestStoppingIsBounded(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	u.NameServer()
	u.Write("site.obl", `let log = wr_open(fileSys, "log");
		net_export("o", "", {hang => meth(s) wr_putText(log, "unflushed"); print("working"); pause(600) end});`)
	site := u.Daemon("site", "site.obl", "--drain=50ms")
	client := u.Start("call", "o", "hang")
	site.AwaitStdout("working")
	site.Signal(syscall.SIGTERM)
	expect(t, site.Wait(), 0, "working\n", ".*have not finished in time.*")
	expect(t, client.Wait(), 1, "", ".*net_failure.*")
	if got := u.Eval(`file_read(fileSys, "log")`); got != `"unflushed"` {
		t.Errorf("the site's file holds %s", got)
	}

	u.Write("endless.obl", `print("loading"); pause(600);`)
	loading := u.Start("site", "endless.obl")
	loading.AwaitStdout("loading")
	loading.Signal(syscall.SIGTERM)
	expect(t, loading.Wait(), 0, "loading\n", `time=\S+ level=INFO msg=stopping\n`)
}

func TestAnInterruptedRunCleansUp(t *testing.T) {
	t.Parallel()
	run := clitest.New(t).Start("eval", `try print("started"); pause(600) finally print("cleaned") end`)
	run.AwaitStdout("started")
	run.Signal(syscall.SIGINT)
	expect(t, run.Wait(), 130, "started\ncleaned\n", "")
}
