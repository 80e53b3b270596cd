package solo

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"slices"
)

// mostListed bounds the time and memory that a home folder or a whole disk would take.
const mostListed = 200_000

// listFolder returns the sorted paths of the files under root, or as many as it found before an error.
func listFolder(ctx context.Context, root string) (paths []string, err error) {
	err = fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil && path == ".":
			return err
		case len(paths) == mostListed:
			return fmt.Errorf("only the first %d files are listed", mostListed)
		case entry.IsDir() && slices.Contains([]string{".git", ".jj", ".hg", ".svn", ".esbt"}, entry.Name()):
			return fs.SkipDir
		case entry.Type().IsRegular():
			paths = append(paths, path)
		}
		return ctx.Err()
	})
	slices.Sort(paths)
	return paths, err
}
