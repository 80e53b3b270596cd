// Package paths says where a path leads, also if its file does not exist yet.
package paths

import (
	"os"
	"path/filepath"
	"strings"
)

// maxLinks ends a circle of links.
const maxLinks = 40

// Follow returns where a write to path would land, past every symbolic link. It may be relative if path is.
func Follow(path string) string {
	links := maxLinks
	return follow(path, &links)
}

func follow(path string, links *int) string {
	if real, err := filepath.EvalSymlinks(path); err == nil {
		return real
	}
	// filepath.Dir would cancel ".." against a folder that is itself a link.
	folder, name := filepath.Split(path)
	if len(folder) > len(filepath.VolumeName(folder))+1 {
		folder = follow(folder[:len(folder)-1], links) + string(filepath.Separator)
	}
	next, err := os.Readlink(folder + name)
	if err != nil || *links == 0 {
		return folder + name
	}
	*links--
	if !filepath.IsAbs(next) {
		next = folder + next
	}
	return follow(next, links)
}

// Real is Follow, made absolute: one name for a file, however it was reached.
func Real(path string) string {
	path = Follow(path)
	if filepath.IsLocal(path) || strings.HasPrefix(path, "..") {
		here, _ := os.Getwd() // it fails only if the working folder has gone, and then nothing is found
		path = filepath.Join(Follow(here), path)
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

// Same reports whether two paths lead to one file. "" leads to none.
func Same(a, b string) bool {
	if a == "" || b == "" {
		return false
	}
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil || errB == nil {
		return os.SameFile(infoA, infoB)
	}
	a, b = Real(a), Real(b)
	return a == b || filepath.Base(a) == filepath.Base(b) && Same(filepath.Dir(a), filepath.Dir(b))
}
