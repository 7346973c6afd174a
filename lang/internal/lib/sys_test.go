package lib_test

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

func flush(t *testing.T, in *lang.Interp) {
	t.Helper()
	if err := in.Flush(); err != nil {
		t.Fatal(err)
	}
}

func TestPrinting(t *testing.T) {
	var out bytes.Buffer // as a terminal, it gets both streams
	in, s := start(t, lang.Config{Stdout: &out, Stderr: &out})
	expect(t, s, `
		print("a", 'b', ~1, 2.5, ["c"], promise_future(proc() "d" end)); print();
		sys_print([[1], "e"], 1); wr_putText(wr_stderr, "|error|"); wr_putText(wr_stdout, "f"); sys_printText("g\n");
		sys_pushSilence(); sys_pushSilence(); sys_popSilence(); print("unseen"); sys_print(1, 1); sys_printFlush()`, "ok")
	for _, line := range []string{"silenced\n", "top level\n"} {
		if _, err := io.WriteString(in.Stdout(), line); err != nil {
			t.Fatal(err)
		}
		expect(t, s, `sys_popSilence(); sys_popSilence()`, "ok")
	}
	if want := "a b ~1 2.5 [\"c\"] d\n\n[..., \"e\"]|error|fg\ntop level\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}

func TestOutputAppearsWithoutAFlush(t *testing.T) {
	r, w := io.Pipe()
	_, s := start(t, lang.Config{Stdout: w})
	lines := make(chan string, 1)
	go func() {
		scanner, last := bufio.NewScanner(r), ""
		for last != "100" && scanner.Scan() {
			last = scanner.Text()
		}
		lines <- last
	}()
	expect(t, s, `for i = 1 to 100 do print(i) end`, "ok")
	if last := <-lines; last != "100" {
		t.Errorf("the last line is %q", last)
	}
}

func TestSettleOutputEndsABurst(t *testing.T) {
	var out bytes.Buffer
	in, s := start(t, lang.Config{Stdout: &out})
	err := s.Do(t.Context(), value.NoLimits(), func(thread *value.Thread) error {
		_, err := s.Run(thread, &syntax.File{Name: "test.obl", Text: `for i = 1 to 3 do print(i) end`})
		if in.SettleOutput(thread); out.String() != "1\n2\n3\n" {
			t.Errorf("got %q", out.String())
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestLinesOfRacingThreadsStayWhole(t *testing.T) {
	var out bytes.Buffer
	in, s := start(t, lang.Config{Stdout: &out})
	expect(t, s, `par_map(["a", "b", "c", "d"], proc(x) for i = 1 to 20000 do print(x, x, x) end end); ok`, "ok")
	flush(t, in)
	counts := map[string]int{}
	for line := range strings.Lines(out.String()) {
		counts[line]++
	}
	for _, x := range "abcd" {
		if line := strings.ReplaceAll("x x x\n", "x", string(x)); counts[line] != 20000 || len(counts) != 4 {
			t.Fatalf("%q came %d times, among %d different lines", line, counts[line], len(counts))
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("disk full") }

func TestLostOutputIsReported(t *testing.T) {
	in, s := start(t, lang.Config{Stdout: fullDisk{}})
	expect(t, s, `print("lost")`, "ok")
	const want = "cannot write to standard output: disk full"
	if err := in.Flush(); err == nil || err.Error() != want {
		t.Errorf("Flush gave %v", err)
	}
	expect(t, s, `try print("more") except wr_failure as p => p.message end`, `"`+want+`"`)
}

func TestExit(t *testing.T) {
	var status int
	var onDisk []byte
	_, s := start(t, lang.Config{Exit: func(code int) {
		status = code
		for _, path := range []string{"here", "remote"} {
			data, _ := os.ReadFile(path) // checked below
			onDisk = append(onDisk, data...)
		}
	}})
	expect(t, s, `wr_putText(wr_open(fileSys, "here"), "left "); wr_putText(wr_open(mock_far(fileSys), "remote"), "open");
		[test_fails(proc() sys_exit(256) end).name, test_fails(proc() sys_exit(3) end).name]`, `["range", "denied"]`)
	if status != 3 || string(onDisk) != "left open" {
		t.Errorf("it exited with %d, when the files held %q", status, onDisk)
	}
}

func TestExitAfterLostOutputIsNoSuccess(t *testing.T) {
	var status int
	var stderr bytes.Buffer
	_, s := start(t, lang.Config{Stdout: fullDisk{}, Stderr: &stderr, Exit: func(code int) { status = code }})
	expect(t, s, `print("lost"); try sys_exit(0) else ok end`, "ok")
	if status != 1 || !strings.Contains(stderr.String(), "disk full") {
		t.Errorf("it exited with %d, and said %q", status, stderr.String())
	}
}

func TestHost(t *testing.T) {
	t.Setenv("OBLIQ_TEST_COLOUR", "green")
	in, s := start(t, lang.Config{Args: []string{"main.obl", "x"}, SearchPath: "lib", Calls: map[string]func(*value.Thread, []value.Value) value.Value{
		"count": func(_ *value.Thread, args []value.Value) value.Value { return value.Int(int64(len(args))) },
	}})
	expect(t, s, `[sys_paramCount, sys_getParam(1), test_fails(proc() sys_getParam(2) end).name, sys_getEnvVar("OBLIQ_TEST_COLOUR"),
		sys_call("count", mock_far([1, 2, 3])), sys_getSearchPath(), sys_setSearchPath("other"), sys_getSearchPath(), sys_setPrompt("> ", "| ")]`,
		`[2, "x", "range", "green", 3, "lib", ok, "other", ok]`)
	if first, next := in.Prompts(); first != "> " || next != "| " {
		t.Errorf("the prompts are %q and %q", first, next)
	}
}

func TestTheTopLevelSharesStandardInput(t *testing.T) {
	in, s := start(t, lang.Config{Stdin: strings.NewReader("phrase\ndata\nnext phrase\n")})
	topLevel := bufio.NewReader(in.Stdin())
	first, _ := topLevel.ReadString('\n')
	expect(t, s, `rd_getLine(rd_stdin)`, `"data"`)
	if rest, err := io.ReadAll(topLevel); first != "phrase\n" || string(rest) != "next phrase\n" || err != nil {
		t.Errorf("the top level read %q and %q, %v", first, rest, err)
	}
}

func TestInputThatComesAByteAtATime(t *testing.T) {
	input := io.MultiReader(iotest.OneByteReader(strings.NewReader("日本 -1.5e3\r\nx")), iotest.ErrReader(errors.New("unplugged")))
	_, s := start(t, lang.Config{Stdin: input})
	expect(t, s, `[rd_getChar(rd_stdin), rd_getText(rd_stdin, 1), lex_real(rd_stdin), rd_getLine(rd_stdin), rd_index(rd_stdin),
		try rd_getLine(rd_stdin) except rd_failure as p => p.message end, rd_getChar(rd_stdin)]`,
		`['日', "本", ~1500.0, "", 15, "cannot read standard input: unplugged", 'x']`)
}

func TestOpenFileObeysTheEnabler(t *testing.T) {
	_, s := start(t, lang.Config{})
	expect(t, s, `file_makeFolder(fileSys, "pen"); let pen = file_within(fileSys, "pen"), far = mock_far(fileSys); ok`, "ok")
	for _, c := range []struct{ enabler, path, want string }{
		{"pen", "data", ""},
		{"pen", "../data", "escapes"},
		{"fileSysReader", "data", "read-only"},
		{"far", "data", "expected a file system of this site"},
	} {
		err := s.Do(t.Context(), value.NoLimits(), func(thread *value.Thread) error {
			enabler, _ := s.Lookup(thread, c.enabler)
			file, err := lang.OpenFile(thread, enabler, c.path, os.O_RDWR|os.O_CREATE, 0o600)
			if err != nil {
				return err
			}
			return file.Close()
		})
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s, %s: got %v, want %q", c.enabler, c.path, err, c.want)
		}
	}
	expect(t, s, `[file_list(fileSys, "."), file_list(pen, ".")]`, `[["pen"], ["data"]]`)
}
