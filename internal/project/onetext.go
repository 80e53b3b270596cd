package project

import (
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// A room of one text is a project of one entry, which every device has from the start. So all such
// projects share one lineage, and whether two texts may merge is their documents' to decide.
const oneTextLineage = 1

// NewOneText is New for a room of one text, whose entry has this ID and path. Its document keeps its file, if it has one.
func NewOneText(config Config, stored Stored, id ID, path string) *Machine {
	stored.State.Lineage, stored.State.Offered, stored.State.Shared = oneTextLineage, true, true
	stored.Entries = append(stored.Entries, manifest.Entry{ID: id, Path: path})
	if len(stored.Files) == 0 {
		stored.Files = []*File{{ID: id, Have: true, Listed: path}}
	}
	m := New(config, stored)
	m.oneText = true
	return m
}

// toStore leaves out the version of a room's one text. Its document is always loaded, and reports that before any peer is met.
func (m *Machine) toStore(f File) File {
	if m.oneText {
		f.Version = crdt.Version{}
	}
	return f
}

// hearForm takes from a peer's entries only how the text is spelt: nobody can add to, rename or remove a room's one text.
func (m *Machine) hearForm(entries []manifest.Entry) {
	for _, theirs := range entries {
		mine, known := m.manifest.Entry(theirs.ID)
		if !known {
			continue
		}
		m.manifest.Merge(mine.WithFormOf(theirs))
		m.joinForm(mine, theirs)
		if theirs.Form != mine.Form {
			m.emit(Wake{ID: mine.ID})
		}
	}
}
