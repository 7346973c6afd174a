package store

import (
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/pickle"
	"github.com/obliq/obliq/pickle/internal/pickletest"
)

type site struct {
	*pickletest.Site
	stores *Stores
	path   string
}

// siteAt returns a site whose name path is that of a store.
func siteAt(tb testing.TB, path string) site {
	stores := New()
	tb.Cleanup(func() { _ = stores.Close() })
	s := pickletest.New(tb, lang.Config{Libraries: []value.Library{stores.Library()}, Args: []string{"secret"}})
	s.Define("path", value.String(path))
	s.Define("folder", value.String(filepath.Dir(path)))
	return site{s, stores, path}
}

func newSite(tb testing.TB) site { return siteAt(tb, filepath.Join(tb.TempDir(), "data.db")) }

// bothWays runs a test with s as a local store, and as a remote one.
func bothWays(t *testing.T, test func(site)) {
	for _, where := range []string{"local", "remote"} {
		t.Run(where, func(t *testing.T) {
			s := newSite(t)
			v := s.Eval(`store_open(fileSys, path)`)
			if where == "remote" {
				v = pickletest.Away(v, s.Interp.Runtime().Visitor(value.Member, ""))
			}
			s.Define("s", v)
			test(s)
		})
	}
}

func TestOperations(t *testing.T) {
	bothWays(t, func(s site) {
		s.Want(`let k = 3, a = [1]; store_put(s, "scale", proc(n) n * k end); store_put(s, "", a); store_put(s, "é", ok); a[0] := 2;
			store_put(s, "big", text_new(100000, 'x')); store_put(s, "gone", 1); store_delete(s, "gone"); store_delete(s, "never");
			[store_keys(s), store_get(s, ""), store_get(s, "é", 1), store_get(s, "gone", "none"), store_has(s, "é"), store_has(s, "gone")]`,
			`[["", "big", "scale", "é"], [1], ok, "none", true, false]`)
		s.Fails(`store_get(s, "gone")`, value.ErrRange, `no key "gone"`)
		s.Fails(`store_put(s, text_new(40000, 'k'), 1)`, value.ErrRange, "at most 32767 bytes")
		s.Fails(`store_put(s, 1, 1)`, value.ErrType, "text")
		s.Fails(`store_put(s, "scale", mutex())`, value.ErrTransmit, "mutex")
		s.Fails(`store_keys(dict_new())`, value.ErrType, "expected a store")
		s.Fails(`sponsor_limit({bytes => 50000}, proc() store_get(s, "big") end)`, value.SponsorDenied, "bytes")
		s.Eval(`store_close(s); store_close(s)`)
		for _, use := range []string{`store_get(s, "a")`, `store_put(s, "a", 1)`, `store_keys(s)`, `store_update(s, proc() 1 / 0 end)`} {
			s.Fails(use, value.ErrState, "is closed")
		}
		s.Want(`let again = store_open(fileSys, path); [store_get(again, "scale")(5), text_length(store_get(again, "big"))]`, `[15, 100000]`)
	})
}

func TestUpdates(t *testing.T) {
	bothWays(t, func(s site) {
		s.Want(`store_put(s, "a", 1); store_put(s, "c", 1);
			store_update(s, proc() store_put(s, "b", 2); store_delete(s, "a"); [store_keys(s), store_get(s, "b"), store_has(s, "a")] end)`, `[["b", "c"], 2, false]`)
		s.Fails(`store_update(s, proc() store_put(s, "b", 0); store_delete(s, "c"); 1 / 0 end)`, value.ErrDivision, "")
		s.Eval(`escape(proc(k) store_update(s, proc() store_put(s, "b", 0); k() end) end)`)
		s.Fails(`sponsor_limit({ticks => 9999}, proc() store_update(s, proc() store_put(s, "b", 0); loop end end) end)`, value.SponsorDenied, "")
		s.Fails(`store_update(s, proc() store_put(s, "b", 0); store_close(s) end)`, value.ErrState, "inside its own update")
		s.Want(`[store_keys(s), store_get(s, "b")]`, `[["b", "c"], 2]`)
		s.Want(`store_update(s, proc()
				store_update(s, proc() store_put(s, "inner", 1) end);
				try store_update(s, proc() store_put(s, "failed", 1); store_delete(s, "inner"); 1 / 0 end) else ok end
			end); store_keys(s)`, `["b", "c", "inner"]`)
	})
}

func TestThreadsOfAnUpdateBelongToIt(t *testing.T) {
	s := newSite(t)
	s.Eval(`let s = store_open(fileSys, path); let count = proc(i) store_update(s, proc() store_put(s, "n", store_get(s, "n", 0) + 1) end) end;`)
	s.Want(`par_map(array_new(20, 0), count); store_get(s, "n")`, `20`)
	s.Want(`try store_update(s, proc() par_map(array_new(20, 0), count); raise(exception("E"), store_get(s, "n")) end) else as p => [p.payload, store_get(s, "n")] end`, `[40, 20]`)
	s.Fails(`let [begun, begin] = promise_new(), [ended, finish] = promise_new();
		let late = store_update(s, proc()
			let p = promise_future(proc() store_update(s, proc() begin.resolve(ok); await(ended); store_put(s, "late", 1) end) end);
			await(begun); p
		end);
		finish.resolve(ok); await(late)`, value.ErrState, "has ended")
	s.Want(`store_has(s, "late")`, `false`)
}

func TestOthersDoNotSeeAnUpdate(t *testing.T) {
	newSite(t).Want(`let s = store_open(fileSys, path), [begun, begin] = promise_new(), [ended, finish] = promise_new();
		let update = promise_future(proc() store_update(s, proc() store_put(s, "a", 1); begin.resolve(ok); await(ended) end) end);
		await(begun);
		let during = [store_keys(s), try par_timeout(0.02, proc() store_put(s, "b", 1) end) except par_timedOut => "waits" end];
		finish.resolve(ok); await(update);
		[during, store_keys(s)]`, `[[[], "waits"], ["a"]]`)
}

func TestStoredCodeGainsNothing(t *testing.T) {
	s := newSite(t)
	guest := s.Interp.Runtime().Visitor(value.Guest, "ann")
	v := s.Eval(`let s = store_open(fileSys, path); store_put(s, "host", proc() sys_getParam(0) end);
		[proc() sys_getParam(0) end, proc(s) store_get(s, "host") end]`)
	s.Must(func(t *value.Thread) {
		var c pickle.Codec
		s.Define("guests", c.Unmarshal(t, c.Marshal(t, v), guest))
	})
	s.Define("guestsStore", pickletest.Away(s.Eval(`s`), guest))
	s.Want(`store_get(s, "host")()`, `"secret"`)
	s.Fails(`store_put(s, "guest", guests[0]); store_get(s, "guest")()`, value.ErrDenied, "guest ann")
	s.Fails(`guests[1](s)()`, value.ErrDenied, "guest ann")
	s.Fails(`store_get(guestsStore, "host")()`, value.ErrDenied, "guest ann")
}

func TestFileSystemsAreObeyed(t *testing.T) {
	s := newSite(t)
	s.Fails(`store_open(fileSysReader, path)`, failure, "cannot be opened")
	s.Fails(`store_open(fileSys, folder)`, failure, "cannot be opened")
	s.Fails(`store_open(file_within(fileSys, folder), "../outside.db")`, failure, "cannot be opened")
	s.Want(`file_list(fileSys, folder)`, `[]`)
	s.Eval(`let s = store_open(file_within(fileSys, folder), "data.db"); store_put(s, "a", 1); store_close(s);`)
	s.Want(`let r = store_open(fileSysReader, path); [store_get(r, "a"), store_keys(store_open(fileSysReader, path))]`, `[1, ["a"]]`)
	s.Fails(`store_put(r, "a", 2)`, failure, "reading only")
	s.Define("remote", pickletest.Away(s.Eval(`fileSys`), nil))
	s.Fails(`store_open(remote, path)`, value.ErrType, "open the store there")
}

func TestASecondOpenerIsTold(t *testing.T) {
	first := newSite(t)
	first.Eval(`let s = store_open(fileSys, path); store_put(s, "a", 1);`)
	second := siteAt(t, first.path)
	second.Fails(`store_open(fileSys, path)`, failure, "open already")
	first.Eval(`store_put(s, "a", 2)`)
	if err := first.stores.Close(); err != nil {
		t.Fatal(err)
	}
	second.Want(`store_get(store_open(fileSys, path), "a")`, `2`)
}

func TestADroppedStoreIsClosed(t *testing.T) {
	s := newSite(t)
	s.Eval(`store_put(store_open(fileSys, path), "a", 1)`)
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); runtime.GC() {
		s.stores.mu.Lock()
		open := len(s.stores.open)
		s.stores.mu.Unlock()
		if open == 0 {
			return
		}
	}
	t.Error("the store is still open")
}
