package lib

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"

	"github.com/obliq/obliq/lang/value"
)

// A fileSystem is an enabler: whoever holds it may use the files that it reaches.
type fileSystem struct {
	folder   folder
	readOnly bool
	outlets  *outlets
}

// A folder is an *os.Root, which confines, or else everywhere.
type folder interface {
	OpenFile(path string, flag int, perm fs.FileMode) (*os.File, error)
	OpenRoot(path string) (*os.Root, error)
	Stat(path string) (fs.FileInfo, error)
	Readlink(path string) (string, error)
	Rename(from, to string) error
	Remove(path string) error
	MkdirAll(path string, perm fs.FileMode) error
}

type everywhere struct{}

func (everywhere) OpenFile(path string, flag int, perm fs.FileMode) (*os.File, error) {
	return os.OpenFile(path, flag, perm)
}
func (everywhere) OpenRoot(path string) (*os.Root, error)       { return os.OpenRoot(path) }
func (everywhere) Stat(path string) (fs.FileInfo, error)        { return os.Stat(path) }
func (everywhere) Readlink(path string) (string, error)         { return os.Readlink(path) }
func (everywhere) Rename(from, to string) error                 { return os.Rename(from, to) }
func (everywhere) Remove(path string) error                     { return os.Remove(path) }
func (everywhere) MkdirAll(path string, perm fs.FileMode) error { return os.MkdirAll(path, perm) }

const (
	// maxPathBytes keeps the work of following a path small.
	maxPathBytes = 4096
	// A call on the file system costs about as much as this many ticks.
	fileTicks = 100
)

var errReadOnly = errors.New("the enabler is read-only")

func (*fileSystem) TypeName() string { return fileSystemType }

// fileOp returns the operation that makes a request of the local or remote enabler in its first argument.
func fileOp(request, failure string) func(*value.Thread, []value.Value) value.Value {
	return func(t *value.Thread, a []value.Value) value.Value {
		enabler := t.Await(a[0])
		if local, ok := enabler.AsNative().(*fileSystem); ok {
			return local.Serve(t, request, a[1:])
		}
		return ask(t, remoteOf(t, enabler, fileSystemType), failure, request, awaited(t, a[1:])...)
	}
}

// Serve does every operation on files, for scripts here and for other sites alike.
func (f *fileSystem) Serve(t *value.Thread, name string, args []value.Value) value.Value {
	t.Charge(fileTicks)
	switch {
	case name == "readOnly" && len(args) == 0:
		t.Allocate(streamBytes)
		return value.NewNative(&fileSystem{f.folder, true, f.outlets})
	case name == "write" && len(args) == 2:
		f.replace(t, pathOf(t, args[0]), t.String(args[1]))
		return value.OK
	case len(args) != 1:
		panic(unanswered(t, f, name, args))
	}
	switch path := pathOf(t, args[0]); name {
	case "openRead":
		return value.NewNative(f.openReader(t, path))
	case "openWrite":
		return f.openWriter(t, path, os.O_TRUNC)
	case "openAppend":
		return f.openWriter(t, path, os.O_APPEND)
	case "read":
		return f.read(t, path)
	case "list":
		return f.list(t, path)
	case "within":
		return f.within(t, path)
	case "exists":
		return f.exists(t, path)
	case "delete":
		return f.change(t, "delete", path, f.folder.Remove)
	case "makeFolder":
		return f.change(t, "make the folder", path, func(path string) error { return f.folder.MkdirAll(path, 0o777) })
	}
	panic(unanswered(t, f, name, args))
}

func pathOf(t *value.Thread, v value.Value) string {
	path := t.String(v)
	if len(path) > maxPathBytes {
		t.Fail(value.ErrRange, "a path may have at most %d bytes, and %s has %d", maxPathBytes, describeText(path), len(path))
	}
	t.Charge(int64(len(path)))
	return path
}

// fileProblem returns the exception for a verb that failed on a path.
func fileProblem(t *value.Thread, exception, verb, path string, err error) *value.Problem {
	return t.Exceptionf(exception, "cannot %s %s: %v", verb, quotePath(path), cause(err))
}

// quotePath shows all of a path, and keeps its control chars out of logs.
func quotePath(path string) string { return fmt.Sprintf("%q", path) }

// open opens anything but a folder, without waiting.
func (f *fileSystem) open(path string, flag int, perm fs.FileMode) (*os.File, fs.FileInfo, error) {
	if f.readOnly && flag&(os.O_WRONLY|os.O_RDWR|os.O_CREATE|os.O_TRUNC|os.O_APPEND) != 0 {
		return nil, nil, errReadOnly
	}
	file, err := f.folder.OpenFile(path, flag|noBlock, perm)
	if err != nil {
		return nil, nil, err
	}
	info, err := file.Stat()
	if err == nil && info.IsDir() {
		err = syscall.EISDIR
	}
	if err != nil {
		_ = file.Close() // nothing has been written
		return nil, nil, err
	}
	return file, info, nil
}

// OpenFile opens a regular file through a local enabler, within what that allows. A value that is no such enabler is raised as an error.
func OpenFile(t *value.Thread, enabler value.Value, path string, flag int, perm fs.FileMode) (*os.File, error) {
	f := value.NativeOf[*fileSystem](t, enabler, fileSystemType+" of this site")
	t.Charge(fileTicks)
	file, info, err := f.open(pathOf(t, value.String(path)), flag, perm)
	if err == nil && !info.Mode().IsRegular() {
		_ = file.Close() // nothing has been written
		err = errIrregular
	}
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: cause(err)}
	}
	return file, nil
}

func (f *fileSystem) openReader(t *value.Thread, path string) *reader {
	t.Allocate(streamBytes + chunkBytes)
	file, info, err := f.open(path, os.O_RDONLY, 0)
	if err != nil {
		panic(fileProblem(t, rdFailure, "open", path, err))
	}
	return &reader{inlet: &inlet{name: quotePath(path), from: file, file: file, regular: info.Mode().IsRegular()}}
}

func (f *fileSystem) openWriter(t *value.Thread, path string, flag int) value.Value {
	t.Allocate(streamBytes + chunkBytes)
	file, info, err := f.open(path, os.O_WRONLY|os.O_CREATE|flag, 0o666)
	if err != nil {
		panic(fileProblem(t, wrFailure, "write to", path, err))
	}
	if !info.Mode().IsRegular() {
		return value.NewNative(f.outlets.pipeWriter(quotePath(path), file))
	}
	return value.NewNative(&writer{
		outlet: f.outlets.open(quotePath(path), file, fileDelay), file: file,
		index: info.Size(), size: info.Size(), seekable: flag != os.O_APPEND,
	})
}

func (g *outlets) pipeWriter(name string, pipe *os.File) *writer {
	o := g.open(name, pipe, streamDelay)
	o.pipe = pipe
	return &writer{outlet: o, file: pipe}
}

func (f *fileSystem) within(t *value.Thread, path string) value.Value {
	t.Allocate(chunkBytes) // it holds a descriptor, as an open file does
	if err := f.needFolder(path); err != nil {
		panic(fileProblem(t, rdFailure, "open the folder", path, err))
	}
	root, err := f.folder.OpenRoot(path)
	if err != nil {
		panic(fileProblem(t, rdFailure, "open the folder", path, err))
	}
	return value.NewNative(&fileSystem{root, f.readOnly, f.outlets})
}

// needFolder comes before opening one, because opening a named pipe would wait.
func (f *fileSystem) needFolder(path string) error {
	info, err := f.folder.Stat(path)
	if err == nil && !info.IsDir() {
		return errors.New("it is not a folder")
	}
	return err
}

func (f *fileSystem) exists(t *value.Thread, path string) value.Value {
	_, err := f.folder.Stat(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
		panic(fileProblem(t, rdFailure, "look for", path, err))
	}
	return value.Bool(err == nil)
}

func (f *fileSystem) change(t *value.Thread, verb, path string, do func(string) error) value.Value {
	err := errReadOnly
	if !f.readOnly {
		err = do(path)
	}
	if err != nil {
		panic(fileProblem(t, wrFailure, verb, path, err))
	}
	return value.OK
}
