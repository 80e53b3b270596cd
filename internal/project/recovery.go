package project

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
)

// A kill between an Act and its record leaves the disk ahead of the store, and a person may change it further before the next start.

// finishMoves records the moves that were made, so that what stands at their old paths is not taken for an edit.
func (m *Machine) finishMoves(listing folder.Listing) {
	var moved []*File
	var places []folder.File
	for _, id := range sortedIDs(m.files) {
		f := m.files[id]
		want, present := m.manifest.File(id)
		if !present || f.Path == "" || f.Path == want.Path {
			continue
		}
		if old, stays := listing.At(f.Path); stays && f.Stamp.MovedTo(old.Stamp) {
			// A move may be a link and a removal. If only the first was made, the new name is removed and the move made again.
			if twin, isThere := listing.At(want.Path); isThere && twin.Inode != 0 && twin.Stamp == old.Stamp && m.placed[want.Path] == nil {
				extra := m.record(unknownID(id))
				m.place(extra, twin, f.Hash)
				extra.RemovalAgreed = true
			}
			continue
		}
		for _, path := range [...]string{want.Path, passingPath(f)} {
			if file, isThere := listing.At(path); isThere && f.Stamp.MovedTo(file.Stamp) {
				moved, places = append(moved, f), append(places, file)
				break
			}
		}
	}
	for _, f := range moved {
		m.noteRename(f, nil)
		delete(m.placed, f.Path)
		f.Path = ""
	}
	for i, f := range moved {
		if former := m.placed[places[i].Path]; former != nil { // it had gone first
			m.unplace(former)
		}
		places[i].Changed, places[i].Executable = 0, f.Executable // so that it is read, and a change of mode shows
		m.place(f, places[i], f.Hash)
	}
}

// PendingWrite is a new file that an Act is about to write.
type PendingWrite struct {
	ID         ID     `json:"id"`
	Path       string `json:"path"`
	Content    Hash   `json:"content"`
	Executable bool   `json:"executable,omitempty"`
}

// notePuts is stored before the job begins.
func (m *Machine) notePuts(job Act) {
	var puts []PendingWrite
	for _, a := range job.Actions {
		if a.Verb == Put && a.From == "" {
			puts = append(puts, PendingWrite{a.ID, a.To, a.Content, a.Mode.Executable})
		}
	}
	if len(puts)+len(m.state.Putting) > 0 {
		m.changeState().Putting = puts
	}
}

func (m *Machine) forgetPuts() { m.notePuts(Act{}) }

// recallPuts notes the files that the last run was making, by an Act or by their documents.
func (m *Machine) recallPuts() {
	for _, path := range m.state.PuttingAt {
		if want, present := m.manifest.At(path); present {
			m.state.Putting = append(m.state.Putting, PendingWrite{want.ID, path, m.record(want.ID).Content, want.Executable})
		}
	}
	m.state.PuttingAt = nil
	for _, put := range m.state.Putting {
		m.maybeWritten[put.ID] = put
	}
	for _, f := range m.placed {
		if f.unmade() {
			m.maybeWritten[f.ID] = PendingWrite{ID: f.ID, Path: f.Path}
		}
	}
}

// endRecovery comes when every file has been read. What was not found was not made, unless it was being moved, so it gets a missing file's grace.
func (m *Machine) endRecovery() {
	unsure := sortedIDs(m.maybeWritten)
	notFound := func(id ID) bool { return m.files[id] == nil || m.files[id].Path == "" || m.files[id].unmade() }
	if slices.ContainsFunc(unsure, notFound) {
		if !m.graceGiven {
			m.graceGiven, m.confirmAt, m.allSeen = true, m.now.Add(missingGrace), false
		}
		if !m.confirmAt.IsZero() {
			return
		}
	}
	m.forgetPuts()
	clear(m.maybeWritten)
	for _, id := range unsure {
		m.review(id)
		m.retryAt = m.now // for a further step, which writes them
	}
}
