package project

import (
	"errors"
	"io/fs"
	"maps"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// ErrBeingWritten is the Finding of a new file that a program has open, and has written to just now.
var ErrBeingWritten = errors.New("a program is still writing it")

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
	waiting                 // for a yes
	notShared               // by a device that sends nothing, or since the manifest cannot have it
)

func (m *Machine) leaveStray(file folder.File, why strayKind, cause string) {
	m.strays[file.Path] = stray{file, why, cause}
	m.listing++
}

func (m *Machine) hasStray(why strayKind) bool {
	for _, s := range m.strays {
		if s.why == why {
			return true
		}
	}
	return false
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

// followPause asks about the files that lost work once all are known.
func (m *Machine) followPause() {
	known := m.surveyed && !m.busy && m.toSurvey.len()+m.changedFiles.len()+m.newFiles.len()+len(m.unread) == 0 && m.confirmAt.IsZero()
	m.askAboutLoss = (m.askAboutLoss || known) && len(m.holding(LostText, LostFile)) > 0
}

// needsReading reports whether a new file may leave, or may be one of the room's.
func (m *Machine) needsReading(file folder.File, overwritten map[uint64]bool) bool {
	_, wanted := m.manifest.At(file.Path)
	return wanted || m.Sends() && (m.isChosen(file) || m.isKnownSave(file) || len(m.missing)+len(m.maybeWritten) > 0 || overwritten[file.Inode])
}

// nextRead takes changed files and then new ones, since one of the first may have moved to one of the second.
func (m *Machine) nextRead() Job {
	var job Read
	var size int64
	overwritten := map[uint64]bool{}
	take := func(from *queue[string], most int64) {
		for from.len() > 0 && len(job.Readings) < batchFiles && size < most {
			path := from.take()
			file := m.seen[path]
			delete(m.seen, path)
			if f := m.placed[path]; f != nil {
				overwritten[f.Stamp.Inode] = true
			} else if file.Path != "" && !m.needsReading(file, overwritten) {
				m.leaveUnchosen(file)
				continue
			}
			job.Readings, size = append(job.Readings, m.readingOf(path, file)), size+file.Size
		}
	}
	take(&m.changedFiles, batchBytes)
	if m.changedFiles.len() == 0 {
		take(&m.newFiles, newBatchBytes)
	}
	if len(job.Readings) == 0 {
		return nil
	}
	m.seek(&job)
	return job
}

func (m *Machine) readingOf(path string, listed folder.File) Reading {
	f := m.placed[path]
	reading := Reading{Path: path, Listed: listed, New: f == nil}
	if f == nil {
		reading.OldName = m.namedBefore(path) != nil
		if like := m.renamedFrom(path); like != nil && like.oldName(path).lacksOrigin() {
			reading.Former, reading.FormerID = like.Path, like.ID
		}
		if want, wanted := m.manifest.At(path); wanted && m.record(want.ID).Path == "" {
			reading.Whole = m.files[want.ID].Content
		}
		return reading
	}
	reading.ID, reading.Had, reading.MayBeCopy = f.ID, f.Hash, len(m.missing) > 0 && m.isFresh(f)
	if want, _ := m.manifest.File(f.ID); want.Binary && f.Written && f.Answer == NoChoice {
		reading.Was = f.Hash
	} else {
		reading.BackUp = want.Binary && f.Answer == TakeTheirs
	}
	return reading
}

func (e WasRead) happen(m *Machine) error {
	m.busy = false
	var findings []Finding
	for _, found := range e.Findings {
		f := m.placed[found.Path]
		switch {
		case errors.Is(found.Err, fs.ErrNotExist), errors.Is(found.Err, folder.ErrChanged), errors.Is(found.Err, folder.ErrGone):
			m.surveyLater(found.Path, soon)
			continue
		case errors.Is(found.Err, ErrBeingWritten):
			m.surveyLater(found.Path, soon)
			if f == nil && m.strays[found.Path].cause != found.Err.Error() {
				m.leaveStray(folder.File{Path: found.Path}, unreadable, found.Err.Error())
			}
			continue
		case found.Err != nil && f != nil:
			m.cannotRead(f, found)
			continue
		case found.Err != nil:
			m.leaveStray(folder.File{Path: found.Path}, unreadable, causeOf(found.Err))
			continue
		case f != nil && m.Withholds(f.ID) && f.Hash != found.Content.Hash:
			f.barred, f.waiting = waitsAsChanged, found.File
			m.listing++
			continue
		case found.Racy:
			found.File.Changed = 0 // so that the next survey has it read again
			m.surveyLater(found.Path, retryPause)
		}
		if f != nil && tookReservedPath(found, f) {
			m.unplace(f)
		}
		findings = append(findings, found)
	}
	findings = m.putOffDoubtful(m.finishSavedMoves(findings))
	m.followMoves(findings, e.Sought)
	for _, found := range m.putOffCopies(m.putOffSaves(findings)) {
		if f := m.placed[found.Path]; f != nil {
			m.takeChanged(f, found)
		} else {
			m.takeNew(found)
		}
	}
	return nil
}

// changedPaths says of each finding's path whether it has other bytes than its record.
func changedPaths(findings []Finding) map[string]bool {
	changed := map[string]bool{}
	for _, found := range findings {
		changed[found.Path] = found.Had != found.Content.Hash
	}
	return changed
}

func (m *Machine) cannotRead(f *File, found Finding) {
	if held, isHeld := errors.AsType[*folder.Held](found.Err); isHeld {
		m.bar(f, held.Cause)
	} else {
		f.barred = found.Err.Error()
		m.listing++
	}
	if f.Path == "" {
		m.leaveStray(folder.File{Path: found.Path}, unreadable, causeOf(found.Err))
	}
}

// tookReservedPath reports whether another file has come to the path where a text's document was about to make its own.
func tookReservedPath(found Finding, f *File) bool {
	c := found.Content
	return f.unmade() && c.Size > 0 && (!c.readsAsText() || c.Text != f.Text && !slices.Contains(found.Resembles, f.ID))
}

func modeOf(file folder.File) manifest.Mode {
	return manifest.Mode{Executable: file.Executable, Tracked: file.Tracked}
}

func blobOf(c Content) manifest.Blob { return manifest.Blob{Hash: c.Hash, Size: c.Size} }

// takeChanged acts on the new bytes of a known file. They may be another file's from now on.
func (m *Machine) takeChanged(f *File, found Finding) {
	asNew := found
	entry, known := m.manifest.Entry(m.manifest.Holder(f.ID))
	if entry.Binary || f.Valid {
		found.Content = found.Content.unguessed()
	}
	was, changed := f.Hash, f.Hash != found.Content.Hash
	onlyLags := false
	if changed {
		onlyLags = f.noteSave(found)
	}
	if changed && f.oldName(f.Path).Followed && f.Path != entry.Path {
		m.store.Contents = append(m.store.Contents, found.Content) // now, in case a kill takes the result of its move
		f.Before = Hash{}
	}
	f.resembles = found.Resembles
	if entry.Binary {
		if f.FromCopy { // its maker has not seen the room's version, so both stay
			was, f.FromCopy = Hash{}, false
		}
		answer := f.Answer
		f.Answer, f.Hold = NoChoice, NotHeld
		if changed && found.TakesWork && m.Sends() {
			f.Hold = LostText
		}
		m.listing++
		m.change(f)
		if f.Hold != NotHeld {
			return
		} else if answer == TakeTheirs {
			m.place(f, found.File, found.Content.Hash) // so the room's is written over it
			return
		}
	}
	if changed {
		m.setOffered(f, nil)
	}
	if changed && !f.Wanted && (!known || !found.Content.suits(entry.Binary) || entry.Binary && !m.Sends()) {
		if m.Sends() {
			m.removeFromRoom(f)
		}
		if !known && f.RemovalAgreed { // it was to give way to theirs, and the answer did not cover this save
			m.changeState().Binding = true
		}
		m.readAsNew(f)
		m.takeNew(asNew)
		return
	}
	if mode := modeOf(found.File); found.File.Executable != f.Executable && m.Sends() && !f.Wanted {
		m.manifest.SetMode(f.ID, mode)
	}
	f.Spelling.AsContent = !entry.Binary && f.SpeltAsContent()
	m.place(f, found.File, found.Content.Hash)
	want, _ := m.manifest.File(f.ID)
	switch {
	case !changed:
	case entry.Binary && onlyLags: // the room's is written over it
	case entry.Binary && want.Blob.Hash == found.Content.Hash:
		// It was written here before a crash. As a person's change it would take away the version that it displaced.
		if !f.Have {
			m.gain(f, found.Content, f.Path, want.Mode)
		}
	case entry.Binary:
		m.manifest.SetBlob(f.ID, was, blobOf(found.Content))
		m.gain(f, found.Content, f.Path, modeOf(found.File))
		f.Written = false
	default:
		f.Wanted, f.RemovalAgreed = false, false
		m.askToLook(f)
	}
}

// takeNew acts on a file that no record has.
func (m *Machine) takeNew(found Finding) {
	if want, wanted := m.manifest.At(found.Path); wanted && m.record(want.ID).Path == "" {
		recognised := m.recognise(m.files[want.ID], want, found)
		if recognised {
			return
		}
	}
	if !m.Sends() || !m.isChosen(found.File) {
		m.leaveUnchosen(found.File)
		return
	}
	f, err := m.add(found.Path, modeOf(found.File), found.Content)
	if err != nil {
		m.leaveStray(found.File, notShared, err.Error())
		return
	}
	if f.Path != "" { // the room has this very file, and the disk has it at another path too
		m.readAsNew(f)
	}
	m.placeSeed(f, found)
	if m.state.Offered {
		f.Came = m.now.UnixNano()
	}
	m.tellOfOldName(found.Path)
}

func (m *Machine) placeSeed(f *File, found Finding) {
	_, mayBePut := m.maybeWritten[f.ID]
	f.Brought = !mayBePut
	m.place(f, found.File, found.Content.Hash)
	f.FromSeed = f.hasFirstState()
	if entry, _ := m.manifest.Entry(f.ID); !entry.Binary && (f.loaded || !f.untouched()) {
		m.askToLook(f)
	}
}

// recognise reports whether a new file is the one that the room has at its path, and then deals with it.
func (m *Machine) recognise(f *File, want manifest.File, found Finding) bool {
	c := found.Content
	if f.Valid {
		c = c.unguessed()
	}
	_, mayBePut := m.maybeWritten[f.ID]
	// A store from a backup has forgotten that the room wrote it.
	beganAsThis := c.Size > 0 && (f.ID == manifest.FirstID(found.Path, c.Text) || f.ID == manifest.FirstBinaryID(found.Path, c.Hash))
	switch {
	case want.Binary && c.Hash == want.Blob.Hash:
		c.Binary = true
		if !f.Have { // whatever this release would take it for
			m.gain(f, c, want.Path, want.Mode)
		}
		m.place(f, found.File, c.Hash)
	case !f.Have:
		if !m.Sends() { // or it would leave unasked, should this device be a member by the time that the room's arrives
			m.withhold(found.Path)
		}
		m.leaveStray(found.File, awaitsContent, "the room has a file of this name, which has yet to arrive")
	case found.Whole != f.Content: // it arrived during the reading
		m.newFiles.add(found.Path)
	case f.hasFirstState() && c.Hash == f.Content, f.untouched() && c.Text == f.Text:
		m.placeSeed(f, found)
	case found.Part != NoPart && (want.Binary || f.untouched() || f.AsItCame && mayBePut) && (m.Sends() || c.Size == 0):
		m.place(f, found.File, c.Hash)
		f.Wanted = !want.Binary // put is due, as it is for a binary with another hash
	case want.Binary && beganAsThis:
		m.place(f, found.File, c.Hash)
	case !want.Binary && c.readsAsText() && (c.Text == f.Text || beganAsThis || m.state.Binding || !m.Sends()):
		m.place(f, found.File, c.Hash)
		m.askToLook(f)
	default:
		return false
	}
	return true
}

// add enters a new file in the manifest. One that was renamed in this clone begins at its former path, where other clones may have it.
func (m *Machine) add(path string, mode manifest.Mode, c Content) (*File, error) {
	first := m.formerPaths[path]
	if _, isTaken := m.manifest.At(first); first == "" || isTaken || m.state.Shared {
		first = path
	}
	var id ID
	var err error
	if c.Binary {
		id, err = m.manifest.AddBinary(first, mode, blobOf(c))
	} else {
		id, err = m.manifest.Add(first, mode, c.Text)
	}
	if err == nil && first != path {
		err = m.manifest.Rename(id, path)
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
