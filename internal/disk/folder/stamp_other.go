//go:build !linux && !darwin

package folder

import (
	"errors"
	"io/fs"
)

func stampOf(info fs.FileInfo) Stamp {
	return Stamp{Size: info.Size(), Modified: info.ModTime().UnixNano()}
}

func syncAll(string) error { return errors.ErrUnsupported }

func bornAt(string, fs.FileInfo) int64 { return 0 }
