package project

import (
	"errors"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// review draws the consequences of a change to one file's entry or record.
func (m *Machine) review(id ID) {
	want, present := m.manifest.File(id)
	f := m.files[id]
	if f == nil && !present {
		m.index(&File{ID: id}, false)
		return
	}
	f = m.record(id)
	if !present && m.Sends() && !m.Withholds(id) {
		revived := m.manifest.Edited(id, f.Version)
		if revived {
			return // it has an edit that the remover had not seen; the manifest brings it up for review again
		}
	}
	if !present && !f.Have && f.Unread && !f.loaded { // the text that my file was to be compared with will never come
		m.readAsNew(f)
	}
	if present && want.Binary {
		f.Have = f.Content == want.Blob.Hash
		if !f.Have && f.recalled != want.Blob.Hash {
			m.toRecall.add(id)
		}
	}
	if present && f.Path == "" && f.Hash != (Hash{}) { // it is back, and will be written anew
		f.DiskFile, m.changed[id] = DiskFile{OldNames: f.OldNames}, struct{}{}
	}
	m.index(f, present)
	m.keepHistory(f, want, present)
	m.wakeForForm(f)
	m.wakeIfNeeded(f, want, present)
	if m.config.OnDisk {
		m.noteUnwanted(f, want, present)
		if _, needed := m.actionFor(f); needed {
			m.toAct.add(id)
		} else if r := m.refused[id]; r.due && !r.byDocument {
			delete(m.refused, id)
		}
	}
}

// index keeps the sets and sums true to a record.
func (m *Machine) index(f *File, present bool) {
	var sum uint64
	if present && !f.Version.Empty() {
		sum = f.Version.Sum() | 1
	}
	if m.versions.Get(f.ID) != sum {
		m.versions.Set(f.ID, sum)
	}
	m.awaited.put(f.ID, present && !f.Have)
	m.departed.put(f.ID, !present && f.Path == "" && f.Hash != Hash{} && f.Saved.Equal(f.Version))
	m.missed.put(f.ID, f.Missed != 0)
	if f.Hold != Differs {
		m.setOffered(f, nil)
	}
	_, isOffered := m.offered[f.ID]
	m.asking.put(f.ID, m.config.OnDisk && f.Hold != NotHeld && f.Answer == NoChoice && !isOffered)
	m.unread.put(f.ID, f.Unread && f.asked && m.reachable(f))
	if f.Path == "" {
		delete(m.unwanted, f.ID)
	}
}

// Created is the history's reason for a file's first state.
const Created = "created"

// Its other reasons.
const (
	replaced    = "replaced"
	renamed     = "renamed"
	removed     = "removed"
	broughtBack = "brought back"
)

func (m *Machine) keepHistory(f *File, want manifest.File, present bool) {
	past := Past{ID: f.ID, Reason: renamed, Path: want.Path, Executable: want.Executable}
	switch {
	case f.Listed == want.Path, present && !f.Have:
		return
	case !present:
		past.Reason, past.Path, past.Executable, past.Removed = removed, f.Listed, f.Executable, true
	case f.Listed == "":
		past.Reason = broughtBack
	}
	f.Listed, m.changed[f.ID] = want.Path, struct{}{}
	m.store.History = append(m.store.History, past)
}

// gain stores the bytes of a binary, or the first bytes of a text.
func (m *Machine) gain(f *File, c Content, path string, mode manifest.Mode) {
	reason := Created
	if f.Listed != "" {
		reason = replaced
	}
	if c.Binary {
		c.Chars = int(c.Size) // also if it reads as a text
	}
	f.Have, f.Content, f.Seeded, f.Text, f.Listed = true, c.Hash, !c.Binary, c.Text, path
	f.Valid = c.valid
	m.store.Contents = append(m.store.Contents, c)
	m.store.History = append(m.store.History, Past{ID: f.ID, Reason: reason, Path: path, Executable: mode.Executable, Content: c})
	m.change(f)
	m.gained(f)
}

// gained takes up what had to wait for a file's content.
func (m *Machine) gained(f *File) {
	m.listing++
	m.awaited.put(f.ID, false) // now, since what it blocked may be reviewed before it
	want, _ := m.manifest.File(f.ID)
	if s := m.strays[want.Path]; s.why == awaitsContent || s.why == waiting && s.file.Size > 0 { // it may be that very file
		m.newFiles.add(want.Path)
	}
	m.unblock()
}

// uniteRivals makes one of texts that want one path and are equal.
func (m *Machine) uniteRivals() {
	if !m.Sends() {
		return
	}
	known := func(f *File) bool { return f != nil && f.Have && f.Text != Hash{} && !f.Unread && f.Hold == NotHeld }
	for _, rivals := range m.manifest.Rivals() {
		m.noteLookups(rivals)
		rivals = slices.DeleteFunc(rivals, func(rival manifest.File) bool { return rival.Binary })
		for i, rival := range rivals {
			b := m.files[rival.ID]
			equal := slices.IndexFunc(rivals[:i], func(earlier manifest.File) bool {
				a := m.files[earlier.ID]
				// One that comes back has an edit, which can be fetched only while it is there.
				return known(a) && known(b) && a.Text == b.Text && (!a.united || !b.united)
			})
			if equal >= 0 {
				a := m.files[rivals[equal].ID]
				m.manifest.Unite(a.ID, b.ID, a.Version, b.Version)
				a.united, b.united, b.RemovalAgreed = true, true, b.Path != ""
				m.change(b)
			}
		}
	}
}

// askToLook has a text's document look at its file.
func (m *Machine) askToLook(f *File) {
	f.Unread, f.asked = true, false
	delete(m.refused, f.ID)
	m.change(f)
}

func (m *Machine) wakeIfNeeded(f *File, want manifest.File, present bool) {
	if !f.Have || want.Binary || m.waits(f) && m.refused[f.ID].byDocument && !f.loaded || m.unloading(f.ID) {
		return
	}
	behind := present && !f.loaded && f.Hold == NotHeld && !f.Saved.Equal(f.Version)
	needsLook := m.surveyed && m.reachable(f) && (f.Unread || f.unmade() && len(m.maybeWritten) == 0 || behind)
	if f.asked || !needsLook && (!f.Awake || f.loaded) {
		return
	}
	f.asked = true
	f.round++
	m.unread.put(f.ID, f.Unread)
	m.wakes = append(m.wakes, Wake{ID: f.ID, Round: f.round, Answer: f.Answer})
}

// reachable reports whether a file is where its record says, as far as is known.
func (m *Machine) reachable(f *File) bool {
	return m.config.OnDisk && !m.gone && f.Path != "" && f.barred == "" && !m.isMissing(f.ID)
}

func (e Loaded) happen(m *Machine) error {
	f := m.files[e.ID]
	if _, known := m.manifest.Entry(e.ID); f == nil || !known || m.unloading(e.ID) {
		return ErrNoFile
	}
	f.loaded, f.Awake, f.opened = true, true, !f.asked
	m.change(f)
	return nil
}

func (e Report) happen(m *Machine) error {
	f := m.files[e.ID]
	if f == nil {
		return nil
	}
	if !f.Version.Equal(e.Version) || e.Text != (Hash{}) {
		f.Text = e.Text
	}
	f.Version, f.AsItCame = e.Version, f.AsItCame && f.Version.Equal(e.Version)
	if !f.Have && !e.Version.Empty() {
		f.Have = true
		m.arrived++
		m.gained(f)
	}
	if e.Looked && e.Round == f.round && f.Path != "" && (f.asked || !f.Unread) && f.Hold != LostFile {
		if f.Hold != e.Hold {
			m.listing++
			m.change(f) // for `esbt-edit files`, which reads the store
		}
		f.Saved, f.Hold, f.Unread, f.Answer = e.Saved, e.Hold, false, NoChoice
		if f.Stamp != (folder.Stamp{}) { // or else a copy has just taken the file's place, and is yet to be read
			f.endCopy()
		}
		f.takenIn = f.Stamp.Modified
		f.asked = f.asked && f.Wanted
		if e.Offer != nil {
			m.setOffered(f, e.Offer)
		}
	}
	if e.Problem != nil && f.Path != "" {
		m.refuseForDocument(f, e.Problem)
	} else if e.Looked && m.refused[f.ID].byDocument {
		delete(m.refused, f.ID)
		m.listing++
	}
	if !e.Unloaded {
		m.toReview.add(f.ID) // Awake stands for all that is not stored yet
		return nil
	}
	f.loaded, f.asked, f.opened, f.Awake = false, false, false, e.Holding
	if m.reachable(f) && !e.Looked && e.Problem == nil {
		m.refuseForDocument(f, errNotNow)
		m.toSurvey.add(f.Path)
	}
	m.change(f)
	return nil
}

func (e Kept) happen(m *Machine) error {
	if f := m.files[e.ID]; f != nil && f.Path == e.File.Path {
		m.noteWrite(f)
		f.asked = f.asked && f.Unread
		f.Stamp, f.Hash, f.Executable, f.Wanted, f.Written = e.File.Stamp, e.Hash, e.File.Executable, false, true
		f.takenIn = f.Stamp.Modified
		m.change(f)
	}
	return nil
}

func (m *Machine) refuseForDocument(f *File, err error) {
	if isHeldFor(err, folder.Secret) && !isHeldFor(m.refused[f.ID].err, folder.Secret) {
		m.emit(Tell{f.Path + " holds a private key, so it is not kept in step: take the key out, or allow it with `esbt-edit files --share`"})
	}
	m.refuse(f, err)
	r := m.refused[f.ID]
	r.byDocument = true
	m.refused[f.ID] = r
}

func isHeldFor(err error, cause folder.Cause) bool {
	held, isHeld := errors.AsType[*folder.Held](err)
	return isHeld && held.Cause == cause
}
