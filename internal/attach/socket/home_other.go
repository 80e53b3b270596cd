//go:build !unix

package socket

import (
	"crypto/sha256"
	"encoding/hex"
	"path/filepath"
	"strings"
)

func homes() []string { return cacheHome() }

func socketName(root string) (string, error) {
	resolved, err := filepath.EvalSymlinks(root)
	sum := sha256.Sum256([]byte(strings.ToLower(resolved)))
	return hex.EncodeToString(sum[:8]), err
}

// checkPrivate relies on Windows, which closes a user's profile to other users.
func checkPrivate(string) error { return nil }
