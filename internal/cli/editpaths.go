package cli

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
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
	inner, err := filepath.Rel(paths.Real(folder), paths.Real(path))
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

// Complete lists the paths that start with prefix. Hidden files show once their dot is typed.
func (f *openFiles) Complete(prefix string) []string {
	folder, start := filepath.Split(prefix)
	entries, _ := os.ReadDir(f.resolve(folder) + ".") // opening names what is wrong with a folder
	var found []string
	for _, entry := range entries {
		name := entry.Name()
		if !strings.HasPrefix(name, start) || start == "" && name[0] == '.' {
			continue
		}
		if entry.IsDir() || entry.Type()&os.ModeSymlink != 0 && isFolder(f.resolve(folder)+name) {
			name += string(filepath.Separator)
		}
		found = append(found, folder+name)
	}
	return found
}
