package lib

import "github.com/obliq/obliq/lang/value"

func (s *Set) wrLibrary() value.Library {
	control := func(name, sig, help string) *value.Op {
		return &value.Op{Sig: "wr_" + name + sig, Help: help, Cost: value.Waits, Fn: func(t *value.Thread, a []value.Value) value.Value {
			args := awaited(t, a[1:])
			w := enterWriter(t, a[0])
			defer w.leave()
			return w.control(t, name, args, mayCloseHost(t))
		}}
	}
	const help = "Writers to texts, files and pipes. Positions count bytes. Using a closed writer is an error. " +
		"What is buffered reaches a pipe within milliseconds, a file within a second, and either when the program ends. " +
		"A writer travels by reference, and is buffered where it is written until it is flushed or the thread's work there ends."
	return value.Library{Name: "wr", Help: help, Ops: []*value.Op{
		value.ExceptionOp(wrFailure, "Raised when a file or stream cannot be opened or written, also because its site is gone."),
		{Sig: "wr_new(): Wr", Help: "A writer that collects a text.", Cost: value.Constant,
			Fn: func(t *value.Thread, _ []value.Value) value.Value {
				t.Allocate(streamBytes)
				return value.NewNative(&writer{seekable: true})
			}},
		control("toText", "(w: Wr): Text", "What a writer from wr_new has collected. The writer is empty afterwards."),
		{Sig: "wr_stdout: Wr", Help: "Standard output, which print shares.", Needs: value.UseOutput, Cost: value.Constant,
			Fn: func(*value.Thread, []value.Value) value.Value { return s.stdoutWriter }},
		{Sig: "wr_stderr: Wr", Help: "Standard error, which is not buffered.", Needs: value.UseOutput, Cost: value.Constant,
			Fn: func(*value.Thread, []value.Value) value.Value { return s.stderrWriter }},
		{Sig: "wr_open(fs: FileSystem, path: Text): Wr", Cost: value.Waits, Fn: fileOp("openWrite", wrFailure),
			Help: "A writer to a file, which it creates or empties. Raises wr_failure."},
		{Sig: "wr_openAppend(fs: FileSystem, path: Text): Wr", Cost: value.Waits, Fn: fileOp("openAppend", wrFailure),
			Help: "A writer that always writes at the end of a file, which it creates if need be. Raises wr_failure."},
		{Sig: "wr_putChar(w: Wr, c: Char): Ok", Help: "Writes c.", Cost: value.Waits,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				WriteTo(t, a[0], charString(t.Char(a[1])))
				return value.OK
			}},
		{Sig: "wr_putText(w: Wr, t: Text): Ok", Help: "Writes t. What other threads write does not come in between.", Cost: value.Sized | value.Waits,
			Fn: func(t *value.Thread, a []value.Value) value.Value {
				WriteTo(t, a[0], t.String(a[1]))
				return value.OK
			}},
		control("flush", "(w: Wr): Ok", "Waits until what is buffered has reached its file or pipe."),
		control("index", "(w: Wr): Int", "The position of w."),
		control("length", "(w: Wr): Int", "The size in bytes of all that w holds."),
		control("seek", "(w: Wr, position: Int): Ok", "Moves a seekable writer to the position, or to its end if that comes first. Writing then overwrites."),
		control("close", "(w: Wr): Ok", "Flushes and closes w, at its origin too. Closing standard output or error needs the authority streams."),
		control("buffered", "(w: Wr): Bool", "Whether w has a buffer."),
		control("seekable", "(w: Wr): Bool", "Whether w can be repositioned."),
		control("closed", "(w: Wr): Bool", "Whether w is closed."),
	}}
}
