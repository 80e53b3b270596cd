package foldersync

import (
	"errors"
	"io/fs"
	"maps"
	"slices"
	"sync"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/session/manifest"
)

// stray is a file on disk that belongs to no record.
type stray struct {
	file  folder.File
	why   strayKind
	cause string
}

type strayKind int

const (
	unreadable    strayKind = iota + 1
	awaitsContent           // the room has a file of this path, which has yet to arrive
	addedByGit              // in a switch or the like, which may yet be paused
	notShared               // by a device that sends nothing, or by a person's answer
)

func (m *Machine) leaveStray(file folder.File, why strayKind, cause string) {
	m.strays[file.Path] = stray{file, why, cause}
	m.listing++
}

func (m *Machine) readStraysAgain(which func(stray) bool) {
	for _, path := range slices.Sorted(maps.Keys(m.strays)) {
		if s := m.strays[path]; which(s) {
			delete(m.strays, path)
			m.seen[path] = s.file
			m.newFiles.add(path)
		}
	}
}

// releaseAwaitingStrays takes up the files that waited for one of the room's, which has since left their path.
func (m *Machine) releaseAwaitingStrays() {
	if len(m.store.Entries) == 0 {
		return
	}
	m.readStraysAgain(func(s stray) bool {
		want, wanted := m.manifest.At(s.file.Path)
		return s.why == awaitsContent && (!wanted || m.files[want.ID].Have)
	})
}

// gitMayPause reports whether a file is paused, or may be in a moment.
func (m *Machine) gitMayPause() bool {
	return len(m.unread)+len(m.missing) > 0 || m.changedFiles.len() > 0 || len(m.holding(GitChanged, GitRemoved)) > 0
}

// followPause asks about git's change once all of it is known, and shares the files that git added once it is clear that it deleted nothing.
func (m *Machine) followPause() {
	known := m.surveyed && !m.busy && m.toSurvey.len()+m.changedFiles.len()+m.newFiles.len()+len(m.unread) == 0 && m.confirmAt.IsZero()
	m.askAboutGit = (m.askAboutGit || known) && len(m.holding(GitChanged, GitRemoved)) > 0
	if len(m.state.AddedByGit) > 0 && known && !m.gitMayPause() {
		m.changeState().AddedByGit = nil
		m.readStraysAgain(func(s stray) bool { return s.why == addedByGit })
	}
}

// nextRead takes changed files first, since what git did to those decides about the new ones.
func (m *Machine) nextRead() Job {
	from, most := &m.changedFiles, int64(batchBytes)
	if from.len() == 0 {
		from, most = &m.newFiles, newBatchBytes
	}
	askGit, lost, newByInode := m.gitMayPause(), m.lostFiles(), sync.OnceValue(m.newByInode)
	var job Read
	for size := int64(0); from.len() > 0 && len(job.Readings) < batchFiles && size < most; {
		reading := Reading{Path: from.take()}
		file := m.seen[reading.Path]
		reading.Listed = file
		delete(m.seen, reading.Path)
		if size += file.Size; m.placed[reading.Path] == nil {
			reading.New, reading.AskGit, reading.Like = true, askGit, lost.like(file)
			if want, wanted := m.manifest.At(reading.Path); wanted && m.record(want.ID).Path == "" {
				if reading.Whole = m.files[want.ID].Content; m.mayHavePut(reading.Path) {
					reading.Like = append([]ID{want.ID}, reading.Like...)
				}
			}
		} else {
			f := m.placed[reading.Path]
			if f.Stamp.Inode != file.Inode {
				reading.Former = newByInode()[f.Stamp.Inode]
			}
			if f.Wanted && f.Stamp == (folder.Stamp{}) || lost.movedTo(file) != nil || m.wentTo(f, reading.Former) {
				reading.Like = []ID{f.ID}
			}
		}
		job.Readings = append(job.Readings, reading)
	}
	return job
}

func (e WasRead) happen(m *Machine) error {
	m.busy = false
	lost := m.lostFiles()
	for _, found := range e.Findings {
		f := m.placed[found.Path]
		switch {
		case errors.Is(found.Err, fs.ErrNotExist), errors.Is(found.Err, folder.ErrChanged), errors.Is(found.Err, folder.ErrGone):
			m.surveyLater(found.Path, soon)
			continue
		case found.Err != nil && f != nil:
			f.barred = causeOf(found.Err)
			m.listing++
			continue
		case found.Err != nil:
			m.leaveStray(folder.File{Path: found.Path}, unreadable, causeOf(found.Err))
			continue
		case f == nil && len(found.Like) == 0 && len(lost.like(found.File)) > 0: // it seemed only moved, and has changed since
			m.seen[found.Path] = found.File
			m.newFiles.add(found.Path)
			continue
		case found.Racy:
			found.File.Changed = 0 // so that the next survey has it read again
			m.surveyLater(found.Path, retryPause)
		}
		if f != nil && forestalls(found, f) {
			m.unplace(f)
			f = nil
		}
		if f != nil && m.followAway(f, found) {
			f = nil
		}
		if f != nil && m.displaces(lost, found, f) {
			m.removeFromRoom(f)
			m.unplace(f)
			f = nil
		}
		if f == nil {
			if f = m.movedFrom(lost, found); f != nil && m.manifest.Rename(f.ID, found.Path) == nil {
				m.place(f, folder.File{Path: found.Path, Executable: f.Executable}, f.Hash)
			}
		}
		if f == nil || !m.takeChanged(f, found) {
			m.takeNew(found)
		}
	}
	return nil
}

// forestalls reports whether another file has come to the path where a text's document was about to make its own.
func forestalls(found Finding, f *File) bool {
	unmade := f.Wanted && slices.Contains(found.Like, f.ID)
	return unmade && found.Content.Size > 0 && (found.Content.Binary || found.Content.Text != f.Text && found.Resembled == nil)
}

func modeOf(file folder.File) manifest.Mode {
	return manifest.Mode{Executable: file.Executable, Tracked: file.Tracked}
}

func blobOf(c Content) manifest.Blob { return manifest.Blob{Hash: c.Hash, Size: c.Size} }

// takeChanged acts on the new bytes of a known file. It returns false if they are another file's from now on.
func (m *Machine) takeChanged(f *File, found Finding) bool {
	entry, known := m.manifest.Entry(m.manifest.Holder(f.ID))
	was, changed := f.Hash, f.Hash != found.Content.Hash
	if changed && !f.Wanted && (!known || entry.Binary != found.Content.Binary || entry.Binary && !m.Sends()) {
		if m.Sends() {
			m.removeFromRoom(f)
		}
		if !known && f.Doomed { // it was to give way to theirs, and the answer did not cover this save
			m.changeState().Binding = true
		}
		m.unplace(f)
		return false
	}
	if mode := modeOf(found.File); found.File.Executable != f.Executable && m.Sends() && !f.Wanted {
		m.manifest.SetMode(f.ID, mode)
	}
	m.place(f, found.File, found.Content.Hash)
	want, _ := m.manifest.File(f.ID)
	switch {
	case !changed:
	case entry.Binary && want.Blob.Hash == found.Content.Hash:
		// It was written here before a crash. As a person's change it would take away the version that it displaced.
		if !f.Have {
			m.gain(f, found.Content, f.Path, want.Mode)
		}
	case entry.Binary:
		m.manifest.SetBlob(f.ID, was, blobOf(found.Content))
		m.gain(f, found.Content, f.Path, modeOf(found.File))
	default:
		f.Wanted, f.Doomed = false, false
		m.touch(f)
	}
	return true
}

// takeNew acts on a file that no record has.
func (m *Machine) takeNew(found Finding) {
	if want, wanted := m.manifest.At(found.Path); wanted && m.record(want.ID).Path == "" && m.recognise(m.files[want.ID], want, found) {
		return
	}
	if f := m.putBeforeMove(found); f != nil {
		m.placeSeed(f, found)
		return
	}
	unshared, wasAsked := m.state.Unshared[found.Path]
	switch {
	case !m.Sends():
		m.leaveStray(found.File, notShared, "this device only watches")
	case wasAsked && unshared.Size == found.File.Size && unshared.Modified == found.File.Modified:
		m.leaveStray(found.File, notShared, "git brought it, and you chose not to share that change")
	case found.AskGit && (found.ByGit || m.state.AddedByGit[found.Path]):
		if m.changeState().AddedByGit == nil {
			m.state.AddedByGit = map[string]bool{}
		}
		m.state.AddedByGit[found.Path] = true
		m.leaveStray(found.File, addedByGit, "git brought it, with a change that is paused")
	default:
		f, err := m.add(found.Path, modeOf(found.File), found.Content)
		if err != nil {
			m.leaveStray(found.File, notShared, err.Error())
			return
		}
		if f.Path != "" { // the room has this very file, and the disk has it at another path too
			m.toSurvey.add(f.Path)
			m.unplace(f)
		}
		m.placeSeed(f, found)
	}
}

func (m *Machine) placeSeed(f *File, found Finding) {
	m.place(f, found.File, found.Content.Hash)
	if f.FromSeed = f.Seeded; !found.Content.Binary && (f.loaded || !f.untouched()) {
		m.touch(f)
	}
}

// recognise reports whether a new file is the one that the room has at its path, and then deals with it.
func (m *Machine) recognise(f *File, want manifest.File, found Finding) bool {
	c := found.Content
	switch {
	case want.Binary && c.Hash == want.Blob.Hash:
		if !f.Have {
			m.gain(f, c, want.Path, want.Mode)
		}
		m.place(f, found.File, c.Hash)
	case !f.Have:
		m.leaveStray(found.File, awaitsContent, "the room has a file of this name, which has yet to arrive")
	case found.Whole != f.Content: // it arrived during the reading
		m.newFiles.add(found.Path)
	case f.Seeded && c.Hash == f.Content, f.untouched() && c.Text == f.Text:
		m.placeSeed(f, found)
	case m.editedAfterPut(f, found):
		m.place(f, found.File, c.Hash)
		f.FromSeed, f.Written = true, true
		m.touch(f)
	case found.Part != NoPart && (want.Binary || f.untouched()) && (m.Sends() || c.Size == 0):
		m.place(f, found.File, c.Hash)
		f.Wanted = !want.Binary // put is due, as it is for a binary with another hash
	case !want.Binary && !c.Binary && (c.Text == f.Text || m.state.Binding || !m.Sends()):
		m.place(f, found.File, c.Hash)
		m.touch(f)
	default:
		return false
	}
	return true
}

// add enters a new file in the manifest.
func (m *Machine) add(path string, mode manifest.Mode, c Content) (*File, error) {
	var id ID
	var err error
	if c.Binary {
		id, err = m.manifest.AddBinary(path, mode, blobOf(c))
	} else {
		id, err = m.manifest.Add(path, mode, c.Text)
	}
	if err != nil {
		return nil, err
	}
	f := m.record(id)
	if !f.Have {
		m.gain(f, c, path, mode)
	}
	return f, nil
}

func causeOf(err error) string {
	if held, isHeld := errors.AsType[*folder.Held](err); isHeld {
		return held.Cause.String()
	}
	return err.Error()
}
