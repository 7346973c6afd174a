package lib

import (
	"errors"
	"math"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"syscall"

	"github.com/obliq/obliq/lang/value"
)

// errProcess names the error of a program that cannot be started.
const errProcess = "process"

// A processor is the enabler for starting programs. It never leaves its site.
type processor struct{ outlets *outlets }

func (*processor) TypeName() string { return "processor" }

// A process is a running program with its pipes. It never leaves its site, though its pipes may.
type process struct {
	*child
	in, out, err value.Value
}

func (*process) TypeName() string { return "process" }

// A child is a program that somebody must wait for, so that the system can forget it.
type child struct {
	cmd     *exec.Cmd
	waiting sync.Once
	exited  chan struct{}
}

func processLibrary() value.Library {
	pipe := func(sig, help string, of func(*process) value.Value) *value.Op {
		return &value.Op{Sig: sig, Help: help, Cost: value.Constant,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return of(processOf(t, a[0])) }}
	}
	const help = "Other programs, started through the enabler processor. A command is a program, which is looked for on PATH, and its arguments; no shell reads it. " +
		"A program that cannot be started is an error named process."
	return value.Library{Name: "process", Help: help, Ops: []*value.Op{
		{Sig: "process_new(pr: Processor, command: [Text], mergeOut: Bool): Process", Cost: value.Sized,
			Help: "Starts a program. With mergeOut, its output and its errors share one pipe.",
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				return value.NewNative(startProcess(t, a[0], a[1], t.Bool(a[2])))
			}},
		pipe("process_in(p: Process): Wr", "The pipe to the standard input of p.", func(p *process) value.Value { return p.in }),
		pipe("process_out(p: Process): Rd", "The pipe from the standard output of p.", func(p *process) value.Value { return p.out }),
		pipe("process_err(p: Process): Rd", "The pipe from the standard error of p.", func(p *process) value.Value { return p.err }),
		{Sig: "process_complete(p: Process): Int", Cost: value.Waits, Fn: completeProcess,
			Help: "Waits for p to exit, closes its pipes, and gives its status: 128 + n after signal n. A denial of the wait kills p."},
		{Sig: "process_kill(p: Process): Ok", Help: "Ends p at once, if it is still running.", Cost: value.Constant,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				processOf(t, a[0]).kill()
				return value.OK
			}},
		{Sig: "process_filter(pr: Processor, command: [Text], input: Text): Text", Cost: value.Sized | value.Waits, Fn: filterThrough,
			Help: "Runs a program on the input, and gives its output and errors together, whatever its status. A denial kills it."},
	}}
}

func processOf(t *value.Thread, v value.Value) *process {
	return value.NativeOf[*process](t, v, "process")
}

func startProcess(t *value.Thread, enabler, command value.Value, mergeOut bool) *process {
	const startTicks = 2000
	pr := value.NativeOf[*processor](t, enabler, "processor")
	args, size := stringsOf(t, command)
	if len(args) == 0 {
		t.Fail(value.ErrRange, "the command is empty; it starts with the name of a program")
	}
	reserve(t, size+3*chunkBytes)
	t.Charge(startTicks)
	cmd := exec.Command(args[0], args[1:]...)
	pipes, err := startWithPipes(cmd, mergeOut)
	if err != nil {
		if notFound, ok := errors.AsType[*exec.Error](err); ok {
			err = notFound.Err
		}
		t.Fail(errProcess, "cannot start %s: %v", describeText(args[0]), cause(err))
	}
	name := describeText(args[0])
	readerOf := func(name string, pipe *os.File) value.Value {
		return value.NewNative(&reader{inlet: &inlet{name: name, from: pipe, file: pipe, ownPipe: true}})
	}
	p := &process{
		child: &child{cmd: cmd, exited: make(chan struct{})},
		in:    value.NewNative(pr.outlets.pipeWriter("the input of "+name, pipes[0])),
		out:   readerOf("the output of "+name, pipes[1]),
	}
	if p.err = p.out; !mergeOut {
		p.err = readerOf("the errors of "+name, pipes[2])
	}
	runtime.AddCleanup(p, (*child).reap, p.child)
	return p
}

// startWithPipes returns this side's ends of the standard input, output and, unless merged, error.
func startWithPipes(cmd *exec.Cmd, mergeOut bool) (ours []*os.File, err error) {
	var theirs []*os.File
	defer func() {
		if err != nil {
			theirs = append(theirs, ours...)
		}
		for _, f := range theirs {
			_ = f.Close() // nothing has been written
		}
	}()
	for i := 0; i < 2 || i < 3 && !mergeOut; i++ {
		our, their, err := os.Pipe()
		if err != nil {
			return ours, err
		}
		if i == 0 {
			our, their = their, our
		}
		ours, theirs = append(ours, our), append(theirs, their)
	}
	cmd.Stdin, cmd.Stdout, cmd.Stderr = theirs[0], theirs[1], theirs[len(theirs)-1]
	return ours, cmd.Start()
}

// reap starts the wait for the program's exit.
func (c *child) reap() {
	c.waiting.Do(func() {
		go func() {
			defer close(c.exited)
			_ = c.cmd.Wait() // the status is read from the state
		}()
	})
}

func (c *child) kill() {
	_ = c.cmd.Process.Kill() // it may have exited already
	c.reap()
}

func (c *child) status(t *value.Thread) int {
	c.reap()
	if denial := t.TryWait("a process to exit", c.exited); denial != nil {
		c.kill()
		panic(denial)
	}
	state := c.cmd.ProcessState
	if state == nil {
		t.Fail(errProcess, "the status of %s has been lost", describeText(c.cmd.Path))
	}
	if status, ok := state.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return 128 + int(status.Signal())
	}
	return state.ExitCode()
}

func completeProcess(t *value.Thread, a []value.Value) value.Value {
	p := processOf(t, a[0])
	status := p.status(t)
	input := p.in.AsNative().(*writer)
	input.outlet.abandon() // which also frees a thread that waits to write
	input.enter(t)
	input.closed = true
	input.leave()
	for _, output := range []value.Value{p.out, p.err} {
		r := enterReader(t, output)
		r.close()
		r.leave()
	}
	return value.Int(int64(status))
}

func filterThrough(t *value.Thread, a []value.Value) value.Value {
	input := scanned(t, a[2])
	p := startProcess(t, a[0], a[1], true)
	pipe, output := p.in.AsNative().(*writer).file, p.out.AsNative().(*reader)
	go func() {
		// A program is free not to read its input, so neither result matters.
		_, _ = pipe.WriteString(input)
		_ = pipe.Close()
	}()
	defer func() {
		p.kill()
		_ = pipe.Close() // to end the write, if it is still going on
		output.close()
	}()
	text := output.takeBytes(t, math.MaxInt)
	p.status(t)
	return value.String(text)
}
