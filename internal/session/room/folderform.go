package room

import (
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/session/foldersync"
)

// A folder keeps each text's form in its manifest, and how the file is spelt in its record.

func (t *text) recordedSpelling() foldersync.Spelling { return t.file.Spelling }

func (t *text) roomsForm() (encoded string) {
	t.folder.query(func(m *foldersync.Machine) {
		entry, _ := m.Manifest().Entry(t.id)
		encoded = entry.Form
	})
	return encoded
}

func (t *text) byVersionControl() vcs.Conversion {
	if v := t.folder.home.versioned(t.file.Path); v.view != nil {
		return v.view.Conversion(v.path)
	}
	return vcs.Conversion{}
}

func (t *text) lastSpelling() foldersync.Spelling {
	if t.file.SpeltAsContent() && t.first != nil {
		if first, err := spelling(t.room.store, t.file); err == nil {
			was, _ := describe(first, t.first, t.file.Spelling)
			return was
		}
	}
	return t.file.Spelling
}

func (t *text) recordSpelling(now foldersync.Spelling, encoded string) {
	if now != t.file.Spelling || encoded != "" {
		t.folder.tell(foldersync.Respelt{ID: t.id, Spelling: now, Form: encoded})
		t.folder.query(func(m *foldersync.Machine) {
			file, _ := m.File(t.id)
			t.file.Spelling = file.Spelling
		})
	}
}
