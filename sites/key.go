package sites

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/obliq/obliq/netobj/credential"
)

// NewKey makes a cluster key in a new file, which only its owner can read.
func NewKey(path string) error {
	key, err := credential.NewCluster()
	if err != nil {
		return err
	}
	return key.Save(path)
}

// IssueKey makes a guest's credential in a new file, from the cluster key that the settings name.
func IssueKey(settings Settings, guest, path string, expires time.Time) error {
	cluster, err := settings.key()
	if err != nil {
		return err
	}
	key, err := cluster.Issue(guest, expires)
	if err != nil {
		return &SettingsError{err}
	}
	return key.Save(path)
}

// key reads the key file. Only the default one is made on need: a misspelt name must not found a new cluster.
func (s *Settings) key() (*credential.Key, error) {
	path, load := s.KeyFile, credential.Load
	if path == "" {
		dir, err := os.UserConfigDir()
		if err != nil {
			return nil, &SettingsError{fmt.Errorf("there is no folder for the default key (%w): name a file with --key-file", err)}
		}
		path, load = filepath.Join(dir, "obliq", "key"), credential.LoadOrCreate
	}
	key, err := load(path)
	if err != nil {
		return nil, &SettingsError{fmt.Errorf("key-file: %w", err)}
	}
	return key, nil
}
