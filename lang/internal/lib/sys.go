package lib

import (
	"errors"
	"os"

	"github.com/obliq/obliq/lang/value"
)

// printDepth is how deep print goes, as the top level does after an exclamation mark.
const printDepth = 40

func (s *Set) sysLibrary() value.Library {
	return value.Library{Name: "sys", Help: "Copying, printing, and the process that the site runs in.", Ops: []*value.Op{
		{Sig: "sys_copy(x: Any): Any", Alias: "copy", Cost: value.Sized | value.Waits,
			Help: "A deep copy of x at this site, with the same sharing and cycles. A protected object, a mutex, a condition or a thread inside it is an error.",
			Fn:   func(t *value.Thread, a []value.Value) value.Value { return t.Copy(a[0]) }},
		{Sig: "print(values...: Any): Ok", Needs: value.UseOutput, Cost: value.Sized | value.Waits, Fn: s.printLine,
			Help: "Writes the values as one line, with spaces between them: texts and chars raw, and other values as the top level shows them."},
		{Sig: "sys_print(x: Any, depth: Int): Ok", Needs: value.UseOutput, Cost: value.Sized | value.Waits,
			Help: "Writes x as the top level shows it, down to that depth, with no line end.",
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				return s.print(t, t.Format(a[0], value.Style{Depth: clamp(t.Int(a[1]), 1<<30), Await: true}))
			}},
		{Sig: "sys_printText(t: Text): Ok", Needs: value.UseOutput, Cost: value.Sized | value.Waits,
			Help: "Writes t to standard output, with no line end.",
			Fn:   func(t *value.Thread, a []value.Value) value.Value { return s.print(t, t.String(a[0])) }},
		{Sig: "sys_printFlush(): Ok", Needs: value.UseOutput, Cost: value.Waits,
			Help: "Waits until what was printed has been written out. That happens by itself within milliseconds.",
			Fn: func(t *value.Thread, _ []value.Value) value.Value {
				s.stdout.mustFlush(t)
				return value.OK
			}},
		{Sig: "sys_pushSilence(): Ok", Needs: value.UseStreams, Cost: value.Constant,
			Help: "Silences print, sys_print, sys_printText and the top level, until the matching sys_popSilence.",
			Fn: func(*value.Thread, []value.Value) value.Value {
				s.silence.Add(1)
				return value.OK
			}},
		{Sig: "sys_popSilence(): Ok", Needs: value.UseStreams, Cost: value.Constant, Fn: s.popSilence,
			Help: "Undoes one sys_pushSilence, if there is one."},
		{Sig: "sys_setPrompt(first: Text, next: Text): Ok", Needs: value.UseStreams, Cost: value.Constant, Fn: s.setPrompt,
			Help: "Sets the top level's prompts for the first line of a phrase and for the others."},
		{Sig: "sys_getSearchPath(): Text", Needs: value.UsePath, Cost: value.Constant,
			Help: "The folders in which load and import look, separated as in PATH.",
			Fn:   func(*value.Thread, []value.Value) value.Value { return value.String(s.SearchPath()) }},
		{Sig: "sys_setSearchPath(path: Text): Ok", Needs: value.UsePath, Cost: value.Constant, Fn: s.setSearchPath,
			Help: "Sets the folders in which load and import look."},
		{Sig: "sys_getEnvVar(name: Text): Text", Needs: value.UseEnv, Cost: value.Sized,
			Help: "The value of an environment variable, or the empty text if it is not set.",
			Fn:   func(t *value.Thread, a []value.Value) value.Value { return newText(t, os.Getenv(scanned(t, a[0]))) }},
		{Sig: "sys_paramCount: Int", Needs: value.UseParams, Cost: value.Constant,
			Help: "The number of the program's parameters, its own file included.",
			Fn:   func(*value.Thread, []value.Value) value.Value { return value.Int(int64(len(s.host.Args))) }},
		{Sig: "sys_getParam(n: Int): Text", Needs: value.UseParams, Cost: value.Constant, Fn: s.param,
			Help: "The program's parameter n. Parameter 0 is its file."},
		value.ExceptionOp("sys_callFailure", "What a function of the embedding program raises when it fails."),
		{Sig: "sys_call(name: Text, args: [Any]): Any", Needs: value.UseSysCall, Cost: value.Sized | value.Calls, Fn: s.call,
			Help: "Calls the function that the embedding Go program registered under that name."},
		{Sig: "sys_exit(status: Int): Ok", Needs: value.UseExit, Cost: value.Waits, Fn: s.exit,
			Help: "Flushes every writer and ends the program with a status from 0 to 255."},
	}}
}

func (s *Set) print(t *value.Thread, texts ...string) value.Value {
	if s.silence.Load() == 0 {
		s.stdout.put(t, texts...)
	}
	return value.OK
}

func (s *Set) printLine(t *value.Thread, args []value.Value) value.Value {
	parts := make([]string, 0, 16)
	for i, v := range args {
		if i > 0 {
			parts = append(parts, " ")
		}
		t.Charge(1)
		parts = append(parts, display(t, v))
	}
	return s.print(t, append(parts, "\n")...)
}

// display returns v as print writes it.
func display(t *value.Thread, v value.Value) string {
	v = t.Await(v)
	if x := v.AsText(); x != nil {
		return x.String()
	}
	if c, ok := v.AsChar(); ok {
		return charString(c)
	}
	if n, ok := v.AsInt(); ok && n >= 0 {
		return decimal(t, v)
	}
	return t.Format(v, value.Style{Depth: printDepth, Await: true})
}

func (s *Set) popSilence(*value.Thread, []value.Value) value.Value {
	for {
		if n := s.silence.Load(); n == 0 || s.silence.CompareAndSwap(n, n-1) {
			return value.OK
		}
	}
}

func (s *Set) setPrompt(t *value.Thread, a []value.Value) value.Value {
	first, next := t.String(a[0]), t.String(a[1])
	s.mu.Lock()
	defer s.mu.Unlock()
	s.firstPrompt, s.nextPrompt = first, next
	return value.OK
}

func (s *Set) setSearchPath(t *value.Thread, a []value.Value) value.Value {
	path := t.String(a[0])
	s.mu.Lock()
	defer s.mu.Unlock()
	s.searchPath = path
	return value.OK
}

func (s *Set) param(t *value.Thread, a []value.Value) value.Value {
	n := t.Int(a[0])
	if n < 0 || n >= int64(len(s.host.Args)) {
		t.Fail(value.ErrRange, "there is no parameter %s; sys_paramCount is %d", describeInt(n), len(s.host.Args))
	}
	t.Allocate(value.TextBytes)
	return value.String(s.host.Args[n])
}

func (s *Set) call(t *value.Thread, a []value.Value) value.Value {
	name, args := scanned(t, a[0]), t.Elements(a[1])
	f := s.host.Calls[name]
	if f == nil {
		t.Fail(value.ErrRange, "the embedding program has registered no function %s", describeText(name))
	}
	return f(t, args)
}

func (s *Set) exit(t *value.Thread, a []value.Value) value.Value {
	status := t.Int(a[0])
	if status < 0 || status > 255 {
		t.Fail(value.ErrRange, "a status is from 0 to 255, not %s", describeInt(status))
	}
	if s.host.Exit != nil {
		var unsent error
		if p := t.EndEarly(); p != nil { // it writes back the buffers of remote writers
			unsent = p
		}
		if err := errors.Join(unsent, s.unwritten.flush(t)); err != nil {
			// Output has been lost, so the program must not look as if it had succeeded.
			_ = s.stderr.writeThrough([]byte("sys_exit: " + err.Error() + "\n"))
			status = max(status, 1)
		}
		s.host.Exit(int(status))
	}
	panic(t.Errorf(value.ErrDenied, "the embedding program does not let scripts end it"))
}
