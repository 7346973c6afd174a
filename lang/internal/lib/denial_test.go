package lib_test

import (
	"context"
	"errors"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// denyWhenWaiting runs a program until one of its threads waits for something, stifles it, and checks that it ends.
func denyWhenWaiting(t *testing.T, in *lang.Interp, s *lang.Session, program, what string) {
	t.Helper()
	ctx, stifle := context.WithCancel(t.Context())
	defer stifle()
	ended := make(chan error, 1)
	go func() {
		ended <- s.Do(ctx, value.NoLimits(), func(thread *value.Thread) error {
			_, err := s.Run(thread, &syntax.File{Name: "test.obl", Text: program})
			return err
		})
	}()
	for waiting := false; !waiting && len(ended) == 0; runtime.Gosched() {
		threads, _ := in.Runtime().Inspect()
		waiting = slices.ContainsFunc(threads, func(info value.ThreadInfo) bool { return strings.Contains(info.Waiting, what) })
	}
	stifle()
	err := <-ended
	if p, ok := errors.AsType[*value.Problem](err); !ok || !p.IsException(value.SponsorDenied) {
		t.Fatalf("want a denial, but got %v", err)
	}
}

func TestDenialEndsWaitsOnProcesses(t *testing.T) {
	needUnix(t)
	const idle, finish = `let p = process_new(processor, ["sleep", "1000"], true);`, `process_kill(p); process_complete(p)`
	const flood = `loop wr_putText(process_in(p), text_new(10000, 'x')) end`
	for _, c := range []struct{ name, program, what, then string }{
		{"line", `rd_getLine(process_out(p))`, "input from", finish},
		{"end", `rd_eof(process_err(p))`, "input from", finish},
		{"number", `lex_int(process_out(p))`, "input from", finish},
		{"another reader", `fork(proc() try rd_eof(process_out(p)) else ok end end); rd_getChar(process_out(p))`, "another thread", finish},
		{"write", flood, "a pipe to be read", finish},
		{"flush", `wr_putText(process_in(p), text_new(2000000, 'x')); wr_flush(process_in(p))`, "a pipe to be read", finish},
		{"close", `wr_putText(process_in(p), text_new(2000000, 'x')); wr_close(process_in(p))`, "a pipe to be read", finish},
		{"exit, which kills", `process_complete(p)`, "a process to exit", `process_complete(p)`},
		{"filter", `process_filter(processor, ["sleep", "1000"], text_new(2000000, 'x'))`, "input from", finish},
		{"filter's exit", `process_filter(processor, ["sh", "-c", "exec sleep 1000 >&- 2>&-"], "")`, "a process to exit", finish},
		{"named pipe", `process_filter(processor, ["mkfifo", "fifo"], ""); file_read(fileSys, "fifo")`, `input from "fifo"`, finish},
	} {
		t.Run(c.name, func(t *testing.T) {
			before := goleak.IgnoreCurrent()
			in, s := start(t, lang.Config{})
			expect(t, s, idle+"ok", "ok")
			denyWhenWaiting(t, in, s, c.program, c.what)
			goleak.VerifyNone(t, before) // while p may still be running
			expect(t, s, c.then, "137")
		})
	}
}

func TestADeniedWriteGoesOnLater(t *testing.T) {
	needUnix(t)
	in, s := start(t, lang.Config{})
	expect(t, s, `let p = process_new(processor, ["cat"], true), t = text_join("", array_gen(200000, fmt_int)); ok`, "ok")
	denyWhenWaiting(t, in, s, `wr_putText(process_in(p), t); wr_flush(process_in(p))`, "a pipe to be read")
	expect(t, s, `[par_all([proc() wr_close(process_in(p)) end, proc() rd_getAll(process_out(p)) is t end]), process_complete(p)]`, "[[ok, true], 0]")
}

func TestFlushGivesUpOnAProgramThatDoesNotReadAndLosesNothing(t *testing.T) {
	needUnix(t)
	in, s := start(t, lang.Config{})
	expect(t, s, `let p = process_new(processor, ["cat"], true); wr_putText(process_in(p), text_new(2000000, 'x'))`, "ok")
	flush(t, in)
	expect(t, s, `[text_length(rd_getText(process_out(p), 2000000)), wr_close(process_in(p)), process_complete(p)]`, "[2000000, ok, 0]")
}

func TestDenialEndsAWaitOnStandardInput(t *testing.T) {
	needUnix(t)
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = r.Close(), w.Close() })
	r.Fd() // which makes it blocking, as a process's standard input is
	before := goleak.IgnoreCurrent()
	in, s := start(t, lang.Config{Stdin: r})
	denyWhenWaiting(t, in, s, `rd_getLine(rd_stdin)`, "standard input")
	goleak.VerifyNone(t, before) // so no read is left that would take a line from the top level's editor
	if _, err := w.WriteString("typed later\n"); err != nil {
		t.Fatal(err)
	}
	expect(t, s, `rd_getLine(rd_stdin)`, `"typed later"`)
}

// An embedder's streams cannot be interrupted, but the thread leaves, and no bytes are lost.
func TestDenialEndsWaitsOnAnEmbeddersStreams(t *testing.T) {
	r, w := io.Pipe()
	in, s := start(t, lang.Config{Stdin: r})
	denyWhenWaiting(t, in, s, `rd_getLine(rd_stdin)`, "standard input")
	go func() { _, _ = io.WriteString(w, "typed later\n") }() // the read below shows that it worked
	expect(t, s, `rd_getLine(rd_stdin)`, `"typed later"`)

	in, s = start(t, lang.Config{Stdout: w})
	expect(t, s, `let account = {serialized, n => 0, add => meth(s) s.n := 1; print("stuck"); s.n := 2 end}; ok`, "ok")
	denyWhenWaiting(t, in, s, `account.add(); loop end`, "output")
	expect(t, s, `account.n`, "2") // a log line has not cut the update short
	denyWhenWaiting(t, in, s, `loop print("stuck") end`, "output")
	go func() { _ = w.CloseWithError(in.Flush()) }() // closing never fails
	if out, err := io.ReadAll(r); err != nil || len(out) == 0 || strings.ReplaceAll(string(out), "stuck\n", "") != "" {
		t.Errorf("read %d bytes that are not all whole lines, %v", len(out), err)
	}
}
