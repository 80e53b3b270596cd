package project

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
)

// An editor does not notice that the room has renamed its file, and goes on saving under the old name. Such a save is an
// edit of that file. It takes the place of the renamed one on disk, and is then renamed in its turn.
//
// What comes to an old name is a new file if it is not like the renamed one, or if:
//   - a program here has changed that under its new name, which the save would undo; or
//   - it has only bytes that the file had, as from `cp` or `git restore`, and so is no edit.
const (
	oldNameWindow = 24 * time.Hour
	mostOldNames  = 4
)

// OldNames is how the room has renamed a file on this disk, since a program here last changed it under its present name.
type OldNames struct {
	Paths  []string // the latest last; never changed in place
	Since  int64    // the last rename, in Unix nanoseconds
	Hash   Hash     // of the file before the first, or zero once a save has followed it
	Behind bool     // the room has written the file since, which an editor at an old name has not seen
}

// noteRename comes before the room's move of a file is recorded.
func (m *Machine) noteRename(f *File) {
	old := &f.OldNames
	if !m.hasOldNames(f) {
		*old = OldNames{Hash: f.Hash}
	}
	if f.Path != passingPath(f) && !slices.Contains(old.Paths, f.Path) {
		old.Paths = append(slices.Clip(old.Paths[max(0, len(old.Paths)+1-mostOldNames):]), f.Path)
	}
	old.Since, m.movedFrom[f.Path] = m.now.UnixNano(), f.ID
}

// noteSave comes when a program here has changed a file, which the room wants at a path.
func (f *File) noteSave(wanted string) {
	if f.Path == wanted {
		f.OldNames = OldNames{}
	}
	f.FromCopy = f.FromCopy || f.OldNames.lagAt(f.Path)
}

// lagAt reports whether a save at a path may lack what the room has written.
func (o OldNames) lagAt(path string) bool { return o.Behind && slices.Contains(o.Paths, path) }

func (m *Machine) hasOldNames(f *File) bool {
	return len(f.OldNames.Paths) > 0 && m.now.Sub(time.Unix(0, f.OldNames.Since)) < oldNameWindow
}

// renamedFrom returns the text whose edit a new file at a path may be, or nil.
func (m *Machine) renamedFrom(path string) *File {
	f := m.files[m.movedFrom[path]]
	if f == nil || !m.hasOldNames(f) || !slices.Contains(f.OldNames.Paths, path) {
		return nil
	}
	want, present := m.manifest.File(f.ID)
	_, isWanted := m.manifest.At(path)
	if !present || want.Binary || isWanted || m.placed[path] != nil || !m.Sends() || m.Withholds(f.ID) || !m.reachable(f) || !f.movable() {
		return nil
	}
	return f
}

// isKnownSave reports whether a save under this name has been followed before, so that it needs no other yes.
func (m *Machine) isKnownSave(file folder.File) bool {
	f := m.renamedFrom(file.Path)
	return f != nil && f.OldNames.Hash == Hash{} && !m.isWithheld(file.Path)
}

// isSaveOf reports whether a file that is missing had made way for what is found, when a kill took the record of that.
func (m *Machine) isSaveOf(t *trail, found Finding) bool {
	old := t.OldNames
	return t.kind == vanished && m.hasOldNames(t.file) && old.Hash == Hash{} && slices.Contains(old.Paths, found.Path) && !t.isVeryFile(found)
}

// putOffSaves returns the findings, less the saves under old names. For those it has the renamed files deleted.
func (m *Machine) putOffSaves(findings []Finding) []Finding {
	changed := map[string]bool{}
	for _, found := range findings {
		changed[found.Path] = found.Had != found.Content.Hash
	}
	return slices.DeleteFunc(findings, func(found Finding) bool {
		f := m.renamedFrom(found.Path)
		if f == nil || !slices.Contains(found.Resembles, f.ID) {
			return false
		}
		isEdit := !slices.Contains([]Hash{f.Hash, f.Content, f.OldNames.Hash}, found.Content.Hash)
		if !m.isKnownSave(found.File) && (!isEdit || !m.isChosen(found.File)) {
			return false
		}
		if f.OldNames.Hash != (Hash{}) {
			m.emit(Tell{fmt.Sprintf("%s was renamed to %s, so your save goes there. Open %[2]s in your editor", found.Path, f.Path)})
			f.OldNames.Hash = Hash{}
			m.change(f)
		}
		delete(m.strays, found.Path)
		m.surveyLater(found.Path, soon)
		if !f.Unread && !changed[f.Path] { // or else its file has something that the room lacks
			m.makingWay[f.ID] = Action{Verb: Delete, ID: f.ID, From: f.Path, To: found.Path, Was: f.Stamp}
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
	f.FromCopy = f.OldNames.lagAt(path)
	m.place(f, folder.File{Path: path, Executable: f.Executable}, f.Hash)
	m.toSurvey.add(path)
}

// tellOfOldName comes with a new file, in case it was meant as a save of one that was renamed.
func (m *Machine) tellOfOldName(path string) {
	moved, present := m.manifest.File(m.movedFrom[path])
	if present && moved.Path != path {
		m.emit(Tell{fmt.Sprintf("%s was renamed to %s, so the %[1]s that you saved is a new file. If you meant the same one, make your change in %[2]s and remove %[1]s", path, moved.Path)})
	}
	delete(m.movedFrom, path)
}

func (o OldNames) append(data []byte) []byte {
	data = binary.AppendUvarint(data, uint64(len(o.Paths)))
	if len(o.Paths) == 0 {
		return data
	}
	for _, path := range o.Paths {
		data = appendField(data, []byte(path))
	}
	data = binary.BigEndian.AppendUint64(data, uint64(o.Since))
	return append(append(data, o.Hash[:]...), packFlags([]*bool{&o.Behind}))
}

func (o *OldNames) decode(data []byte) (rest []byte, err error) {
	if len(data) == 0 || data[0] > mostOldNames {
		return nil, errBadRecord
	}
	count, data := data[0], data[1:]
	if count == 0 {
		return data, nil
	}
	for range count {
		var path []byte
		path, data, err = cutField(data)
		if err != nil {
			return nil, err
		}
		o.Paths = append(o.Paths, string(path))
	}
	if len(data) < 8+len(o.Hash)+1 {
		return nil, errBadRecord
	}
	o.Since, o.Hash = int64(binary.BigEndian.Uint64(data)), Hash(data[8:])
	data = data[8+len(o.Hash):]
	o.Behind = data[0] != 0
	return data[1:], nil
}
