package project

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"

	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// The refusals of what a person orders.
var (
	ErrNoFile   error = noFile{}
	ErrWatching       = errors.New("this device only watches, so you cannot change the room's files")
)

var errAdopting = errors.New("esbt-edit is still comparing this folder with a peer's: try again in a moment")

type noFile struct{}

func (noFile) Error() string        { return "the room has no such file" }
func (noFile) Is(target error) bool { return target == fs.ErrNotExist }

// mayMake says why no file can be made at a path, if so. A guest is not to learn of files that the room lacks.
func (m *Machine) mayMake(path string, byGuest bool) error {
	_, taken := m.manifest.At(path)
	_, hasStray := m.strays[path]
	switch {
	case !m.Sends():
		return ErrWatching
	case m.adopting != nil: // the manifest that would have it is about to be replaced
		return errAdopting
	case taken || hasStray && !byGuest:
		return fmt.Errorf("%s: %w", path, fs.ErrExist)
	}
	return nil
}

func (m *Machine) mayChange(id ID) (manifest.File, error) {
	want, present := m.manifest.File(id)
	switch {
	case !m.Sends():
		return want, ErrWatching
	case !present:
		return want, ErrNoFile
	}
	return want, nil
}

func (e Create) happen(m *Machine) error {
	err := m.mayMake(e.Path, e.ByGuest)
	if err == nil {
		_, err = m.add(e.Path, e.Mode, e.Content)
	}
	return err
}

func (e Rename) happen(m *Machine) error {
	if _, err := m.mayChange(e.ID); err != nil {
		return err
	}
	if err := m.mayMake(e.Path, e.ByGuest); err != nil {
		return err
	}
	return m.manifest.Rename(e.ID, e.Path)
}

func (e Remove) happen(m *Machine) error {
	want, err := m.mayChange(e.ID)
	if err != nil {
		return err
	}
	f := m.files[e.ID]
	m.remove(want, f.Version, cmp.Or(e.By, m.config.Name))
	f.RemovalAgreed = f.Path != "" && !e.ByGuest
	m.change(f)
	return nil
}

func (e BringBack) happen(m *Machine) error {
	if err := m.mayMake(e.Path, false); err != nil {
		return err
	}
	entry, known := m.manifest.Entry(e.ID)
	f := m.files[e.ID]
	if _, present := m.manifest.File(e.ID); present || !known || f == nil || !f.Have && !entry.Binary {
		return ErrNoFile
	}
	if err := m.manifest.Rename(e.ID, e.Path); err != nil {
		return err
	}
	m.manifest.Restore(e.ID)
	if entry.Binary {
		m.manifest.SetBlob(e.ID, Hash{}, blobOf(e.Blob))
		m.gain(f, e.Blob, e.Path, entry.Mode)
	}
	return nil
}

func (e Replace) happen(m *Machine) error {
	want, err := m.mayChange(e.ID)
	if err != nil {
		return err
	}
	want.Executable = e.Executable
	m.manifest.SetMode(e.ID, want.Mode)
	if want.Binary && want.Blob.Hash != e.Blob.Hash {
		m.manifest.SetBlob(e.ID, want.Blob.Hash, blobOf(e.Blob))
		m.gain(m.files[e.ID], e.Blob, want.Path, want.Mode)
	}
	return nil
}

func (Restored) happen(m *Machine) error {
	m.changeState().Restored = m.now.UnixMilli()
	return nil
}

func (e Seen) happen(m *Machine) error {
	for _, id := range e.IDs {
		if f := m.files[id]; f != nil {
			f.opened = f.loaded
		}
	}
	if len(e.IDs) == 0 {
		e.IDs = m.missed.sorted()
	}
	for _, id := range e.IDs {
		if f := m.files[id]; f != nil && f.Missed != 0 {
			f.Missed, f.MissedFrom = 0, ""
			m.change(f)
		}
	}
	return nil
}
