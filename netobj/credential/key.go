// Package credential decides who may connect to a site.
//
// A cluster key is a certificate authority. A member holds it. A guest holds a
// named intermediate authority that was issued from it, and that cannot issue
// others. Either one signs a fresh key pair for each run of a site, and that
// public key is the site's identity. All cryptography is crypto/tls and crypto/x509.
//
// A key file that one release writes opens in every later one.
package credential

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// A Key is a cluster key or a guest credential. It is immutable.
type Key struct {
	cluster *x509.Certificate
	guest   *x509.Certificate // nil for a member
	private ed25519.PrivateKey
}

// Certificates are valid from long ago, and unless they are a guest's for ever, so that clocks need not agree.
var (
	longAgo = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
	never   = time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC)
)

// NewCluster returns the key of a new cluster.
func NewCluster() (*Key, error) {
	cluster, private, err := certify(authority("Obliq cluster", 1, never), nil, nil)
	if err != nil {
		return nil, err
	}
	return &Key{cluster: cluster, private: private}, nil
}

func isGuestName(name string) bool {
	for i, r := range name {
		if !unicode.IsLetter(r) && !unicode.IsNumber(r) && (i == 0 || !strings.ContainsRune("_.@-", r)) {
			return false
		}
	}
	return name != "" && utf8.RuneCountInString(name) <= 64
}

// Issue returns a credential for a guest. With the zero time it never expires.
func (k *Key) Issue(name string, expires time.Time) (*Key, error) {
	if k.guest != nil {
		return nil, fmt.Errorf("this is the credential of the guest %s, and only the cluster key can issue others", k.Guest())
	}
	if !isGuestName(name) {
		return nil, fmt.Errorf("%q cannot name a guest: use up to 64 letters, digits and _ . @ -, starting with a letter or digit", name)
	}
	if expires.IsZero() || expires.After(never) {
		expires = never
	}
	template := authority(name, 0, expires)
	template.Subject.OrganizationalUnit = []string{"guests"}
	guest, private, err := certify(template, k.cluster, k.private)
	if err != nil {
		return nil, err
	}
	return &Key{cluster: k.cluster, guest: guest, private: private}, nil
}

// Guest returns the name in a guest credential, and "" for a cluster key.
func (k *Key) Guest() string {
	if k.guest == nil {
		return ""
	}
	return k.guest.Subject.CommonName
}

// Expires returns when a guest credential ends, or the zero time if it does not.
func (k *Key) Expires() time.Time { return expiry(k.guest) }

func expiry(guest *x509.Certificate) time.Time {
	if guest == nil || !guest.NotAfter.Before(never) {
		return time.Time{}
	}
	return guest.NotAfter
}

// Fingerprint names the cluster. It is no secret, and is the same for members and guests.
func (k *Key) Fingerprint() string {
	sum := sha256.Sum256(k.cluster.RawSubjectPublicKeyInfo)
	return hex.EncodeToString(sum[:16])
}

// signer returns the certificate whose private key k holds.
func (k *Key) signer() *x509.Certificate {
	if k.guest != nil {
		return k.guest
	}
	return k.cluster
}

func (k *Key) check() error {
	if public, ok := k.signer().PublicKey.(ed25519.PublicKey); !ok || !public.Equal(k.private.Public()) {
		return errors.New("its private key does not match its certificate")
	}
	if k.signer().CheckSignatureFrom(k.cluster) != nil {
		return errors.New("its certificate was not signed by its cluster")
	}
	return nil
}

func authority(name string, below int, expires time.Time) *x509.Certificate {
	return &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, NotBefore: longAgo, NotAfter: expires,
		IsCA: true, BasicConstraintsValid: true, MaxPathLen: below, MaxPathLenZero: below == 0,
		KeyUsage: x509.KeyUsageCertSign,
	}
}

// certify makes a key pair and its certificate, which signs itself if there is no parent.
func certify(template, parent *x509.Certificate, signer ed25519.PrivateKey) (*x509.Certificate, ed25519.PrivateKey, error) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return nil, nil, fmt.Errorf("making a key: %w", err)
	}
	if parent == nil {
		parent, signer = template, private
	}
	der, err := x509.CreateCertificate(rand.Reader, template, parent, public, signer)
	if err != nil {
		return nil, nil, fmt.Errorf("making a certificate: %w", err)
	}
	certificate, err := x509.ParseCertificate(der)
	return certificate, private, err
}
