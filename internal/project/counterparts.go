package project

import (
	"cmp"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// counterparts pairs my files with theirs: by ID, wherever either is; else by path; else by content; else by the path at which theirs began.
func (m *Machine) counterparts(o *seniorFolder) map[ID]manifest.File {
	pairs, taken := map[ID]manifest.File{}, set{}
	byPath := func(a, b manifest.File) int { return cmp.Compare(a.Path, b.Path) }
	mine := slices.SortedFunc(m.manifest.Files(), byPath)
	pair := func(candidate func(manifest.File) (manifest.File, bool)) {
		for _, file := range mine {
			if _, isPaired := pairs[file.ID]; isPaired {
				continue
			}
			theirs, found := candidate(file)
			if _, isTaken := taken[theirs.ID]; found && !isTaken {
				pairs[file.ID] = theirs
				taken.put(theirs.ID, true)
			}
		}
	}
	pair(func(file manifest.File) (manifest.File, bool) { return o.manifest.File(file.ID) })
	pair(func(file manifest.File) (manifest.File, bool) { return o.manifest.At(file.Path) })
	byContent := map[Hash]manifest.File{}
	for theirs := range o.manifest.Files() {
		_, isTaken := taken[theirs.ID]
		for _, hash := range [...]Hash{theirs.Blob.Hash, o.texts[theirs.ID].Seed, o.texts[theirs.ID].Text} {
			if other, has := byContent[hash]; !isTaken && hash != (Hash{}) && (!has || theirs.Path < other.Path) {
				byContent[hash] = theirs
			}
		}
	}
	pair(func(file manifest.File) (manifest.File, bool) {
		f := m.files[file.ID]
		theirs, found := byContent[f.Content]
		if !found {
			theirs, found = byContent[f.Text]
		}
		return theirs, found && theirs.Binary == file.Binary && f.Content != HashOf(nil)
	})
	var moved []manifest.File
	for theirs := range o.manifest.Files() {
		if _, isTaken := taken[theirs.ID]; !isTaken && o.manifest.WasMoved(theirs.ID) && len(moved) < mostSought {
			moved = append(moved, theirs)
		}
	}
	slices.SortFunc(moved, byPath)
	pair(func(file manifest.File) (manifest.File, bool) {
		for _, theirs := range moved {
			if !file.Binary && theirs.ID == manifest.FirstID(file.Path, o.texts[theirs.ID].Seed) {
				return theirs, true
			}
		}
		return manifest.File{}, false
	})
	return pairs
}
