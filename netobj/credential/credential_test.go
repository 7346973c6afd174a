package credential

import (
	"crypto/ed25519"
	"crypto/x509"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func chain(s *Site) (certificates []*x509.Certificate) {
	for _, der := range s.certificate.Certificate {
		certificates = append(certificates, must(x509.ParseCertificate(der)))
	}
	return certificates
}

func TestVersion1FilesOpen(t *testing.T) {
	cluster, guest := must(Load("testdata/cluster-1.key")), must(Load("testdata/guest-1.key"))
	if cluster.Fingerprint() != "6defccb5bf385d639f71040bc001d1e0" || guest.Fingerprint() != cluster.Fingerprint() {
		t.Errorf("the fingerprints are %s and %s", cluster.Fingerprint(), guest.Fingerprint())
	}
	identity, err := must(cluster.NewSite(nil)).verify(chain(must(guest.NewSite(nil))))
	if err != nil || identity.Guest != "ann" || !identity.Expires.IsZero() {
		t.Errorf("the guest is %+v: %v", identity, err)
	}
}

func TestAKeyFileReadsHoweverItWasSaved(t *testing.T) {
	key := must(NewCluster())
	text := string(must(key.format()))
	for name, saved := range map[string]string{
		"a byte-order mark": "\ufeff" + text,
		"CR LF":             strings.ReplaceAll(text, "\n", "\r\n"),
		"CR":                strings.ReplaceAll(text, "\n", "\r"),
		"indented":          "\n  " + strings.TrimSpace(strings.ReplaceAll(text, "\n", " \n  ")),
		"UTF-16":            must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)),
	} {
		path := filepath.Join(t.TempDir(), "key")
		must(0, os.WriteFile(path, []byte(saved), 0o600))
		if got, err := Load(path); err != nil || got.Fingerprint() != key.Fingerprint() {
			t.Errorf("with %s: %v", name, err)
		}
	}
}

func TestABadKeyFileIsExplainedAndKept(t *testing.T) {
	text, other := string(must(must(NewCluster()).format())), string(must(must(NewCluster()).format()))
	const private = "-----BEGIN PRIVATE"
	for saved, want := range map[string]string{
		"":                  "not an Obliq key",
		"ssh-ed25519 AAAA":  "not an Obliq key",
		text[:len(text)-40]: "cut short",
		strings.Replace(text, "version 1", "version 2", 1):                          `version "2"`,
		text[:strings.Index(text, private)] + other[strings.Index(other, private):]: "does not match",
	} {
		path := filepath.Join(t.TempDir(), "key")
		must(0, os.WriteFile(path, []byte(saved), 0o600))
		if _, err := LoadOrCreate(path); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want %q and the path", err, want)
		}
		if string(must(os.ReadFile(path))) != saved {
			t.Errorf("the file for %q was changed", want)
		}
	}
}

func TestAllWhoStartAtOnceGetOneKey(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "folder", "key")
	fingerprints := make([]string, 16)
	var starts sync.WaitGroup
	for i := range fingerprints {
		starts.Go(func() { fingerprints[i] = must(LoadOrCreate(path)).Fingerprint() })
	}
	starts.Wait()
	for _, fingerprint := range fingerprints {
		if fingerprint != fingerprints[0] {
			t.Fatalf("the keys differ: %v", fingerprints)
		}
	}
	if mode := must(os.Stat(path)).Mode().Perm(); mode != 0o600 && runtime.GOOS != "windows" {
		t.Errorf("the mode is %v", mode)
	}
	if files := must(os.ReadDir(filepath.Dir(path))); len(files) != 1 {
		t.Errorf("the folder has %v", files)
	}
	if err := must(NewCluster()).Save(path); !errors.Is(err, fs.ErrExist) || must(Load(path)).Fingerprint() != fingerprints[0] {
		t.Errorf("saving over a key gave %v", err)
	}
}

func TestIssuing(t *testing.T) {
	cluster, tomorrow := must(NewCluster()), time.Now().Add(24*time.Hour).Truncate(time.Second)
	guest := must(parse(string(must(must(cluster.Issue("zoë@lab", tomorrow)).format()))))
	if guest.Guest() != "zoë@lab" || !guest.Expires().Equal(tomorrow) {
		t.Errorf("the guest is %q until %v", guest.Guest(), guest.Expires())
	}
	if _, err := guest.Issue("friend", time.Time{}); err == nil {
		t.Error("a guest issued a credential")
	}
	for _, name := range []string{"", "two words", "line\nbreak", "-flag", strings.Repeat("x", 65)} {
		if _, err := cluster.Issue(name, time.Time{}); err == nil {
			t.Errorf("%q was taken as a name", name)
		}
	}
	if _, err := must(cluster.Issue("old", time.Now().Add(-time.Hour))).NewSite(nil); err == nil || !strings.Contains(err.Error(), "expired") {
		t.Errorf("an expired credential gave %v", err)
	}
}

func TestWhoGetsPastTheHandshake(t *testing.T) {
	cluster := must(NewCluster())
	host, guest := must(cluster.NewSite([]string{"mallory"})), must(cluster.Issue("ann", time.Time{}))
	member := must(cluster.NewSite(nil))
	if identity, err := host.verify(chain(member)); err != nil || identity != member.Identity || member.Site == host.Site {
		t.Errorf("a member is %+v: %v", identity, err)
	}
	under := func(parent *x509.Certificate, signer ed25519.PrivateKey) *x509.Certificate {
		leaf, _, err := certify(&x509.Certificate{NotBefore: longAgo, NotAfter: never}, parent, signer)
		return must(leaf, err)
	}
	friend, friendsKey, err := certify(authority("friend", 0, never), guest.guest, guest.private)
	must(0, err)
	expired := must(cluster.Issue("old", time.Now().Add(-time.Hour)))
	for name, presented := range map[string][]*x509.Certificate{
		"nothing":                          nil,
		"another cluster":                  chain(must(must(NewCluster()).NewSite(nil))),
		"a revoked guest":                  chain(must(must(cluster.Issue("mallory", time.Time{})).NewSite(nil))),
		"an expired guest":                 {under(expired.guest, expired.private), expired.guest},
		"a guest's own certificate":        {guest.guest},
		"a guest without its authority":    {under(guest.guest, guest.private)},
		"a guest with the cluster's":       {under(guest.guest, guest.private), cluster.cluster},
		"a guest's guest":                  {under(friend, friendsKey), friend},
		"a guest's guest, with the parent": {under(friend, friendsKey), friend, guest.guest},
	} {
		if identity, err := host.verify(presented); err == nil {
			t.Errorf("%s got in as %+v", name, identity)
		}
	}
}
