package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/obliq/obliq/internal/clitest"
	"github.com/obliq/obliq/internal/nettest"
)

func TestNamesAndCall(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	expect(t, u.Run("names"), 1, "", ".*"+clitest.NoNameServer+".*obliq nameserver.*")
	server := u.NameServer()
	expect(t, u.Run("names", "--json"), 0, `\[\]\n`, "")
	site := u.Site(`net_export("shop", "", {total => 0, kept => ok,
		add => meth(s, n) s.total := s.total + n; s.total end,
		keep => meth(s, x) s.kept := x end,
		hook => meth(s) proc() end end});
		net_export("two words", "", {});`, "--engine", "compute")

	at := regexp.QuoteMeta(site.Addr)
	expect(t, u.Run("names"), 0, `NAME +KIND +SITE +AGE\ncompute +engine +`+at+` +\w+s\nshop +object +`+at+` +\w+s\n"two words" +object .*`, "")
	var listed []map[string]any
	r := u.Run("names", "--json", "sh")
	if err := json.Unmarshal([]byte(r.Stdout), &listed); err != nil || len(listed) != 1 ||
		listed[0]["name"] != "shop" || listed[0]["kind"] != "object" || listed[0]["site"] != site.Addr || listed[0]["age"] == nil {
		t.Errorf("%v in %s", err, r)
	}

	expect(t, u.Run("call", "shop", "add", "-5"), 0, "-5\n", "")
	expect(t, u.With("OBLIQ_NAMESERVER="+clitest.NoNameServer).Run("call", "shop", "add", "--nameserver", server.Addr, "-100000000000000000000"),
		0, "-100000000000000000005\n", "")
	const document = `{"z":[1,2.5,null],"a":{"é":"<\n>"}}`
	expect(t, u.Pipe("\uFEFF"+document+"\r\n", "call", "shop", "keep", "-"), 0, "null\n", "")
	expect(t, u.Run("call", "shop", "kept"), 0, regexp.QuoteMeta(document)+"\n", "") // it has outlived the process that sent it
	expect(t, u.Run("call", "shop", "add", `"x"`), 1, "", `site.obl:2:\d+: .*`)
	expect(t, u.Run("call", "shop", "hook"), 1, "", `.*json_failure.*`)
	expect(t, u.Run("call", "shop", "nope"), 1, "", `.*nope.*`)
	expect(t, u.Run("call", "nobody", "m"), 1, "", `.*net_failure.*nobody.*`)
}

func TestKeysAndGuests(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	expect(t, u.Run("key", "new", "cluster.key"), 0, "", "")
	key := filepath.Join(u.Dir, "cluster.key")
	before, _ := os.ReadFile(key)
	expect(t, u.Run("key", "new", "cluster.key"), 1, "", "obliq: .*cluster.key.*exists.*")
	if after, _ := os.ReadFile(key); len(after) == 0 || string(after) != string(before) {
		t.Error("the key has changed")
	}
	u = u.With("OBLIQ_KEY_FILE=" + key)
	for _, name := range []string{"ann", "bob", "eve"} {
		expect(t, u.Run("key", "issue", "--expires=1d", name, name+".key"), 0, "", "obliq: the credential of "+name+" expires on .*")
	}
	expect(t, u.Run("key", "issue", "--key-file=ann.key", "cat", "cat.key"), 2, "", "obliq: .*guest.*")

	u.NameServer()
	u.Site(`net_exportEngine("e", "", ok, {guests => true});`,
		"--config", u.Write("site.toml", "revoked = ['eve']\n[[guests]]\nname = 'ann'\nticks = 1000\nallow = ['output']"))
	visit := func(guest, body string) clitest.Result {
		return u.Run("eval", "--key-file="+guest+".key", `(net_importEngine("e", ""))(proc(arg) `+body+` end)`)
	}
	expect(t, visit("ann", "print(1)"), 0, "ok\n", "")
	expect(t, visit("bob", "print(1)"), 1, "", ".*withheld.*")
	expect(t, visit("ann", "for i = 1 to 5000 do end"), 1, "", ".*sponsor_denied.*ticks.*")
	expect(t, visit("bob", "for i = 1 to 5000 do end"), 0, "ok\n", "")
	expect(t, visit("eve", "1"), 1, "", ".*net_failure.*")
}

func TestADaemonThatCannotStart(t *testing.T) {
	t.Parallel()
	u := clitest.New(t)
	taken := u.NameServer().Addr
	u.Write("noisy.obl", `print("ran");`)
	u.Write("fails.obl", `net_export("early", "", {}); 1/0;`)
	u.Write("wrong.obl", `let x;`)
	expect(t, u.Run("site", "--listen", taken, "noisy.obl"), 2, "", "obliq: .*--listen.*")
	expect(t, u.Run("site", "--admin", taken), 2, "", "obliq: admin: .*")
	expect(t, u.Run("site", "noisy.obl", "none.obl"), 2, "", "obliq: cannot read none.obl.*")
	expect(t, u.Run("site", "wrong.obl"), 3, "", "wrong.obl:1:.*")
	expect(t, u.Run("site", "fails.obl"), 1, "", "fails.obl:1:.*")
	expect(t, u.Run("names", "--json"), 0, `\[\]\n`, "")
}

// The default address is used, so this runs on a host of the test's own.
func TestALoneSiteHostsTheNameServer(t *testing.T) {
	t.Parallel()
	u := clitest.New(t).With("OBLIQ_NAMESERVER=")
	u.Prefix = nettest.New(t).Host().Prefix()
	expect(t, u.Run("names"), 1, "", ".*127.0.0.1:7327.*obliq nameserver.*")
	for name, said := range []string{".*hosting a name server.*\nobliq: ready on \\S+\n", "obliq: ready on \\S+\n"} {
		p := u.Daemon("site", "--engine", string(rune('a'+name)))
		expect(t, clitest.Result{Stderr: p.Stderr()}, 0, "", said)
	}
	if got := u.Eval(`foreach n in net_names("", "") map (net_importEngine(n, ""))(proc(arg) arg.name end) end`); got != `["a", "b"]` {
		t.Errorf("got %s", got)
	}
}
