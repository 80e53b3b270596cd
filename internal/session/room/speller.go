package room

import (
	"bytes"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync"
	"github.com/esbt-edit/esbt-edit/internal/session/foldersync"
	"github.com/esbt-edit/esbt-edit/internal/session/form"
)

// speller tells the room when a program changes how a folder's text is spelt, and makes the disk follow when a peer's does.
// It belongs to the text's keeper.
type speller struct {
	text     *text
	read     *docsync.Snapshot // the file's text, from saw until judged
	examined *textfile.File    // needs no second look
	followed uint64            // what Spelling.Followed will be once the last result of spell is written
}

func (s *speller) roomsForm() (encoded string) {
	s.text.folder.query(func(m *foldersync.Machine) {
		entry, _ := m.Manifest().Entry(s.text.id)
		encoded = entry.Form
	})
	return encoded
}

func (s *speller) byVersionControl() vcs.Conversion {
	if v := s.text.folder.home.versioned(s.text.file.Path); v.view != nil {
		return v.view.Conversion(v.path)
	}
	return vcs.Conversion{}
}

// describe takes a file and the state that has its text.
func describe(file *textfile.File, state *docsync.Snapshot, was foldersync.Spelling) (foldersync.Spelling, form.Oddities) {
	var oddities form.Oddities
	if odd := file.Odd(); len(odd) > 0 {
		oddities = form.OdditiesOf(odd, state.Fork(0))
	}
	return foldersync.Spelling{Format: file.Format(was.Format), Odd: oddities.Sum(), Followed: was.Followed}, oddities
}

// last is how the file was spelt before. Its Format is zero if that is not known.
func (s *speller) last() foldersync.Spelling {
	t := s.text
	if t.file.SpeltAsContent() && t.first != nil {
		if first, err := spelling(t.room.store, t.file); err == nil {
			was, _ := describe(first, t.first, t.file.Spelling)
			return was
		}
	}
	return t.file.Spelling
}

func (s *speller) record(now foldersync.Spelling, encoded string) {
	t := s.text
	if now != t.file.Spelling || encoded != "" {
		t.folder.tell(foldersync.Respelt{ID: t.id, Spelling: now, Form: encoded})
		t.folder.query(func(m *foldersync.Machine) {
			file, _ := m.File(t.id)
			t.file.Spelling = file.Spelling
		})
	}
}

// saw comes at the end of each look at the file, and asks for a write if the disk has yet to follow the room.
func (s *speller) saw(seen *docsync.Looked) {
	if seen.Err != nil || seen.Missing || seen.Change.Next == nil || seen.Echo {
		return
	}
	s.read = seen.Change.Next
	if s.text.file.Spelling.Followed != foldersync.SumOfForm(s.roomsForm()) {
		next, err := s.spell(s.read)
		seen.Misspelt = err == nil && !bytes.Equal(next.Raw, s.text.keeper.file.Raw)
	}
}

// judged comes once the document has the result of a job, and before the next. It does nothing on nil.
func (s *speller) judged() {
	if s == nil || s.read == nil {
		return
	}
	t, state := s.text, s.read
	s.read = nil
	var base crdt.Version
	t.query(func(m *docsync.Machine) { base = m.FileState().Base })
	if !base.Contains(state.Version()) { // the room has the text by another road, or has not taken it in
		state = t.snapshot()
	}
	if state.Text() != t.keeper.file.Text {
		return
	}
	if s.examined != t.keeper.file {
		s.examined = t.keeper.file
		s.tellOfChange(state)
	}
	if next, err := s.spell(state); err == nil && bytes.Equal(next.Raw, s.examined.Raw) {
		now := t.file.Spelling
		now.Followed = s.followed
		s.record(now, "")
	}
}

func (s *speller) tellOfChange(state *docsync.Snapshot) {
	was := s.last()
	now, oddities := describe(s.text.keeper.file, state, was)
	if was.Format == (textfile.Format{}) || now == was {
		s.record(now, "")
		return
	}
	from := was.Format
	if from != now.Format {
		theirs := s.byVersionControl()
		if theirs.Encoding {
			from.Encoding = now.Format.Encoding
		}
		if theirs.LineEnd == "\r\n" && now.Format.LineEnd == "\r\n" {
			from.LineEnd = now.Format.LineEnd
		}
	}
	if from == now.Format && now.Odd == was.Odd {
		s.record(now, "")
		return
	}
	before := form.Decode(s.roomsForm())
	version, _ := state.Version().MarshalBinary() // it cannot fail
	s.record(now, form.Form{
		Version:  version,
		Encoding: before.Encoding.Then(from.Encoding, now.Format.Encoding),
		LineEnd:  before.LineEnd.Then(from.LineEnd, now.Format.LineEnd),
		Odd:      oddities,
	}.Encode())
}

// spell returns the file that is to hold a state. Where the room's form cannot hold its text, the file keeps its own.
func (s *speller) spell(state *docsync.Snapshot) (*textfile.File, error) {
	last, encoded := s.text.file.Spelling, s.roomsForm()
	own, err := s.text.keeper.file.With(state.Text())
	present := s.text.keeper.file.Format(textfile.Format{})
	wanted := s.text.keeper.file.Format(last.Format)
	var rooms form.Form
	if s.followed = last.Followed; foldersync.SumOfForm(encoded) != last.Followed {
		rooms = form.Decode(encoded)
	}
	follows := rooms.AppliesTo(state.Version())
	if !follows && wanted == present {
		return own, err
	}
	var odd []textfile.Odd
	if follows {
		s.followed, wanted = foldersync.SumOfForm(encoded), s.convert(wanted, rooms)
	}
	if follows && !rooms.TooOdd {
		odd = rooms.Odd.In(state.Fork(0))
	} else if err == nil {
		odd = own.Odd()
	}
	if next, failure := textfile.Spell(state.Text(), wanted, odd); failure == nil {
		return next, nil
	}
	return own, err
}

// convert follows the room in all that version control leaves open.
func (s *speller) convert(mine textfile.Format, rooms form.Form) textfile.Format {
	next := textfile.Format{Encoding: rooms.Encoding.Of(mine.Encoding), LineEnd: rooms.LineEnd.Of(mine.LineEnd)}
	if next == mine {
		return mine
	}
	theirs := s.byVersionControl()
	if theirs.Encoding {
		next.Encoding = mine.Encoding
	}
	if theirs.LineEnd == mine.LineEnd || rooms.TooOdd {
		next.LineEnd = mine.LineEnd
	}
	return next
}

// wrote follows a write of what spell returned. It does nothing on nil.
func (s *speller) wrote(state *docsync.Snapshot) {
	if s == nil {
		return
	}
	k := s.text.keeper
	if len(k.file.Odd()) > 0 { // the exceptions may have become the rule, as a later reading would find
		if read, err := textfile.Decode("", k.file.Raw, ""); err == nil && read.Text == k.file.Text {
			k.file = read
		}
	}
	s.examined = k.file
	now, _ := describe(s.examined, state, s.text.file.Spelling)
	now.Followed = s.followed
	s.record(now, "")
}
