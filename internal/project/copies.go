package project

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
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

// Origin is what a file held when a program may have copied it: the stored bytes Last. If the room
// had written it since the bytes First, the program may have those, or any between the two.
type Origin struct{ First, Last Hash }

// heldBytes is what a file held on this disk, until a time in Unix nanoseconds.
type heldBytes struct {
	hash  Hash
	until int64
}

// noteWrite comes before a write by the room is recorded.
func (m *Machine) noteWrite(f *File) {
	f.endCopy()
	if f.Hash == (Hash{}) {
		return
	}
	f.Before = cmp.Or(f.Before, f.Hash)
	now := m.now.UnixNano()
	first := max(0, len(f.overwritten)+1-mostOverwritten)
	for first < len(f.overwritten) && f.overwritten[first].until < now-int64(copyWindow) {
		first++
	}
	f.overwritten = append(f.overwritten[first:], heldBytes{f.Hash, now})
}

// noteSave comes before bytes that a program has written are recorded. It reports whether they are only a copy that lacks the room's last writes.
func (f *File) noteSave(found Finding) (onlyLags bool) {
	wasOverwritten := f.overwrote(found.Content.Hash, found.File.Stamp)
	f.FromCopy = f.FromCopy || f.crossedWrite(found)
	if !wasOverwritten {
		f.Before = Hash{}
		f.OldNames = slices.DeleteFunc(slices.Clone(f.OldNames), func(old OldName) bool { return old.Unchosen }) // a person works on both
	}
	onlyLags = f.FromCopy && wasOverwritten
	if !onlyLags {
		f.overwritten = nil
	}
	return onlyLags
}

// endCopy comes once the file on disk has all that a copy may have lacked.
func (f *File) endCopy() { f.FromCopy, f.Origin = false, Origin{} }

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
	return t.Hash != found.Content.Hash && found.File.Modified < t.Stamp.Modified+int64(copyWindow)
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
	isRecent := func(found Finding) bool {
		_, isWanted := m.manifest.At(found.Path)
		return m.placed[found.Path] == nil && !isWanted && m.now.Sub(time.Unix(0, found.File.Modified)).Abs() < copyGrace
	}
	if !m.state.Offered || !slices.ContainsFunc(findings, isRecent) {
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
		if original == "" || !isRecent(found) {
			return false
		}
		delete(m.strays, found.Path)
		m.surveyLater(original, soon)
		m.surveyLater(found.Path, soon)
		return true
	})
}

// isFresh reports whether a file came to the room from this disk within copyWindow, and only programs here have worked on it.
func (m *Machine) isFresh(f *File) bool {
	if !f.Brought || m.now.Sub(time.Unix(0, f.Came)) >= copyWindow || f.Written || f.opened || f.Stamp.Size == 0 {
		return false
	}
	want, _ := m.manifest.File(f.ID)
	if want.Path != f.Path || !m.reachable(f) || !f.movable() || m.Withholds(f.ID) {
		return false
	}
	if want.Binary {
		return m.manifest.HasFirstVersion(f.ID)
	}
	for span := range f.Version.Spans() {
		if !filesite.Is(span.Site) {
			return false
		}
	}
	return f.Unread || f.Saved.Equal(f.Version)
}

// freshFiles lists them, the latest first.
func (m *Machine) freshFiles() (files []*File) {
	for _, f := range m.placed {
		if m.isFresh(f) {
			files = append(files, f)
		}
	}
	slices.SortFunc(files, func(a, b *File) int { return cmp.Or(cmp.Compare(b.Came, a.Came), cmp.Compare(a.Path, b.Path)) })
	return files
}

// compareFreshFiles comes when files have gone. It has the latest read again, to learn which of those they are like.
func (m *Machine) compareFreshFiles() {
	files := slices.DeleteFunc(m.freshFiles(), func(f *File) bool { return !f.Seeded })
	for _, f := range files[:min(len(files), mostDeparted)] {
		m.changedFiles.add(f.Path)
	}
}

// awaitsFreshFile reports whether the document of one that may be a missing file's copy is still taking in a change.
func (m *Machine) awaitsFreshFile() bool {
	for id := range m.unread {
		if f := m.files[id]; slices.ContainsFunc(f.resembles, m.isMissing) && !m.isRefused(id) && m.isFresh(f) {
			return true
		}
	}
	return false
}

// followCopies takes a missing file to a fresh copy of it, which the room had taken for a new file before the original went.
// What was done to the copy since is then an edit of that file.
func (m *Machine) followCopies(isMissing func(*File) bool) {
	byFirstBytes, byLikeness := map[Hash][]*File{}, map[ID][]*File{}
	for _, f := range m.freshFiles() {
		if f.untouched() || !f.Seeded {
			byFirstBytes[f.Content] = append(byFirstBytes[f.Content], f)
		}
		for _, id := range f.resembles {
			byLikeness[id] = append(byLikeness[id], f)
		}
	}
	follow := func(t *trail, copies []*File, lags func(copied *File) bool) {
		_, present := m.manifest.File(t.file.ID)
		at := slices.IndexFunc(copies, func(copied *File) bool {
			return copied.Path != "" && !copied.Unread && copied.Came > t.Came && !strings.HasPrefix(copied.Path, t.Path)
		})
		if at >= 0 && present && t.file.Path == t.Path && isMissing(t.file) {
			m.replaceCopy(t, copies[at], lags(copies[at]))
		}
	}
	trails := slices.DeleteFunc(m.trails(nil), func(t *trail) bool { return t.kind != vanished })
	for _, t := range trails {
		follow(t, byFirstBytes[t.Hash], func(*File) bool { return false })
		for _, held := range slices.Backward(t.file.overwritten) {
			follow(t, byFirstBytes[held.hash], func(*File) bool { return true })
		}
	}
	for _, t := range trails {
		follow(t, byLikeness[t.file.ID], func(copied *File) bool {
			return copied.Content != t.Hash && copied.Came < t.Stamp.Modified+int64(copyWindow)
		})
	}
}

// replaceCopy gives a copy's path, and its file on disk, to the original. If it lags, the room has written that since it was taken.
func (m *Machine) replaceCopy(t *trail, copied *File, lags bool) {
	f, path := t.file, copied.Path
	if lags && !t.binary && f.overwrote(copied.Content, copied.Stamp) {
		f.Origin.Last = copied.Content
	}
	m.manifest.GiveWay(copied.ID, copied.Saved, copied.Hash)
	m.unplace(copied)
	m.manifest.MoveAll([]manifest.Move{{ID: f.ID, Path: path}})
	m.place(f, folder.File{Path: path, Executable: t.Executable}, t.Hash)
	f.FromCopy, f.OldNames = lags, nil
	m.toSurvey.add(path)
}
