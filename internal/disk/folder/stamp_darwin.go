package folder

import (
	"io/fs"
	"syscall"
)

func stampOf(info fs.FileInfo) Stamp {
	stat := info.Sys().(*syscall.Stat_t)
	return Stamp{info.Size(), info.ModTime().UnixNano(), stat.Ctimespec.Nano(), stat.Ino}
}

func syncAll(string) error { return syscall.Sync() }

func bornAt(_ string, info fs.FileInfo) int64 {
	return info.Sys().(*syscall.Stat_t).Birthtimespec.Nano()
}
