package lib

import (
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"math"
	"math/bits"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/obliq/obliq/lang/value"
)

func fileLibrary() value.Library {
	const help = "Whole files and folders, through an enabler: fileSys, fileSysReader, or one made from them. An enabler travels by reference, " +
		"and acts on the files of its own site. Reading raises rd_failure, and changing raises wr_failure."
	list := fileOp("list", rdFailure)
	return value.Library{Name: "file", Help: help, Ops: []*value.Op{
		{Sig: "file_read(fs: FileSystem, path: Text): Text", Help: "The bytes of a file, unchanged.", Cost: value.Sized | value.Waits, Fn: fileOp("read", rdFailure)},
		{Sig: "file_write(fs: FileSystem, path: Text, t: Text): Ok", Cost: value.Sized | value.Waits, Fn: fileOp("write", wrFailure),
			Help: "Replaces a file by t, atomically and synced to the disk, and keeps its permissions. A failure leaves the old file."},
		{Sig: "file_list(fs: FileSystem, path: Text): [Text]", Help: "The names in a folder, sorted.", Cost: value.Sized | value.Waits,
			Fn: func(t *value.Thread, a []value.Value) value.Value { return t.ArrayOf(t.Elements(list(t, a))).Value() }},
		{Sig: "file_exists(fs: FileSystem, path: Text): Bool", Help: "Whether there is a file or a folder at the path.", Cost: value.Waits, Fn: fileOp("exists", rdFailure)},
		{Sig: "file_delete(fs: FileSystem, path: Text): Ok", Help: "Removes a file or an empty folder.", Cost: value.Waits, Fn: fileOp("delete", wrFailure)},
		{Sig: "file_makeFolder(fs: FileSystem, path: Text): Ok", Help: "Makes a folder and those above it, unless they exist.", Cost: value.Waits, Fn: fileOp("makeFolder", wrFailure)},
		{Sig: "file_within(fs: FileSystem, path: Text): FileSystem", Cost: value.Waits, Fn: fileOp("within", rdFailure),
			Help: "An enabler that is confined to a folder, against .. and links too. It is read-only if fs is."},
		{Sig: "file_readOnly(fs: FileSystem): FileSystem", Help: "An enabler that reads what fs reads, and changes nothing.", Cost: value.Waits, Fn: fileOp("readOnly", rdFailure)},
	}}
}

func (f *fileSystem) read(t *value.Thread, path string) value.Value {
	r := f.openReader(t, path)
	defer r.close()
	if size := r.length(t); size > 0 {
		reserve(t, size)
		r.memory.Grow(int(size))
		r.prepaid = int(size)
	}
	return value.String(r.takeBytes(t, math.MaxInt))
}

func (f *fileSystem) list(t *value.Thread, path string) value.Value {
	check := func(err error) {
		if err != nil && !errors.Is(err, io.EOF) {
			panic(fileProblem(t, rdFailure, "list", path, err))
		}
	}
	dir, err := f.folder.OpenFile(path, os.O_RDONLY|noBlock, 0)
	check(err)
	defer func() { _ = dir.Close() }() // nothing has been written
	var names []string
	for err == nil {
		var batch []string
		batch, err = dir.Readdirnames(256)
		check(err)
		for _, name := range batch {
			t.Charge(int64(bits.Len(uint(len(names)))) + 1) // its share of the sorting
			t.Allocate(value.CellBytes + value.TextBytes + int64(len(name)))
			names = append(names, name)
		}
	}
	slices.Sort(names)
	array := t.NewArray(int64(len(names))).Freeze()
	for i, name := range names {
		array.Cells[i].Store(value.String(name))
	}
	return array.Value()
}

var errIrregular = errors.New("it is not a regular file")

// replace is file_write. A denial ends it between two chunks, and leaves the old file.
func (f *fileSystem) replace(t *value.Thread, path, contents string) {
	const syncTicks = 2000
	t.Charge(syncTicks)
	t.Scan(len(contents))
	var denied atomic.Bool
	err := errReadOnly
	if !f.readOnly {
		denial := t.Block("a file to be written", func() { err = f.replaceUnless(&denied, path, contents) }, func() { denied.Store(true) })
		if denial != nil && err != nil {
			panic(denial)
		}
	}
	if err != nil {
		panic(fileProblem(t, wrFailure, "write to", path, err))
	}
}

func (f *fileSystem) replaceUnless(denied *atomic.Bool, path, contents string) error {
	path = f.follow(path)
	old, err := f.replaceable(path)
	if err != nil {
		return err
	}
	dir, _ := filepath.Split(path)
	draft, perm := dir+".obliq-"+rand.Text(), fs.FileMode(0o666)
	if old != nil {
		perm = old.Mode().Perm()
	}
	file, err := f.folder.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return err
	}
	if old != nil {
		_ = file.Chmod(perm) // to undo the umask, on file systems that have permissions
	}
	err = writeSynced(file, contents, denied)
	if failure := file.Close(); err == nil {
		err = failure
	}
	if err == nil {
		err = f.folder.Rename(draft, path)
	}
	if err != nil {
		_ = f.folder.Remove(draft) // the first failure is the one to report
		return err
	}
	if parent, err := f.folder.OpenFile(dir+".", os.O_RDONLY, 0); err == nil {
		_, _ = parent.Sync(), parent.Close() // not every system can sync a folder
	}
	return nil
}

// follow returns the path that a chain of links leads to, so that the file is replaced and not a link.
func (f *fileSystem) follow(path string) string {
	const mostLinks = 40
	for range mostLinks {
		target, err := f.folder.Readlink(path)
		if err != nil {
			break
		}
		if dir, _ := filepath.Split(path); !filepath.IsAbs(target) {
			target = dir + target // cleaning it would get .. wrong after a link
		}
		path = target
	}
	return path
}

// replaceable returns what is at a path, or nil. Renaming would replace a device or a write-protected file too, so it refuses those.
func (f *fileSystem) replaceable(path string) (fs.FileInfo, error) {
	info, err := f.folder.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errIrregular
	}
	file, _, err := f.open(path, os.O_WRONLY, 0)
	if err != nil {
		return nil, err
	}
	return info, file.Close()
}

func writeSynced(file *os.File, contents string, denied *atomic.Bool) error {
	const step = 1 << 20
	for contents != "" {
		if denied.Load() {
			return os.ErrDeadlineExceeded
		}
		n, err := file.WriteString(contents[:min(len(contents), step)])
		if err != nil {
			return err
		}
		contents = contents[n:]
	}
	return file.Sync()
}
