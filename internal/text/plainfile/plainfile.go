// Package plainfile tells a file of bytes from a folder, a link, a pipe or a device.
package plainfile

import "io/fs"

// Is stands in for IsRegular, which on Windows is false for a file that OneDrive or the like keeps in the cloud.
func Is(info fs.FileInfo) bool {
	return info.Mode().IsRegular() || info.Mode().Type() == fs.ModeIrregular && isInCloud(info)
}

// IsEntry is Is for an entry of a folder, and seldom has to ask the disk.
func IsEntry(entry fs.DirEntry) bool {
	if entry.Type() != fs.ModeIrregular {
		return entry.Type().IsRegular()
	}
	info, err := entry.Info()
	return err == nil && Is(info)
}
