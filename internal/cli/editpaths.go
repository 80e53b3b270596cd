package cli

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// withHome reads a leading ~/ as a shell would.
func (f *openFiles) withHome(path string) string {
	if f.home == "" || len(path) < 2 || path[0] != '~' || !os.IsPathSeparator(path[1]) {
		return path
	}
	return f.home + path[1:]
}

// resolve reads a path that was typed in the editor, where it starts from the editor's folder.
func (f *openFiles) resolve(typed string) string {
	path, from := f.withHome(typed), f.workDir
	if f.tree != nil && f.tree.Root() != "" {
		from = f.tree.Root()
	}
	if from == "" || from == "." || filepath.IsAbs(path) {
		return path
	}
	return strings.TrimSuffix(from, string(filepath.Separator)) + string(filepath.Separator) + strings.TrimPrefix(path, "./")
}

// inSharedFolder returns the path by which the shared folder would know a file, past any links.
func (f *openFiles) inSharedFolder(path string) (string, bool) {
	folder, ok := f.tree.(session.Folder)
	if !ok || folder.Root() == "" {
		return "", false
	}
	return pathUnder(folder.Root(), path)
}

func pathUnder(folder, path string) (string, bool) {
	inner, err := filepath.Rel(futurePath(folder), futurePath(path))
	return filepath.ToSlash(inner), err == nil && filepath.IsLocal(inner)
}

// folderAround is the working folder if a file is under it, and else the file's own.
func folderAround(path string) string {
	if _, under := pathUnder(".", path); under {
		return "."
	}
	return filepath.Dir(path)
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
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
func (f *openFiles) Complete(prefix string) []string {
	folder, start := filepath.Split(prefix)
	entries, _ := os.ReadDir(f.resolve(folder) + ".") // opening names what is wrong with a folder
	var paths []string
	for _, entry := range entries {
		name := entry.Name()
		if !strings.HasPrefix(name, start) || start == "" && name[0] == '.' {
			continue
		}
		if entry.IsDir() || entry.Type()&os.ModeSymlink != 0 && isFolder(f.resolve(folder)+name) {
			name += string(filepath.Separator)
		}
		paths = append(paths, folder+name)
	}
	return paths
}
