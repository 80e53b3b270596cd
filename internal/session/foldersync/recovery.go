package foldersync

import (
	"bytes"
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

// notePuts is stored before the job begins.
func (m *Machine) notePuts(job Act) {
	var paths []string
	for _, a := range job.Actions {
		if a.Verb == Put && a.From == "" {
			paths = append(paths, a.To)
		}
	}
	if slices.Sort(paths); len(paths)+len(m.state.Putting) > 0 {
		m.changeState().Putting = paths
	}
}

func (m *Machine) forgetPuts() { m.notePuts(Act{}) }

// mayHavePut reports whether a file without a record may be one that was written here.
func (m *Machine) mayHavePut(path string) bool {
	_, found := slices.BinarySearch(m.state.Putting, path)
	return found
}

// editedAfterPut reports whether a file is the room's text, written here and then changed by a person.
func (m *Machine) editedAfterPut(f *File, found Finding) bool {
	resembles := found.Resembled != nil && *found.Resembled == f.ID
	return m.mayHavePut(found.Path) && f.Seeded && (found.Part == Shortened || found.Part == NoPart && resembles)
}

// putBeforeMove returns the text that was written to a path here, if the room has since given it another.
func (m *Machine) putBeforeMove(found Finding) *File {
	if !m.mayHavePut(found.Path) || found.Content.Size == 0 {
		return nil
	}
	var first *File // by ID, so that the choice does not hang on the map's order
	for id, f := range m.files {
		if f.Path != "" || !f.Seeded || f.Content != found.Content.Hash {
			continue
		}
		if _, present := m.manifest.File(id); present && (first == nil || bytes.Compare(id[:], first.ID[:]) < 0) {
			first = f
		}
	}
	return first
}
