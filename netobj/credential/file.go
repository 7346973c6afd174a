package credential

import (
	"bytes"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// A key file is a line with its version, and then PEM blocks: the cluster's
// certificate, the guest's if there is one, and the private key of the last.
const (
	versionPrefix = "obliq key, version "
	version       = "1"
	largestFile   = 64 << 10
)

// Load reads a cluster key or a guest credential.
func Load(path string) (*Key, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("reading the key file: %w", err)
	}
	defer func() { _ = file.Close() }()
	text, err := io.ReadAll(transform.NewReader(io.LimitReader(file, largestFile), unicode.BOMOverride(transform.Nop)))
	if err != nil {
		return nil, fmt.Errorf("reading the key file: %w", err)
	}
	key, err := parse(string(text))
	if err != nil {
		return nil, fmt.Errorf("cannot use the key file %s: %w; copy it again, or make one with obliq key new", path, err)
	}
	return key, nil
}

// LoadOrCreate is Load, but first makes a cluster key and its folder if the file
// is missing. Processes that do so at the same time all get the same key.
func LoadOrCreate(path string) (*Key, error) {
	key, err := Load(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return key, err
	}
	if key, err = NewCluster(); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, fmt.Errorf("making the folder for the key file: %w", err)
	}
	if err := key.Save(path); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	return Load(path)
}

// Save writes k to a new file that only its owner can read. The file appears
// whole or not at all. If it exists, it is kept and the error is [fs.ErrExist].
func (k *Key) Save(path string) error {
	text, err := k.format()
	if err == nil {
		err = publish(path, text)
	}
	switch {
	case errors.Is(err, fs.ErrExist):
		return fmt.Errorf("%s: %w, and a key is never overwritten", path, fs.ErrExist)
	case err != nil:
		return fmt.Errorf("writing the key file %s: %w", path, err)
	}
	return nil
}

func publish(path string, text []byte) error {
	draft, err := os.CreateTemp(filepath.Dir(path), ".key-*")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(draft.Name()) }()
	if err := fill(draft, text); err != nil {
		return err
	}
	// Unlike a rename, a link fails if another process came first.
	if err = os.Link(draft.Name(), path); err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600) // the file system has no links
	if err != nil {
		return err
	}
	return fill(file, text)
}

func fill(file *os.File, text []byte) error {
	_, err := file.Write(text)
	return errors.Join(err, file.Sync(), file.Close())
}

func (k *Key) format() ([]byte, error) {
	private, err := x509.MarshalPKCS8PrivateKey(k.private)
	if err != nil {
		return nil, err
	}
	blocks := [][]byte{[]byte(versionPrefix + version + "\n"), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: k.cluster.Raw})}
	if k.guest != nil {
		blocks = append(blocks, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: k.guest.Raw}))
	}
	return bytes.Join(append(blocks, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})), nil), nil
}

func parse(text string) (*Key, error) {
	lines := strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' })
	for i, line := range lines {
		lines[i] = strings.TrimSpace(line)
	}
	first, rest, _ := strings.Cut(strings.TrimSpace(strings.Join(lines, "\n")), "\n")
	switch found, ok := strings.CutPrefix(first, versionPrefix); {
	case !ok:
		return nil, errors.New("it is not an Obliq key")
	case found != version:
		return nil, fmt.Errorf("it has version %q, and this release reads version %s", found, version)
	}
	var blocks [][]byte
	for block, more := pem.Decode([]byte(rest)); block != nil; block, more = pem.Decode(more) {
		blocks = append(blocks, block.Bytes)
	}
	damaged := errors.New("it is damaged or cut short")
	if len(blocks) != 2 && len(blocks) != 3 {
		return nil, damaged
	}
	last := len(blocks) - 1
	certificates, err := x509.ParseCertificates(bytes.Join(blocks[:last], nil))
	if err != nil || len(certificates) != last {
		return nil, damaged
	}
	parsed, err := x509.ParsePKCS8PrivateKey(blocks[last])
	private, ok := parsed.(ed25519.PrivateKey)
	if err != nil || !ok {
		return nil, damaged
	}
	key := &Key{cluster: certificates[0], private: private}
	if last == 2 {
		key.guest = certificates[1]
	}
	return key, key.check()
}
