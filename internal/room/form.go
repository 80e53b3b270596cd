package room

import (
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/project"
)

// A folder keeps each text's form in its manifest, and how the file is spelt in its record.

func (t *text) recordedSpelling() project.Spelling { return t.file.Spelling }

func (t *text) roomsForm() (encoded string) {
	t.room.query(func(m *project.Machine) {
		entry, _ := m.Manifest().Entry(t.id)
		encoded = entry.Form
	})
	return encoded
}

func (*text) firstForm() *textfile.File { return nil }

func (t *text) byVersionControl() vcs.Conversion {
	if v := t.room.home.versioned(t.file.Path); v.view != nil {
		return v.view.Conversion(v.path)
	}
	return vcs.Conversion{}
}

func (t *text) lastSpelling() project.Spelling {
	first := t.spelt
	t.spelt = nil
	if !t.file.SpeltAsContent() || t.first == nil {
		return t.file.Spelling
	}
	if first == nil || t.file.Content != t.content {
		var err error
		if first, err = spelling(t.room.store, t.file); err != nil {
			return t.file.Spelling
		}
	}
	was, _ := describe(first, t.first, t.file.Spelling)
	return was
}

func (t *text) recordSpelling(now project.Spelling, encoded string) {
	if now != t.file.Spelling || encoded != "" {
		t.room.tell(project.SpellingChanged{ID: t.id, Spelling: now, Form: encoded})
		record := t.room.record(t.id)
		t.file.Spelling, t.file.Valid = record.Spelling, record.Valid
	}
}
