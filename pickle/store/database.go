package store

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// The format: one bucket holds the version, and another the pickles.
const (
	formatBucket = "obliq-store"
	versionKey   = "version"
	version      = "1"
	valueBucket  = "values"
	keyPrefix    = "k" // bbolt has no empty key

	longestKey = bbolt.MaxKeySize - len(keyPrefix)
)

// lockWait lets a process that is just ending give up its lock.
const lockWait = 250 * time.Millisecond

var (
	errLocked   = errors.New("it is open already, in this program or another; close it there first")
	errReadOnly = errors.New("it is open for reading only")
)

// A database is a bbolt file. Its methods turn bbolt's panics and faults into
// errors. They run one at a time, so that none waits on a lock that a panic left held.
type database struct {
	db     *bbolt.DB
	file   *os.File
	broken error // it stays, once bbolt has panicked
	stuck  bool  // bbolt's locks were left held
}

// guard runs f, which may touch mapped memory that the file no longer backs.
func guard(f func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if r := recover(); r != nil {
			err = damaged("%.100v", r)
		}
	}()
	return f()
}

// attach takes over f and locks it.
func attach(f *os.File, readOnly bool) (*database, error) {
	d := &database{file: f}
	err := guard(func() (err error) {
		d.db, err = bbolt.Open(f.Name(), 0, &bbolt.Options{
			Timeout: lockWait, ReadOnly: readOnly, NoStatistics: true, FreelistType: bbolt.FreelistMapType,
			OpenFile: func(string, int, os.FileMode) (*os.File, error) { return f, nil },
		})
		return err
	})
	if err == nil {
		return d, nil
	}
	_ = f.Close()
	if errors.Is(err, bolterrors.ErrTimeout) {
		err = errLocked
	}
	return nil, err
}

// openDatabase takes over two handles of one file; writable is nil if it cannot be
// written. It writes nothing until it knows that the file is empty or a sound store.
func openDatabase(readable, writable *os.File, stopped func() bool) (d *database, err error) {
	defer func() {
		if err != nil || writable != nil {
			_ = readable.Close()
		}
		if err != nil && writable != nil {
			_ = writable.Close()
		}
	}()
	info, err := readable.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.Size() == 0 && writable == nil:
		return nil, errForeign
	case info.Size() > 0:
		d, err = inspect(readable, info.Size(), stopped)
		if errors.Is(err, errUnfinished) && writable != nil {
			err = writable.Truncate(0)
		} else if err == nil && writable != nil {
			err = d.close()
		}
		if err != nil || writable == nil {
			return d, err
		}
	}
	if d, err = attach(writable, false); err != nil {
		return nil, err
	}
	if err = d.run(false, checkFormat); errors.Is(err, errBlank) {
		err = d.run(true, createFormat)
		// A new file survives a crash only once its folder is synced, where the system can do that.
		if folder, err := os.Open(filepath.Dir(writable.Name())); err == nil {
			_, _ = folder.Sync(), folder.Close()
		}
	}
	if err != nil {
		return nil, errors.Join(err, d.close())
	}
	return d, nil
}

// A crash or a full disk can stop the making of a store at these two points.
var (
	errUnfinished = errors.New("its creation was cut short")
	errBlank      = errors.New("it holds nothing yet")
)

// inspect opens a file for reading, if it is a sound store.
func inspect(f *os.File, size int64, stopped func() bool) (*database, error) {
	const firstPages, firstTransactions = 4, 2
	m, err := currentMeta(f)
	if err != nil {
		return nil, err
	}
	first, firstValid := readMeta(f, 0)
	short := uint64(size) < firstPages*m.pageSize
	d, err := attach(f, true)
	switch {
	case errors.Is(err, errLocked):
		return nil, err
	case short && firstValid && first.transaction == 0 && m.transaction < firstTransactions:
		err = errUnfinished
	case short:
		err = damaged("cut short at %d bytes", size)
	case err == nil:
		if err = verify(f, stopped); err == nil {
			err = d.run(false, checkFormat)
		}
	}
	if err == nil || errors.Is(err, errBlank) {
		return d, nil
	}
	if d != nil {
		err = errors.Join(err, d.close())
	}
	return nil, err
}

func checkFormat(tx *bbolt.Tx) error {
	format := tx.Bucket([]byte(formatBucket))
	switch {
	case format == nil && tx.ID() < 2:
		return errBlank
	case format == nil:
		return errForeign
	}
	if v := format.Get([]byte(versionKey)); string(v) != version {
		return fmt.Errorf("it has format version %.10q, and this release reads version %s; use a later release", v, version)
	}
	if tx.Bucket([]byte(valueBucket)) == nil {
		return damaged("its values are missing")
	}
	return nil
}

func createFormat(tx *bbolt.Tx) error {
	format, err := tx.CreateBucket([]byte(formatBucket))
	if err != nil {
		return err
	}
	if _, err := tx.CreateBucket([]byte(valueBucket)); err != nil {
		return err
	}
	return format.Put([]byte(versionKey), []byte(version))
}

// run calls f in a transaction, and commits it if it writes.
func (d *database) run(write bool, f func(*bbolt.Tx) error) error {
	if d.broken != nil {
		return d.broken
	}
	if write && d.db.IsReadOnly() {
		return errReadOnly
	}
	var tx *bbolt.Tx
	err := guard(func() (err error) {
		if tx, err = d.db.Begin(write); err != nil {
			return err
		}
		if err = f(tx); err != nil || !write {
			return err
		}
		return tx.Commit()
	})
	if errors.Is(err, errDamaged) {
		d.broken, d.stuck = err, tx == nil
	}
	if tx != nil && errors.Is(guard(tx.Rollback), errDamaged) {
		d.broken, d.stuck = damaged("a transaction could not be ended"), true
	}
	return err
}

// view shows f the pickles, by keys that have their prefix. It does not call f if the store is blank.
func (d *database) view(f func(*bbolt.Bucket)) error {
	return d.run(false, func(tx *bbolt.Tx) error {
		if values := tx.Bucket([]byte(valueBucket)); values != nil {
			f(values)
		}
		return nil
	})
}

// changes holds the new pickle of each key, or nil for a deletion.
type changes map[string][]byte

func (d *database) commit(c changes) error {
	return d.run(true, func(tx *bbolt.Tx) (err error) {
		values := tx.Bucket([]byte(valueBucket))
		// In any other order, bbolt takes quadratic time for a large transaction.
		for _, key := range slices.Sorted(maps.Keys(c)) {
			if data := c[key]; data != nil {
				err = values.Put([]byte(keyPrefix+key), data)
			} else {
				err = values.Delete([]byte(keyPrefix + key))
			}
			if err != nil {
				break
			}
		}
		return err
	})
}

func (d *database) close() error {
	if d.stuck {
		return d.file.Close()
	}
	return guard(d.db.Close)
}
