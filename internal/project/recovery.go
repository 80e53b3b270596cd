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

// finishSavedMoves is finishMoves for a file that has since been saved under its new name, and so is known only by its lines.
// It returns the findings less those at its two names, which are read again: as an edit, and as a save under an old name.
func (m *Machine) finishSavedMoves(findings []Finding) []Finding {
	if len(m.maybeWritten) == 0 {
		return findings
	}
	changed, again := changedPaths(findings), map[string]bool{}
	for _, found := range findings {
		for _, id := range found.Resembles {
			f, put := m.files[id], m.maybeWritten[id]
			if put.Moved && put.Path == found.Path && m.placed[found.Path] == nil && (changed[f.Path] || m.isMissing(id)) {
				again[f.Path], again[found.Path] = true, true
				m.toSurvey.add(f.Path)
				m.toSurvey.add(found.Path)
				m.noteRename(f, nil)
				m.place(f, folder.File{Path: found.Path, Executable: f.Executable}, f.Hash)
			}
		}
	}
	return slices.DeleteFunc(findings, func(found Finding) bool { return again[found.Path] })
}

// PendingWrite is a file that an Act is about to put at a path.
type PendingWrite struct {
	ID         ID     `json:"id"`
	Path       string `json:"path"`
	Content    Hash   `json:"content"`
	Executable bool   `json:"executable,omitempty"`
	Moved      bool   `json:"moved,omitempty"` // from another path, and not made from Content
}

// notePuts is stored before the job begins.
func (m *Machine) notePuts(job Act) {
	var puts []PendingWrite
	for _, a := range job.Actions {
		if a.Verb == Put && a.From == "" {
			puts = append(puts, PendingWrite{ID: a.ID, Path: a.To, Content: a.Content, Executable: a.Mode.Executable})
		} else if a.Verb == Move {
			puts = append(puts, PendingWrite{ID: a.ID, Path: a.To, Moved: true})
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
			m.state.Putting = append(m.state.Putting, PendingWrite{ID: want.ID, Path: path, Content: m.record(want.ID).Content, Executable: want.Executable})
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
