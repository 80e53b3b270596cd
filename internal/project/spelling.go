package project

import (
	"encoding/binary"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/doc/form"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// Spelling is how a text stood on this disk when its document last read or wrote it, by which a conversion is noticed.
type Spelling struct {
	Format    textfile.Format // zero if no document has looked
	AsContent bool            // until then: it was spelt as the record's Content is
	Odd       uint64          // a sum of the exceptions to Format
	Followed  uint64          // the SumOfForm of the room's form that this disk last took in
	Valid     bool            // as the record's Valid
}

// SumOfForm is 0 for a text that has none.
func SumOfForm(encoded string) uint64 {
	if encoded == "" {
		return 0
	}
	return xxhash.Sum64String(encoded)
}

// SpeltAsContent reports whether Content is the only witness of how the file was last spelt.
func (f *File) SpeltAsContent() bool {
	return f.Spelling.Format == textfile.Format{} && (f.Spelling.AsContent || f.Hash == f.Content)
}

// SpellingChanged gives a text's new Spelling. With a Form, a program has changed it, and the other disks are to follow.
type SpellingChanged struct {
	ID       ID
	Spelling Spelling
	Form     string
}

func (e SpellingChanged) happen(m *Machine) error {
	f := m.files[e.ID]
	if f == nil || f.Path == "" && !m.oneText {
		return nil
	}
	if e.Form != "" && m.Sends() && !m.Withholds(e.ID) {
		entry, _ := m.manifest.Entry(e.ID)
		m.manifest.SetForm(e.ID, form.Join(e.Form, entry.Form))
		e.Spelling.Followed = SumOfForm(e.Form)
	}
	f.Spelling, f.Valid = e.Spelling, e.Spelling.Valid
	m.change(f)
	return nil
}

// joinForm comes once a peer's entry is merged with mine, of whose two forms the manifest has kept one.
func (m *Machine) joinForm(mine, theirs manifest.Entry) {
	if mine.Form == theirs.Form || !m.Sends() {
		return
	}
	kept, _ := m.manifest.Entry(theirs.ID)
	m.manifest.SetForm(theirs.ID, form.Join(form.Join(kept.Form, mine.Form), theirs.Form))
}

// Respell gives a text a form that every disk is to follow, this one too.
type Respell struct {
	ID   ID
	Form string
}

func (e Respell) happen(m *Machine) error {
	_, err := m.mayChange(e.ID)
	if err == nil {
		m.manifest.SetForm(e.ID, e.Form)
	}
	return err
}

// wakeForForm has a text's document look at its file, once for each form that the disk has yet to follow.
func (m *Machine) wakeForForm(f *File) {
	entry, _ := m.manifest.Entry(f.ID)
	if sum := SumOfForm(entry.Form); sum != f.Spelling.Followed && sum != f.formWoken && f.Have && f.Path != "" && !f.Wanted && !entry.Binary {
		f.formWoken = sum
		m.askToLook(f)
	}
}

func (s Spelling) append(data []byte) []byte {
	if s.Format == (textfile.Format{}) {
		return data
	}
	data = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(data, s.Odd), s.Followed)
	return append(data, s.Format.Encoding+" "+s.Format.LineEnd...)
}

func (s *Spelling) decode(data []byte) error {
	if len(data) == 0 {
		return nil
	}
	encoding, lineEnd, found := strings.Cut(string(data[min(16, len(data)):]), " ")
	if !found || encoding == "" {
		return errBadRecord
	}
	s.Odd, s.Followed = binary.BigEndian.Uint64(data), binary.BigEndian.Uint64(data[8:])
	s.Format = textfile.Format{Encoding: encoding, LineEnd: lineEnd}
	return nil
}
