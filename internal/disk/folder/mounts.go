package folder

import (
	"io/fs"
	"os"
	"sync"
)

// mounts knows which folder each path led to when it last had something in it. Unmounting a drive leaves another, empty one.
type mounts struct{ filled sync.Map }

func (m *mounts) note(dir string, info fs.FileInfo, isFilled bool) {
	if isFilled {
		m.filled.Store(dir, info)
	}
}

// MayBeUnmounted reports whether a missing file lies under an empty folder that may not be the one which held it.
func (f *Folder) MayBeUnmounted(path string) bool {
	for dir, _ := split(path); dir != ""; dir, _ = split(dir) {
		entries, info, err := readDir(f.abs(dir))
		if isMissing(err) {
			continue
		}
		was, known := f.mounts.filled.Load(dir)
		return len(entries) == 0 && (!known || err != nil || !os.SameFile(was.(fs.FileInfo), info))
	}
	return false
}
