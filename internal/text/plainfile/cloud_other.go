//go:build !windows

package plainfile

import "io/fs"

func isInCloud(fs.FileInfo) bool { return false }
