package plainfile

import (
	"io/fs"
	"syscall"
)

// isInCloud judges a reparse point that Go has no name for. Go gives a junction the same mode, but that leads to another folder.
func isInCloud(info fs.FileInfo) bool {
	data, known := info.Sys().(*syscall.Win32FileAttributeData)
	return known && data.FileAttributes&syscall.FILE_ATTRIBUTE_DIRECTORY == 0
}
