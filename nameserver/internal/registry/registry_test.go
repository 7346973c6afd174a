package registry

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/obliq/obliq/internal/etcdtest"
)

// A table is a registry under test.
type table struct {
	*testing.T
	Registry
}

func (t table) must(err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (t table) grant(ttl time.Duration) Lease {
	t.Helper()
	lease, err := t.Grant(t.Context(), ttl)
	t.must(err)
	return lease
}

func (t table) put(lease Lease, name string, serial Serial) Entry {
	t.Helper()
	e := Entry{Name: name, Kind: "object", Site: "h:1", Reference: []byte{0, 255}, Guests: []string{"ann"}, Serial: serial}
	var err error
	e.Stamp, _, err = t.Put(t.Context(), lease, e)
	t.must(err)
	return e
}

// holder returns the serial under a name, or 0.
func (t table) holder(name string) Serial {
	t.Helper()
	e, err := t.Get(t.Context(), name)
	if !errors.Is(err, ErrNotFound) {
		t.must(err)
	}
	return e.Serial
}

func (t table) losses(lease Lease, patience time.Duration) []Serial {
	t.Helper()
	losses, err := t.Losses(t.Context(), lease, patience)
	t.must(err)
	slices.Sort(losses)
	return losses
}

func (t table) equal(got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

var suite = map[string]func(t table){
	"an entry comes back whole": func(t table) {
		want := t.put(t.grant(time.Hour), "ü/x", 1<<63+1)
		got, err := t.Get(t.Context(), "ü/x")
		t.must(err)
		t.equal(got, want)
		t.equal(t.holder("ü"), Serial(0))
	},
	"names are listed in order and in pages": func(t table) {
		lease := t.grant(time.Hour)
		for i, name := range []string{"w/b", "x", "w/a", "w", "w/c", "w0", ""} {
			t.put(lease, name, Serial(i+1))
		}
		list := func(prefix, from string, limit int) (names []string) {
			entries, err := t.List(t.Context(), prefix, from, limit)
			t.must(err)
			for _, e := range entries {
				names = append(names, e.Name)
			}
			return names
		}
		t.equal(list("", "", 99), []string{"", "w", "w/a", "w/b", "w/c", "w0", "x"})
		t.equal(list("w/", "", 2), []string{"w/a", "w/b"})
		t.equal(list("w/", "w/b\x00", 2), []string{"w/c"})
		t.equal(list("w/", "z", 2), []string(nil))
		count, err := t.Count(t.Context())
		t.must(err)
		t.equal(count, 7)
	},
	"the loser of a name hears of it until it has acknowledged": func(t table) {
		a, b := t.grant(time.Hour), t.grant(time.Hour)
		t.put(a, "x", 1)
		t.put(a, "y", 2)
		t.put(b, "x", 3)
		dropped, err := t.Drop(t.Context(), "y")
		t.must(err)
		t.equal(dropped, Serial(2))
		t.equal(t.losses(a, 0), []Serial{1, 2})
		t.must(t.Renew(t.Context(), a, []Serial{1}))
		t.equal(t.losses(a, 0), []Serial{2})
		t.equal(t.losses(b, 0), []Serial(nil))
		t.must(t.Revoke(t.Context(), a))
		t.equal(t.holder("x"), Serial(3))
		_, err = t.Drop(t.Context(), "y")
		t.equal(err, ErrNotFound)
	},
	"a loss ends the wait for one": func(t table) {
		lease := t.grant(time.Hour)
		t.put(lease, "x", 1)
		heard := make(chan []Serial)
		go func() {
			losses, _ := t.Losses(t.Context(), lease, time.Hour)
			heard <- losses
		}()
		t.put(t.grant(time.Hour), "x", 2)
		t.equal(<-heard, []Serial{1})
	},
	"a repeated registration changes nothing": func(t table) {
		lease := t.grant(time.Hour)
		t.equal(t.put(lease, "x", 1), t.put(lease, "x", 1))
		t.equal(t.losses(lease, 0), []Serial(nil))
	},
	"a name goes with its lease, and stays while that is renewed": func(t table) {
		kept := t.grant(3 * time.Second)
		t.put(kept, "kept", 2)
		left := t.grant(4 * time.Second)
		t.put(left, "left", 1)
		for t.holder("left") != 0 {
			t.must(t.Renew(t.Context(), kept, nil))
			t.losses(kept, 100*time.Millisecond)
		}
		t.equal(t.holder("kept"), Serial(2))
		t.equal(t.Renew(t.Context(), left, nil), ErrExpired)
		for _, lease := range []Lease{left, 0} {
			_, _, err := t.Put(t.Context(), lease, Entry{Name: "kept", Serial: 3})
			t.equal(err, ErrExpired)
		}
		t.equal(t.losses(kept, 0), []Serial(nil))
	},
	"the later registration wins in whichever order they are restored": func(t table) {
		lease := t.grant(time.Hour)
		early, late := t.put(lease, "x", 1), t.put(lease, "x", 2)
		for _, order := range [][]Entry{{early, late}, {late, early}} {
			t.must(t.Revoke(t.Context(), lease))
			lease = t.grant(time.Hour)
			for _, e := range order {
				if _, _, err := t.Put(t.Context(), lease, e); !errors.Is(err, ErrMoved) {
					t.must(err)
				}
			}
			got, err := t.Get(t.Context(), "x")
			t.must(err)
			t.equal([]any{got.Serial, got.Stamp}, []any{late.Serial, late.Stamp})
		}
	},
	"a restored entry loses to a new one even if a clock was ahead": func(t table) {
		lease := t.grant(time.Hour)
		t.put(lease, "x", 2)
		_, _, err := t.Put(t.Context(), lease, Entry{Name: "x", Serial: 1, Stamp: time.Now().Add(time.Hour).UnixNano()})
		t.equal(err, ErrMoved)
	},
	"of racing registrations all but one are lost": func(t table) {
		lease := t.grant(time.Hour)
		var racers sync.WaitGroup
		var all []Serial
		for serial := Serial(1); serial <= 12; serial++ {
			all = append(all, serial)
			racers.Go(func() {
				if _, _, err := t.Put(t.Context(), lease, Entry{Name: "x", Serial: serial}); err != nil {
					t.Error(err)
				}
			})
		}
		racers.Wait()
		t.equal(t.losses(lease, 0), slices.Delete(all, int(t.holder("x"))-1, int(t.holder("x"))))
	},
}

func runSuite(t *testing.T, open func(t *testing.T) Registry) {
	for name, test := range suite {
		t.Run(name, func(t *testing.T) { test(table{t, open(t)}) })
	}
}

func TestMemory(t *testing.T) {
	t.Parallel()
	runSuite(t, func(t *testing.T) Registry {
		r := NewMemory()
		t.Cleanup(func() { r.Close() })
		return r
	})
}

func openEtcd(t *testing.T, config EtcdConfig, cluster string) table {
	t.Helper()
	r, err := NewEtcd(config, cluster)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { r.Close() })
	return table{t, r}
}

func TestEtcd(t *testing.T) {
	t.Parallel()
	cluster, opened := etcdtest.Start(t, 3), 0
	runSuite(t, func(t *testing.T) Registry {
		opened++
		return openEtcd(t, EtcdConfig{URLs: cluster.URLs}, fmt.Sprint("cluster", opened)).Registry
	})
}
