package project

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
)

// A removed file is spent once it is off the disk, and its remover had seen every edit that this device has.
// Its record and its document may then go. Its entry stays, and whoever brings it back sends all of it again.

// ErrWriting refuses a Forget while a job's result may still need the records.
var ErrWriting = errors.New("files are being written")

// Forget deletes the records and documents of those of some files that are spent.
type Forget struct{ IDs []ID }

// Spent lists the spent files, the latest to leave the disk first, and those of them that were never edited.
func (m *Machine) Spent() (all, unedited []ID) {
	var files []*File
	for _, f := range m.files {
		if m.isSpent(f) {
			files = append(files, f)
		}
	}
	slices.SortFunc(files, func(a, b *File) int {
		return cmp.Or(cmp.Compare(b.Stamp.Changed, a.Stamp.Changed), bytes.Compare(a.ID[:], b.ID[:]))
	})
	for _, f := range files {
		all = append(all, f.ID)
		if f.Version.Empty() {
			unedited = append(unedited, f.ID)
		}
	}
	return all, unedited
}

func (m *Machine) isSpent(f *File) bool {
	if f == nil || f.Listed != "" || f.Path != "" || f.Awake || f.loaded {
		return false
	}
	_, mayBeOnDisk := m.maybeWritten[f.ID]
	return !mayBeOnDisk && m.manifest.Outlived(f.ID, f.Version)
}

func (e Forget) happen(m *Machine) error {
	if m.acting > 0 || m.adopting != nil {
		return ErrWriting
	}
	for _, id := range e.IDs {
		if !m.isSpent(m.files[id]) {
			continue
		}
		if entry, _ := m.manifest.Entry(id); !entry.Binary {
			m.store.Dropped = append(m.store.Dropped, id)
		}
		delete(m.files, id)
		delete(m.refused, id)
		m.changed.put(id, true)
		m.toReview.add(id)
	}
	return nil
}
