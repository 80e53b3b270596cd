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

// Tracked has sorted, slash-separated paths from the root.
type Tracked struct {
	Paths      []string
	Overlooked []string // those marked skip-worktree or assume-unchanged
}

// Tracked lists the index.
func (r *Repo) Tracked() Tracked {
	r.entry(r.root) // reads the index if it has changed
	tracked := Tracked{Paths: slices.Sorted(maps.Keys(r.index))}
	for path, e := range r.index {
		if e.overlooked {
			tracked.Overlooked = append(tracked.Overlooked, path)
		}
	}
	slices.Sort(tracked.Overlooked)
	return tracked
}
