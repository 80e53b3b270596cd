package store

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// DeviceKey returns this device's lasting key, and makes it the first time.
// A damaged key is never replaced: the device would lose its place in every room.
func DeviceKey(dataDir string) (ed25519.PrivateKey, error) {
	path := filepath.Join(dataDir, "device.key")
	text, unread := os.ReadFile(path)
	if unread != nil { // on Windows, also while another editor is putting it in place
		var err error
		text, err = createDeviceKey(path)
		if err != nil && errors.Is(unread, fs.ErrNotExist) {
			return nil, fmt.Errorf("cannot write this device's key: %w", err)
		} else if err != nil {
			return nil, fmt.Errorf("cannot read this device's key: %w", unread)
		}
	}
	if block, _ := pem.Decode(text); block != nil {
		parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
		if key, ok := parsed.(ed25519.PrivateKey); ok {
			return key, nil
		}
	}
	return nil, fmt.Errorf("this device's key is %w: move %s aside to get a new one, which your rooms must admit again", ErrDamaged, path)
}

// createDeviceKey waits for any other process that is making the key, and makes one only if there is none.
func createDeviceKey(path string) ([]byte, error) {
	locks := filepath.Join(filepath.Dir(path), "locks")
	if err := os.MkdirAll(locks, folderMode); err != nil {
		return nil, err
	}
	// Two editors that start together must end up with one key.
	lock := flock.New(filepath.Join(locks, "device"), flock.SetPermissions(fileMode))
	if err := lock.Lock(); err != nil {
		return nil, err
	}
	defer lock.Close() //nolint:errcheck // nothing was written through it
	if text, err := os.ReadFile(path); !errors.Is(err, fs.ErrNotExist) {
		return text, err
	}
	_, key, err := ed25519.GenerateKey(nil)
	if err != nil {
		return nil, err
	}
	der, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return nil, err
	}
	text := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})
	if err := writeSynced(path+".new", text); err != nil {
		return nil, err
	}
	return text, renameSynced(path+".new", path)
}
