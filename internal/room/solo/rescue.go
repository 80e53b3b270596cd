package solo

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
)

const rescueSuffix = "rescue"

// Rescue writes unsaved text to a new file, beside the file or else in the
// data folder, and returns its name: "" if nothing is unsaved.
func (s *Session) Rescue() (string, error) {
	s.diskMu.Lock()
	defer s.diskMu.Unlock()
	text := s.text()
	if !s.Status().Unsaved {
		return "", nil
	}
	raw := []byte(text) // UTF-8, if the file's encoding cannot hold it
	if file, err := s.file.With(text); err == nil {
		raw = file.Raw
	}
	var name string
	var besideErr error
	if s.path != "" {
		name, besideErr = textfile.WriteCopy(s.path, rescueSuffix, raw)
		if besideErr == nil {
			return name, nil
		}
	}
	err := os.MkdirAll(filepath.Dir(s.shelter()), 0o700)
	if err == nil {
		name, err = textfile.WriteCopy(s.shelter(), rescueSuffix, raw)
	}
	if err != nil {
		return "", errors.Join(besideErr, err)
	}
	return name, nil
}

// shelter is the file's stand-in in the data folder, apart from other files of the same name.
func (s *Session) shelter() string {
	if s.path == "" {
		return filepath.Join(s.dataDir, "rescued", "piped")
	}
	full, _ := filepath.Abs(s.path)
	digest := sha256.Sum256([]byte(full))
	return filepath.Join(s.dataDir, "rescued", fmt.Sprintf("%x-%s", digest[:4], filepath.Base(s.path)))
}

// rescueNotice points at the newest rescue copy, since after a hang-up nobody saw where it went.
func (s *Session) rescueNotice() string {
	if s.path == "" {
		return "" // one piped text has nothing to do with the last
	}
	var newest os.FileInfo
	notice := ""
	for _, path := range []string{s.path, s.shelter()} {
		for n := 0; ; n++ {
			name := textfile.CopyName(path, rescueSuffix, n)
			info, err := os.Stat(name)
			if err != nil {
				break
			}
			if newest == nil || !info.ModTime().Before(newest.ModTime()) {
				newest, notice = info, "unsaved text was rescued to "+name
			}
		}
	}
	if file, err := os.Stat(s.path); err == nil && newest != nil && file.ModTime().After(newest.ModTime()) {
		return "" // saved since
	}
	return notice
}
