package project

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// An editor does not notice that the room has renamed its file, and goes on saving under the old name. Such a save is an
// edit of what that name last held. It takes the place of the renamed file on disk, is merged, and is renamed in its turn.
//
// What comes to an old name is a new file if it is not like the renamed one, is an exact copy of it, or comes from version control.
const (
	oldNameWindow = 24 * time.Hour
	mostOldNames  = 4
)

// OldName is a path from which the room has renamed a file on this disk.
type OldName struct {
	Path     string
	Since    int64 // in Unix nanoseconds
	Held     Origin
	Followed bool // a save under it has been taken for an edit
	// Unchosen says that it is no old name, but that of a look-alike which came as the file went, and waits for a yes.
	// With that yes it is the file, moved and edited, even if the room has written that again meanwhile.
	Unchosen bool
}

func (f *File) oldName(path string) OldName {
	for _, old := range f.OldNames {
		if old.Path == path {
			return old
		}
	}
	return OldName{}
}

// setOldName makes a new list, since copies of the record share it.
func (f *File) setOldName(name OldName) {
	names := slices.DeleteFunc(slices.Clone(f.OldNames), func(old OldName) bool { return old.Path == name.Path })
	f.OldNames = append(names[max(0, len(names)+1-mostOldNames):], name)
}

// noteRename comes before the room's move of a file is recorded, with its bytes if the store may lack them.
func (m *Machine) noteRename(f *File, raw []byte) {
	if f.Path == passingPath(f) {
		return
	}
	if raw != nil && HashOf(raw) == f.Hash {
		m.store.Contents = append(m.store.Contents, Content{Raw: raw, Hash: f.Hash})
	}
	f.setOldName(OldName{f.Path, m.now.UnixNano(), Origin{f.Before, f.Hash}, f.oldName(f.Path).Followed, false})
	m.movedFrom[f.Path] = f.ID
}

// noteLookAlike comes when a missing file would count as moved to a path, if only something had chosen that.
func (m *Machine) noteLookAlike(f *File, path string) {
	f.setOldName(OldName{Path: path, Since: m.now.UnixNano(), Held: Origin{Last: f.Hash}, Unchosen: true})
	m.movedFrom[path] = f.ID
	m.change(f)
}

// noteEarlyRenames comes with a listing that has the renames from before the folder was first shared.
func (m *Machine) noteEarlyRenames(listing folder.Listing) {
	m.formerPaths = listing.Former
	waiting := maps.Clone(listing.Former)
	maps.DeleteFunc(waiting, func(path, _ string) bool {
		file, _ := listing.At(path)
		return m.isChosen(file)
	})
	if !maps.Equal(waiting, m.state.Renamed) {
		m.changeState().Renamed = waiting
	}
}

func (m *Machine) forgetEarlyRename(path string) {
	if m.state.Renamed[path] != "" {
		delete(m.changeState().Renamed, path)
	}
}

// noteFormerPath comes when the room writes a file at a path from which version control saw one renamed before the folder was
// first shared. If that one still waits for a yes, it is a look-alike, though this disk has never held what it began as.
func (m *Machine) noteFormerPath(f *File, former string) {
	var path string
	for later, was := range m.state.Renamed {
		if was == former {
			path = max(path, later)
		}
	}
	m.forgetEarlyRename(path)
	if _, isShared := m.manifest.At(path); path != "" && !isShared {
		f.setOldName(OldName{Path: path, Since: m.now.UnixNano(), Unchosen: true})
		m.movedFrom[path] = f.ID
	}
}

// lacksOrigin reports whether only version control can tell what a look-alike began as.
func (old OldName) lacksOrigin() bool { return old.Unchosen && old.Held == Origin{} }

// lookAlikes is those of a file's old names that outlast its absence from the disk.
func (f *File) lookAlikes() []OldName {
	return slices.DeleteFunc(slices.Clone(f.OldNames), func(old OldName) bool { return !old.Unchosen })
}

// IsLookAlike reports whether a text is the one that was chosen as this file. Version control may hold it since `git add`, but did not write it.
func (f *File) IsLookAlike(text func() string) bool {
	return f.FromCopy && f.lookAlike != Hash{} && f.lookAlike == HashOf([]byte(text()))
}

// expectSave has the document compare its file with what an old name last held, unless the file has just that from a program.
func (f *File) expectSave(path string) {
	if held := f.oldName(path).Held; f.Origin == (Origin{}) && held != (Origin{Last: f.Hash}) {
		f.FromCopy, f.Origin = true, held
	}
}

// awaitsRename reports whether a document has to leave its file alone until that is renamed. Its write would pass for
// something that an editor at the old name has seen, or has saved. A rename that is held up stops only the second.
func (m *Machine) awaitsRename(f *File) bool {
	want, present := m.manifest.File(f.ID)
	return present && want.Path != f.Path && (!m.blocked.has(f.ID) && !m.isRefused(f.ID) || f.oldName(f.Path).Followed)
}

// namedBefore returns the file that has lately had a path, or nil.
func (m *Machine) namedBefore(path string) *File {
	f := m.files[m.movedFrom[path]]
	if f == nil || m.now.Sub(time.Unix(0, f.oldName(path).Since)) >= oldNameWindow {
		return nil
	}
	return f
}

// renamedFrom returns the text whose edit a new file at a path may be, or nil.
func (m *Machine) renamedFrom(path string) *File {
	f := m.namedBefore(path)
	if f == nil {
		return nil
	}
	want, present := m.manifest.File(f.ID)
	_, isWanted := m.manifest.At(path)
	if !present || want.Binary || isWanted || m.placed[path] != nil || !m.Sends() || m.Withholds(f.ID) {
		return nil
	}
	if m.reachable(f) && f.movable() || f.Path == "" && f.Have && f.oldName(path).Unchosen {
		return f
	}
	return nil
}

// isKnownSave reports whether a save under this name has been followed before, so that it needs no other yes.
func (m *Machine) isKnownSave(file folder.File) bool {
	f := m.renamedFrom(file.Path)
	return f != nil && f.oldName(file.Path).Followed && !m.isWithheld(file.Path)
}

// isSaveOf reports whether a file that is missing had made way for what is found, when a kill took the record of that.
func (m *Machine) isSaveOf(t *trail, found Finding) bool {
	return t.kind == vanished && m.namedBefore(found.Path) == t.file && t.file.oldName(found.Path).Followed && !found.Versioned && !t.isVeryFile(found)
}

// putOffSaves returns the findings, less the saves under old names. For those it has the renamed files deleted.
func (m *Machine) putOffSaves(findings []Finding) []Finding {
	changed := changedPaths(findings)
	return slices.DeleteFunc(findings, func(found Finding) bool {
		f := m.renamedFrom(found.Path)
		if f == nil || !slices.Contains(found.Resembles, f.ID) {
			return false
		}
		old := f.oldName(found.Path)
		switch {
		case old.lacksOrigin():
			if found.Committed.Size == 0 || f.Path == "" || !m.isChosen(found.File) {
				return false
			}
		case found.Versioned && !old.Unchosen, !m.isKnownSave(found.File) && (found.Content.Hash == f.Hash || !m.isChosen(found.File)):
			return false
		}
		if !old.Followed && !old.Unchosen {
			m.emit(Tell{fmt.Sprintf("%s was renamed to %s, so your save goes there. Open %[2]s in your editor", found.Path, f.Path)})
			old.Followed = true
			f.setOldName(old)
			m.change(f)
		}
		if old.Unchosen {
			f.lookAlike = found.Content.Text
		}
		delete(m.strays, found.Path)
		m.surveyLater(found.Path, soon)
		if f.Path == "" { // it has yet to be written again, so its base is as the disk last held it
			f.Hash, f.FromSeed, f.Written = f.oldName(found.Path).Held.Last, f.hasFirstState(), true
			m.takeSave(f, found.Path)
		} else if !f.Unread && !changed[f.Path] { // or else its file has something that the room lacks
			m.makingWay[f.ID] = Action{Verb: Delete, ID: f.ID, From: f.Path, To: found.Path, Was: f.Stamp}
			if old.lacksOrigin() {
				m.store.Contents = append(m.store.Contents, found.Committed)
				old.Held.Last = found.Committed.Hash
				f.setOldName(old)
			}
		}
		return true
	})
}

// nextMakeWay comes right after the Read that asked for it.
func (m *Machine) nextMakeWay() Job {
	var job Act
	for _, id := range sortedIDs(m.makingWay) {
		job.Actions = append(job.Actions, m.makingWay[id])
	}
	clear(m.makingWay)
	m.acting = len(job.Actions)
	return job
}

// takeSave comes once a renamed file has made way for its save under an old name.
func (m *Machine) takeSave(f *File, path string) {
	f.expectSave(path)
	if f.oldName(path).Unchosen {
		m.emit(Tell{fmt.Sprintf("you moved %s to %s, so the two are one file again", f.Listed, path)})
		m.manifest.MoveAll([]manifest.Move{{ID: f.ID, Path: path}})
		f.OldNames = nil
	}
	m.place(f, folder.File{Path: path, Executable: f.Executable}, f.Hash)
	m.toSurvey.add(path)
}

// tellOfOldName comes with a new file, in case it was meant as a save of one that was renamed.
func (m *Machine) tellOfOldName(path string) {
	moved, present := m.manifest.File(m.movedFrom[path])
	if present && m.files[moved.ID].oldName(path).Unchosen {
		m.emit(Tell{fmt.Sprintf("%s is shared as a new file, and %s is back. If you meant a move, bring over its changes and remove it", path, moved.Path)})
	} else if present && moved.Path != path {
		m.emit(Tell{fmt.Sprintf("%s was renamed to %s, so the %[1]s that you saved is a new file. If you meant the same one, make your change in %[2]s and remove %[1]s", path, moved.Path)})
	}
	delete(m.movedFrom, path)
}
