package code

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// A consent is the user's yes to running servers in one folder: a file in the data folder, named by a hash of the folder's path.
type consent struct{ file, content string }

func consentFor(dataDir, root string) consent {
	name := fmt.Sprintf("%.16x", sha256.Sum256([]byte(root)))
	return consent{filepath.Join(dataDir, "language-servers", name), "esbt-edit language servers 1\n" + root + "\n"}
}

func (c consent) isGiven() bool {
	content, err := os.ReadFile(c.file)
	return err == nil && string(content) == c.content
}

func (c consent) give() error {
	if err := os.MkdirAll(filepath.Dir(c.file), 0o700); err != nil {
		return err
	}
	return os.WriteFile(c.file, []byte(c.content), 0o600)
}

func (c consent) takeBack() error {
	if err := os.Remove(c.file); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
