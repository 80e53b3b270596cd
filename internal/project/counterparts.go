package project

import (
	"cmp"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// counterparts pairs my files with theirs: by ID, wherever either is; else by path; else by content; else by the path at which either began.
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
			if found && !taken.has(theirs.ID) {
				pairs[file.ID] = theirs
				taken.put(theirs.ID, true)
			}
		}
	}
	pair(func(file manifest.File) (manifest.File, bool) { return o.manifest.File(file.ID) })
	pair(func(file manifest.File) (manifest.File, bool) { return o.manifest.At(file.Path) })
	byContent := map[Hash]manifest.File{}
	for theirs := range o.manifest.Files() {
		for _, hash := range [...]Hash{theirs.Blob.Hash, o.texts[theirs.ID].Seed, o.texts[theirs.ID].Text} {
			if other, has := byContent[hash]; !taken.has(theirs.ID) && hash != (Hash{}) && (!has || theirs.Path < other.Path) {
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
	var movedThere, others []manifest.File
	for _, theirs := range slices.SortedFunc(o.manifest.Files(), byPath) {
		if taken.has(theirs.ID) || theirs.Binary {
			continue
		}
		if len(others) < mostSought {
			others = append(others, theirs)
		}
		if o.manifest.WasMoved(theirs.ID) && len(movedThere) < mostSought {
			movedThere = append(movedThere, theirs)
		}
	}
	movedHere := 0
	pair(func(file manifest.File) (manifest.File, bool) {
		candidates := movedThere
		if m.manifest.WasMoved(file.ID) && movedHere < mostSought {
			candidates, movedHere = others, movedHere+1
		}
		for _, theirs := range candidates {
			text := o.texts[theirs.ID]
			if !file.Binary && (beganAt(theirs.ID, file.Path, text.Seed, text.Text) || m.beganAt(file, theirs.Path)) {
				return theirs, true
			}
		}
		return manifest.File{}, false
	})
	return pairs
}

// beganAt reports whether a text was first at a path, if it then had one of some hashes.
func beganAt(id ID, path string, hashes ...Hash) bool {
	return slices.ContainsFunc(hashes, func(hash Hash) bool { return id == manifest.FirstID(path, hash) })
}

func (m *Machine) beganAt(mine manifest.File, path string) bool {
	f := m.files[mine.ID]
	return m.manifest.WasMoved(mine.ID) && beganAt(mine.ID, path, f.Content, f.Text)
}

// renamedHere reports whether a file of mine has been renamed from the path that its counterpart still has.
func (m *Machine) renamedHere(o *seniorFolder, mine manifest.File) bool {
	theirs, isPaired := o.pairs[mine.ID]
	_, isTaken := o.manifest.At(mine.Path)
	if !isPaired || isTaken {
		return false
	}
	return m.beganAt(mine, theirs.Path) || theirs.ID == mine.ID && m.manifest.WasMoved(mine.ID) && !o.manifest.WasMoved(mine.ID)
}
