package registry

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/mvccpb"

	"github.com/obliq/obliq/internal/etcdtest"
)

func (t table) fails(err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

// awaitService waits out an election, which on a busy machine can outlast one operation.
func (t table) awaitService() {
	t.Helper()
	var err error
	for range 30 {
		if _, err = t.ID(t.Context()); err == nil {
			return
		}
	}
	t.Fatal(err)
}

func TestEtcdLosesItsLeaderAndThenEverything(t *testing.T) {
	t.Parallel()
	cluster := etcdtest.Start(t, 3)
	r := openEtcd(t, EtcdConfig{URLs: cluster.URLs}, "c")
	lease := r.grant(time.Hour)
	r.put(lease, "before", 1)

	cluster.Kill(cluster.Leader())
	r.awaitService()
	r.must(r.Renew(t.Context(), lease, nil))
	r.put(lease, "after", 2)
	r.equal(r.holder("before"), Serial(1))

	cluster.Stop()
	_, err := r.Get(t.Context(), "before")
	r.fails(err, "etcd at "+strings.Join(cluster.URLs, ",")+" did not answer")

	cluster.Resume()
	r.awaitService()
	r.equal(r.holder("after"), Serial(2))
}

// selfSigned writes a certificate that is its own authority, good for this process's etcd and for its clients.
func selfSigned(t table) (certFile, keyFile string) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	t.must(err)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true,
		KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature, IPAddresses: []net.IP{net.ParseIP(etcdtest.Host())},
	}
	template.Subject.CommonName = "test"
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	t.must(err)
	secret, err := x509.MarshalPKCS8PrivateKey(key)
	t.must(err)
	certFile, keyFile = filepath.Join(t.TempDir(), "cert"), filepath.Join(t.TempDir(), "key")
	t.must(os.WriteFile(certFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), 0o600))
	t.must(os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret}), 0o600))
	return certFile, keyFile
}

func TestEtcdWithTLSAndAUser(t *testing.T) {
	t.Parallel()
	cert, key := selfSigned(table{T: t})
	cluster := etcdtest.Start(t, 1, "--cert-file", cert, "--key-file", key, "--trusted-ca-file", cert, "--client-cert-auth", "--bcrypt-cost", "4")
	config := EtcdConfig{URLs: cluster.URLs, CAFile: cert, CertFile: cert, KeyFile: key}
	anonymous := openEtcd(t, config, "c")
	anonymous.put(anonymous.grant(time.Hour), "x", 1)

	admin, err := anonymous.Registry.(*etcd).connect(t.Context())
	anonymous.must(err)
	done := func(_ any, err error) { anonymous.must(err) }
	done(admin.UserAdd(t.Context(), "root", "secret"))
	done(admin.UserGrantRole(t.Context(), "root", "root"))
	done(admin.AuthEnable(t.Context()))
	_, err = anonymous.Get(t.Context(), "x")
	anonymous.fails(err, "permission denied")

	config.User, config.Password = "root", "wrong"
	_, err = openEtcd(t, config, "c").Get(t.Context(), "x")
	anonymous.fails(err, "authentication failed")

	config.Password = "secret"
	user := openEtcd(t, config, "c")
	user.equal(user.holder("x"), Serial(1))
	user.equal(openEtcd(t, config, "another cluster").holder("x"), Serial(0))
}

func TestBadEtcdSettingsAreNamed(t *testing.T) {
	plain, secure := []string{"http://127.0.0.1:1"}, []string{"https://127.0.0.1:1"}
	for want, config := range map[string]EtcdConfig{
		"http://HOST:PORT":      {URLs: []string{"127.0.0.1:1"}},
		"all http or all https": {URLs: append(plain, secure...)},
		"need https://":         {URLs: plain, CAFile: "ca"},
		"etcd-ca-file: open":    {URLs: secure, CAFile: "absent"},
		"no PEM certificate":    {URLs: secure, CAFile: "etcd_test.go"},
		"etcd-key-file":         {URLs: secure, CertFile: "etcd_test.go"},
		"etcd-password":         {URLs: plain, User: "u"},
	} {
		_, err := NewEtcd(config, "c")
		table{T: t}.fails(err, want)
	}
}

func TestStoredFormat(t *testing.T) {
	check := table{T: t}
	golden, err := os.ReadFile("testdata/entry-1.json")
	check.must(err)
	want := Entry{Name: "w/1", Kind: "engine", Site: "h:1", Reference: []byte{1, 2}, Width: 8, AnyGuest: true, Guests: []string{"ann"}, Serial: 7, Stamp: 9, Restored: true}
	got, err := decode(&mvccpb.KeyValue{Value: golden})
	check.must(err)
	check.equal(got, want)
	written, _ := json.Marshal(stored{storeFormat, want})
	check.equal(string(written), strings.TrimSpace(string(golden)))

	_, err = decode(&mvccpb.KeyValue{Value: []byte(`{"format":2}`)})
	check.fails(err, "upgrade")
	_, err = decode(&mvccpb.KeyValue{Value: []byte(`junk`)})
	check.fails(err, "not written by a name server")
}
