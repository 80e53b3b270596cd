package cli

import (
	"os"
	"path/filepath"
	"strings"
)

// withHome reads a leading ~/ as a shell would, for a path that was typed in the editor.
func withHome(path string) string {
	home, err := os.UserHomeDir()
	if err != nil || len(path) < 2 || path[0] != '~' || !os.IsPathSeparator(path[1]) {
		return path
	}
	return home + path[1:]
}

// sameFile reports whether two paths lead to one file, which need not exist yet.
func sameFile(a, b string) bool {
	if a == "" || b == "" {
		return false
	}
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return os.SameFile(infoA, infoB)
	}
	return errA != nil && errB != nil && futurePath(a) == futurePath(b)
}

// futurePath is where a write to a file that does not exist would land, past any links.
func futurePath(path string) string {
	const mostLinks = 40
	for range mostLinks {
		folder, name := filepath.Split(path)
		if real, err := filepath.EvalSymlinks(folder + "."); err == nil {
			path = filepath.Join(real, name)
		}
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(next) {
			next = filepath.Dir(path) + string(filepath.Separator) + next
		}
		path = next
	}
	if here, err := os.Getwd(); err == nil && !filepath.IsAbs(path) {
		here, _ = filepath.EvalSymlinks(here)
		path = filepath.Join(here, path)
	}
	return path
}

// Complete lists the paths that start with prefix. Hidden files show once their dot is typed.
func (*openFiles) Complete(prefix string) []string {
	folder, start := filepath.Split(prefix)
	entries, _ := os.ReadDir(withHome(folder) + ".") // opening names what is wrong with a folder
	var paths []string
	for _, entry := range entries {
		name := entry.Name()
		if !strings.HasPrefix(name, start) || start == "" && name[0] == '.' {
			continue
		}
		isFolder := entry.IsDir()
		if entry.Type()&os.ModeSymlink != 0 {
			info, err := os.Stat(withHome(folder) + name)
			isFolder = err == nil && info.IsDir()
		}
		if isFolder {
			name += string(filepath.Separator)
		}
		paths = append(paths, folder+name)
	}
	return paths
}
