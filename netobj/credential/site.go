package credential

import (
	"crypto/ed25519"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"time"
)

// A SiteID is the public key of one run of a site.
type SiteID [ed25519.PublicKeySize]byte

// String returns enough of the key to tell sites apart in a message.
func (id SiteID) String() string { return hex.EncodeToString(id[:6]) }

// An Identity is what a site has proved in a handshake.
type Identity struct {
	Site    SiteID
	Guest   string    // "" for a member
	Expires time.Time // zero if it does not
}

// A Site holds the key pair of one run of a site.
type Site struct {
	Identity
	certificate tls.Certificate
	roots       *x509.CertPool
	revoked     []string
}

// NewSite returns a fresh identity, which refuses the guests with the given names.
func (k *Key) NewSite(revoked []string) (*Site, error) {
	if err := checkExpiry(k.guest); err != nil {
		return nil, err
	}
	leaf, private, err := certify(&x509.Certificate{
		Subject: pkix.Name{CommonName: "Obliq site"}, NotBefore: longAgo, NotAfter: never,
		KeyUsage:    x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth, x509.ExtKeyUsageServerAuth},
	}, k.signer(), k.private)
	if err != nil {
		return nil, err
	}
	s := &Site{
		Identity:    Identity{SiteID(private.Public().(ed25519.PublicKey)), k.Guest(), k.Expires()},
		certificate: tls.Certificate{Certificate: [][]byte{leaf.Raw}, PrivateKey: private, Leaf: leaf},
		roots:       x509.NewCertPool(),
		revoked:     slices.Clone(revoked),
	}
	if k.guest != nil {
		s.certificate.Certificate = append(s.certificate.Certificate, k.guest.Raw)
	}
	s.roots.AddCert(k.cluster)
	return s, nil
}

// TLS returns the configuration for either end of one connection. The handshake
// fails unless the other end belongs to the cluster, and otherwise fills in peer.
func (s *Site) TLS(peer *Identity) *tls.Config {
	return &tls.Config{
		MinVersion:                  tls.VersionTLS13,
		Certificates:                []tls.Certificate{s.certificate},
		ClientAuth:                  tls.RequireAnyClientCert,
		SessionTicketsDisabled:      true,
		DynamicRecordSizingDisabled: true,
		// Sites have no host names to check. VerifyConnection checks the chain instead.
		InsecureSkipVerify: true, //nolint:gosec // see above
		VerifyConnection: func(state tls.ConnectionState) (err error) {
			*peer, err = s.verify(state.PeerCertificates)
			return err
		},
	}
}

var errForeign = errors.New("its key belongs to another cluster; give both sites the same --key-file")

func (s *Site) verify(presented []*x509.Certificate) (Identity, error) {
	if len(presented) != 1 && len(presented) != 2 {
		return Identity{}, errForeign
	}
	leaf := presented[0]
	options := x509.VerifyOptions{Roots: s.roots, Intermediates: x509.NewCertPool(), KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageAny}}
	if len(presented) == 2 {
		options.Intermediates.AddCert(presented[1])
		options.CurrentTime = longAgo // the expiry is checked below, where it can be explained
	}
	chains, err := leaf.Verify(options)
	public, ok := leaf.PublicKey.(ed25519.PublicKey)
	// A guest's own certificate is signed by the cluster key, like a member's. Being an authority tells it apart.
	if err != nil || !ok || leaf.IsCA {
		return Identity{}, errForeign
	}
	identity := Identity{Site: SiteID(public)}
	if chain := chains[0]; len(chain) > 2 {
		guest := chain[1]
		identity.Guest, identity.Expires = guest.Subject.CommonName, expiry(guest)
		switch {
		case !isGuestName(identity.Guest):
			return Identity{}, errForeign
		case slices.Contains(s.revoked, identity.Guest):
			return Identity{}, fmt.Errorf("the credential of the guest %s has been revoked", identity.Guest)
		}
		if err := checkExpiry(guest); err != nil {
			return Identity{}, err
		}
	}
	return identity, nil
}

func checkExpiry(guest *x509.Certificate) error {
	if guest == nil || time.Now().Before(guest.NotAfter) {
		return nil
	}
	return fmt.Errorf("the credential of the guest %s expired at %s; a member can make another with obliq key issue",
		guest.Subject.CommonName, guest.NotAfter.Format(time.RFC3339))
}
