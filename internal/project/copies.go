package project

import (
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// A file that goes within copyWindow of being copied was moved, as some programs and any move between drives do it.
// For copyGrace the copy is not shared, so that nobody can edit it as a file of its own.
//
// The room may write the original in between. The copy then lacks an edit that nobody deleted, so it is still known
// for a copy, and gets that edit.
const (
	copyWindow      = time.Minute
	copyGrace       = 2 * time.Second
	mostOverwritten = 256
)

// heldBytes is what a file held on this disk, between two times in Unix nanoseconds.
type heldBytes struct {
	hash        Hash
	from, until int64
}

// noteWrite comes before a write by the room is recorded.
func (m *Machine) noteWrite(f *File) {
	f.FromCopy = false
	if f.Hash == (Hash{}) {
		return
	}
	now := m.now.UnixNano()
	first := max(0, len(f.overwritten)+1-mostOverwritten)
	for first < len(f.overwritten) && f.overwritten[first].until < now-int64(copyWindow) {
		first++
	}
	f.overwritten = append(f.overwritten[first:], heldBytes{f.Hash, f.Stamp.Modified, now})
}

// overwrote reports whether the room replaced some bytes of the file, and a copy of them may be from before that.
func (f *File) overwrote(hash Hash, copied folder.Stamp) bool {
	return slices.ContainsFunc(f.overwritten, func(held heldBytes) bool {
		return held.hash == hash && copied.Modified < held.until+int64(copyWindow)
	})
}

// mayPredateWrite reports whether a file that was moved may be a copy from before the room last wrote it.
func (t *trail) mayPredateWrite(found Finding) bool {
	switch {
	case t.file.overwrote(found.Content.Hash, found.File.Stamp):
		return t.Hash != found.Content.Hash
	case t.binary, t.kind == departed, t.isVeryFile(found):
		return false
	case t.file.loaded: // its document may have written what is not recorded yet
		return true
	}
	return t.Written && t.Hash != found.Content.Hash && found.File.Modified < t.Stamp.Modified+int64(copyWindow)
}

// crossedWrite reports whether a program began a file just before the room's last write, and then put it in that one's place, as `sed -i` may.
func (f *File) crossedWrite(found Finding) bool {
	begun := found.File.Modified
	if found.Born != 0 {
		begun = found.Born
	}
	ahead := time.Duration(f.Stamp.Changed - begun)
	return len(f.overwritten) > 0 && f.Stamp.Inode != found.File.Inode && ahead >= 0 && ahead < copyGrace
}

// putOffCopies returns the findings, less the new files that have only just been copied from a shared one, which may be about to go.
func (m *Machine) putOffCopies(findings []Finding) []Finding {
	isFresh := func(found Finding) bool {
		_, isWanted := m.manifest.At(found.Path)
		return m.placed[found.Path] == nil && !isWanted && m.now.Sub(time.Unix(0, found.File.Modified)).Abs() < copyGrace
	}
	if !m.state.Offered || !slices.ContainsFunc(findings, isFresh) {
		return findings
	}
	originals := map[Hash]string{}
	for _, found := range findings {
		if found.Content.Size > 0 {
			originals[found.Content.Hash] = ""
		}
	}
	note := func(hash Hash, path string) {
		if other, isCopied := originals[hash]; isCopied {
			originals[hash] = max(other, path)
		}
	}
	for path, f := range m.placed {
		note(f.Hash, path)
		for _, held := range f.overwritten {
			note(held.hash, path)
		}
	}
	return slices.DeleteFunc(findings, func(found Finding) bool {
		original := originals[found.Content.Hash]
		if original == "" || !isFresh(found) {
			return false
		}
		delete(m.strays, found.Path)
		m.surveyLater(original, soon)
		m.surveyLater(found.Path, soon)
		return true
	})
}

// followCopies takes a missing file to a fresh copy of it, which the room had taken for a new file before the original went.
func (m *Machine) followCopies(isMissing func(*File) bool) {
	copies := m.freshFiles()
	for _, t := range m.trails(nil) {
		f := t.file
		if _, present := m.manifest.File(f.ID); !present || t.kind != vanished || !isMissing(f) {
			continue
		}
		for _, held := range slices.Backward(append(slices.Clip(f.overwritten), heldBytes{hash: t.Hash, from: t.Stamp.Modified})) {
			copied := copies[held.hash]
			if copied == nil || copied.Stamp.Modified <= held.from || strings.HasPrefix(copied.Path, t.Path) {
				continue
			}
			delete(copies, held.hash)
			path := copied.Path
			m.manifest.GiveWay(copied.ID, copied.Hash)
			m.unplace(copied)
			m.manifest.MoveAll([]manifest.Move{{ID: f.ID, Path: path}})
			m.place(f, folder.File{Path: path, Executable: t.Executable}, t.Hash)
			f.FromCopy = held.hash != t.Hash
			m.toSurvey.add(path)
			break
		}
	}
}

// freshFiles lists, by their bytes, the files that came to the room from this disk within copyWindow and that nobody has changed.
func (m *Machine) freshFiles() map[Hash]*File {
	files := map[Hash]*File{}
	for _, f := range m.placed {
		fresh := f.Brought && m.now.Sub(time.Unix(0, f.Stamp.Modified)) < copyWindow && f.Stamp.Size > 0
		if !fresh || !m.reachable(f) || !f.movable() || f.loaded || f.Unread || m.Withholds(f.ID) {
			continue
		}
		want, _ := m.manifest.File(f.ID)
		unchanged := want.Path == f.Path && f.Hash == f.Content && (f.untouched() || m.manifest.HasFirstVersion(f.ID))
		if other := files[f.Hash]; unchanged && (other == nil || f.Path < other.Path) {
			files[f.Hash] = f
		}
	}
	return files
}
