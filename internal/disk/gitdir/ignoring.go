package gitdir

import (
	"maps"
	"path/filepath"
	"slices"
)

// Layout says where a work tree keeps what decides which files git ignores.
type Layout struct {
	Root, Index, Config, Exclude string
}

// Layout returns absolute paths, of files that need not exist.
func (r *Repo) Layout() Layout {
	return Layout{r.root, filepath.Join(r.dir, "index"), filepath.Join(r.common, "config"), filepath.Join(r.common, "info", "exclude")}
}

// TrackedPaths lists the index, sorted, as slash-separated paths from the root.
func (r *Repo) TrackedPaths() []string {
	r.entry(r.root) // reads the index if it has changed
	return slices.Sorted(maps.Keys(r.index))
}
