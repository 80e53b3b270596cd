package room

import (
	"bytes"
	"cmp"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/doc/form"
	"github.com/esbt-edit/esbt-edit/internal/project"
)

// formKeeper knows how the room spells a text, and how this disk does.
type formKeeper interface {
	roomsForm() (encoded string)
	// firstForm is a file that a new one is to be like, or nil if the keeper began with that.
	firstForm() *textfile.File
	byVersionControl() vcs.Conversion
	recordedSpelling() project.Spelling
	// lastSpelling is how the file was spelt before. Its Format is zero if that is not known.
	lastSpelling() project.Spelling
	// recordSpelling also tells the room of a form, unless that is "".
	recordSpelling(now project.Spelling, encoded string)
}

// speller tells the room when a program changes how a text is spelt, and makes the disk follow when a peer's does.
// It belongs to the text's keeper.
type speller struct {
	formKeeper
	keeper   *keeper
	read     *doc.Snapshot  // the file's text, from saw until judged
	examined *textfile.File // needs no second look
	followed uint64         // what Spelling.Followed will be once the last result of spell is written
}

// describe takes a file and the state that has its text.
func describe(file *textfile.File, state *doc.Snapshot, was project.Spelling) (project.Spelling, form.Oddities) {
	var oddities form.Oddities
	if odd := file.Odd(); len(odd) > 0 {
		oddities = form.OdditiesOf(odd, state.Fork(0))
	}
	format := file.Format(was.Format)
	valid := !file.OnlyAsReleased() && (was.Valid || !format.IsWestern())
	return project.Spelling{Format: format, Odd: oddities.Sum(), Followed: was.Followed, Valid: valid}, oddities
}

var plainFormat = textfile.Format{Encoding: "utf-8", LineEnd: "\n"}

// isPlain reports whether the file was last spelt as its text is, and has nothing to follow.
func (s *speller) isPlain() bool {
	last := s.recordedSpelling()
	return cmp.Or(last.Format, plainFormat) == plainFormat && last.Odd == 0 && last.Followed == project.SumOfForm(s.roomsForm())
}

// isStreamed reports whether the keeper holds no bytes, since they are the text's. Then it records that.
func (s *speller) isStreamed() bool {
	if s.keeper.verbatim != nil {
		s.recordSpelling(project.Spelling{Format: plainFormat, Followed: s.recordedSpelling().Followed, Valid: true}, "")
	}
	return s.keeper.verbatim != nil
}

// saw comes at the end of each look at the file, and asks for a write if the disk has yet to follow the room.
func (s *speller) saw(seen *doc.Looked) {
	if seen.Err != nil || seen.Missing || seen.Change.Next == nil || seen.Echo {
		return
	}
	s.read = seen.Change.Next
	if s.recordedSpelling().Followed != project.SumOfForm(s.roomsForm()) {
		next, err := s.spell(s.read)
		seen.Misspelt = err == nil && string(next.Raw) != s.keeper.raw().String()
	}
}

// judged comes once the document has the result of a job, and before the next.
func (s *speller) judged() {
	if s.read == nil {
		return
	}
	d, state := s.keeper.document, s.read
	s.read = nil
	if s.isStreamed() {
		return
	}
	var base crdt.Version
	d.query(func(m *doc.Machine) { base = m.FileState().Base })
	if !base.Contains(state.Version()) { // the room has the text by another road, or has not taken it in
		state = d.snapshot()
	}
	if state.Text() != s.keeper.file.Text {
		return
	}
	if s.examined != s.keeper.file {
		s.examined = s.keeper.file
		s.tellOfChange(state)
	}
	next, err := s.spell(state)
	if err == nil && s.followed != s.recordedSpelling().Followed && bytes.Equal(next.Raw, s.examined.Raw) {
		s.recordFollowed(next, state)
	}
}

func (s *speller) tellOfChange(state *doc.Snapshot) {
	was := s.lastSpelling()
	now, oddities := describe(s.keeper.file.Keeping(was.Format.LineEnd), state, was)
	if was.Format == (textfile.Format{}) || now == was {
		s.recordSpelling(now, "")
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
		s.recordSpelling(now, "")
		return
	}
	before := form.Decode(s.roomsForm())
	next := form.Form{
		Encoding: before.Encoding.Then(from.Encoding, now.Format.Encoding),
		LineEnd:  before.LineEnd.Then(from.LineEnd, now.Format.LineEnd),
		Odd:      oddities,
		Usual:    now.Format.LineEnd,
		Turns:    before.Turns,
	}
	next.Version, _ = state.Version().MarshalBinary() // it cannot fail
	if from != now.Format {
		next.Turns++
	} else if was.Followed != project.SumOfForm(s.roomsForm()) && s.convert(s.keeper.file, now.Format, before) != now.Format {
		next.Turns-- // this disk is a conversion behind
	}
	s.recordSpelling(now, next.Encode())
}

// beginning returns the form for a file that is to get its first text, or nil.
func (s *speller) beginning(state *doc.Snapshot) *textfile.File {
	k := s.keeper
	if state.Size() == 0 || k.raw().Size() > 0 {
		return nil
	}
	isNew := false
	k.document.query(func(m *doc.Machine) { isNew = m.FileState().Base.Empty() })
	if !isNew {
		return nil
	}
	return s.firstForm()
}

// spell returns the file that is to hold a state. Where the room's form cannot hold its text, the file keeps its own.
func (s *speller) spell(state *doc.Snapshot) (*textfile.File, error) {
	last, encoded := s.recordedSpelling(), s.roomsForm()
	file := s.keeper.file.Keeping(last.Format.LineEnd)
	if first := s.beginning(state); first != nil {
		file, last.Format = first, textfile.Format{}
	}
	own, err := file.With(state.Text())
	present := file.Format(textfile.Format{})
	wanted := file.Format(last.Format)
	var rooms form.Form
	s.followed = last.Followed
	if project.SumOfForm(encoded) != last.Followed {
		rooms = form.Decode(encoded)
	}
	follows := rooms.AppliesTo(state.Version())
	if !follows && wanted == present {
		return own, err
	}
	var odd []textfile.Odd
	if follows {
		s.followed, wanted = project.SumOfForm(encoded), s.convert(file, wanted, rooms)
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
func (s *speller) convert(file *textfile.File, mine textfile.Format, rooms form.Form) textfile.Format {
	next := textfile.Format{Encoding: rooms.Encoding.Of(mine.Encoding), LineEnd: rooms.LineEnd.Of(mine.LineEnd)}
	if file.HasLineEnd(rooms.Usual) { // it may have arrived with more exceptions than usual ones
		next.LineEnd = rooms.Usual
	}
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

// wrote follows a write of what spell returned.
func (s *speller) wrote(state *doc.Snapshot) {
	if s.isStreamed() {
		return
	}
	s.examined = s.keeper.file
	s.recordFollowed(s.examined, state)
}

// recordFollowed comes once the disk has the bytes of what spell returned.
func (s *speller) recordFollowed(file *textfile.File, state *doc.Snapshot) {
	now, _ := describe(file, state, s.recordedSpelling())
	now.Followed = s.followed
	s.recordSpelling(now, "")
}
