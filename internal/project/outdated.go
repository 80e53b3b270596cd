package project

import (
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// A device whose store was put back from a backup takes a file that arrived since for a new one. So of two files that
// want one path, one that nobody has changed gives way if the other has once held the same.

// Lookup asks whether one file is only an earlier state of its rival.
type Lookup struct {
	Stale, Current manifest.File
}

// noteLookups queues each pair of rivals once.
func (m *Machine) noteLookups(rivals []manifest.File) {
	unchanged := func(want manifest.File) bool {
		if want.Binary {
			return m.manifest.HasFirstVersion(want.ID)
		}
		return m.files[want.ID].untouched()
	}
	has := func(want manifest.File) bool { return m.files[want.ID] != nil && m.files[want.ID].Have }
	for _, stale := range rivals {
		for _, current := range rivals {
			pair := [2]ID{stale.ID, current.ID}
			if has(stale) && has(current) && stale.Binary == current.Binary && unchanged(stale) && !unchanged(current) && !m.lookedUp[pair] {
				m.lookedUp[pair] = true
				m.toLookUp = append(m.toLookUp, Lookup{stale, current})
			}
		}
	}
}

func (m *Machine) nextLookUp() Job {
	job := LookUp{m.toLookUp}
	m.toLookUp = nil
	return job
}

func (e LookedUp) happen(m *Machine) error {
	m.busy = false
	for _, l := range e.Confirmed {
		stale, _ := m.manifest.Entry(l.Stale.ID)
		current, _ := m.manifest.Entry(l.Current.ID)
		if _, present := m.manifest.File(l.Current.ID); present && stale.Path == current.Path && m.Sends() {
			m.manifest.GiveWay(l.Stale.ID, crdt.Version{}, l.Stale.Blob.Hash)
		}
	}
	return nil
}
