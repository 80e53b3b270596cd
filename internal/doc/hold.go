package doc

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
)

// hold is why a file is neither taken into the room nor written.
type hold int

const (
	notHeld   hold = iota
	onStandby      // another process keeps it
	unrelated      // it shares no history with the room
	notSent        // it was changed, and this device sends no edits
	paused         // taking it in would remove someone else's uncommitted text
)

// LeftAlone is the error of a file that is not saved on purpose.
type LeftAlone string

func (e LeftAlone) Error() string { return string(e) }

// ErrStandby is why a second editor on one machine does not save.
const ErrStandby LeftAlone = "another esbt-edit on this machine keeps it"

func (h hold) reason() error {
	return [...]LeftAlone{
		onStandby: ErrStandby,
		unrelated: "it differs from the room's text and shares no history with it",
		notSent:   "it was changed while this editor could only watch",
		paused:    "it lacks work that is not committed, so it is paused until you put that back or answer the question",
	}[h]
}

// held is the state of a file that waits for a person.
type held struct {
	hold       hold
	seen       Looked // what it holds
	expendable bool   // what it holds may be overwritten: a person said so, or it is an Echo
	declined   bool   // the answer was "stay apart"
	// These say that the store has the hold paused or notSent, which outlast the process.
	wasPaused, wasPrivate bool
	// keptSince names a file that the room has kept after this one, until this one is checked against the room.
	keptSince string
}

func (m *Machine) holdNote(why hold) string {
	return map[hold]string{paused: "paused:", notSent: "private:"}[why] + m.config.FileKey
}

func (m *Machine) holdBack(why hold, seen Looked) {
	f := m.file
	if stored := map[hold]*bool{paused: &f.wasPaused, notSent: &f.wasPrivate}[why]; stored != nil && !*stored {
		*stored = true
		m.emit(StoreNote{m.holdNote(why), []byte("1")})
	}
	f.hold, f.seen, f.expendable = why, seen, false
}

func sameContent(a, b Looked) bool {
	if a.Missing || b.Missing {
		return a.Missing == b.Missing
	}
	return a.Change.Next.Pieces().Equal(b.Change.Next.Pieces())
}

// blocked reports whether the file may not be written.
func (h held) blocked() bool { return h.hold != notHeld && !h.expendable }

func (m *Machine) release() {
	if m.file.wasPaused {
		m.emit(StoreNote{Key: m.holdNote(paused)})
	}
	if m.file.wasPrivate {
		m.emit(StoreNote{Key: m.holdNote(notSent)})
	}
	m.file.held = held{}
}

// sawNoFile leaves a file that version control removed alone. Any other removal is no edit: the next save brings the file back.
func (m *Machine) sawNoFile(seen Looked) {
	if f := m.file; (seen.TakesWork || f.wasPaused) && f.base.size > 0 {
		m.holdBack(paused, seen)
	} else {
		m.release()
	}
}

func charsIn(ranges []crdt.Range) (count int) {
	for _, r := range ranges {
		count += r.To - r.From
	}
	return count
}

// mayBeAnotherText reports whether the room has moved on to another file, and no longer has all of this one.
func (m *Machine) mayBeAnotherText() bool {
	f := m.file
	if f.keptSince == "" || filepath.Base(f.keptSince) == filepath.Base(m.config.FileKey) {
		return false
	}
	_, deleted := m.doc.Diff(f.base.version).Spans()
	var lost []crdt.Range
	f.base.read(func(doc *crdt.Doc) { lost = passage.Locate(doc, deleted) })
	return len(lost) > 0
}

func (m *Machine) fileQuestion() *Question {
	f := m.file
	if f == nil || f.declined || f.expendable || f.afterBackup != nil || len(f.backups) > 0 {
		return nil
	}
	q := &Question{Mine: m.config.File, Theirs: "the room's text"}
	switch {
	case f.hold == unrelated && !m.config.ReadOnly:
		q.Kind, q.Choices = UnrelatedFile, m.unrelatedChoices()
	case f.hold == notSent && !m.config.ReadOnly:
		q.Kind, q.Choices = ChangedAsViewer, m.unrelatedChoices()
		q.Choices = slices.DeleteFunc(q.Choices, func(c Choice) bool { return c == KeepBoth })
	case f.hold == paused && f.seen.Missing:
		q.Kind, q.Choices = FileRemoved, []Choice{TakeTheirs}
	case f.hold == paused:
		q.Kind, q.Choices = FileLostText, []Choice{TakeTheirs, KeepMine}
	default:
		return nil
	}
	q.ID = fmt.Sprint("file ", q.Kind, q.Choices)
	return q
}

// answerFile acts on the file as it was last seen. If it has changed since,
// it is not overwritten, and the question may come again.
func (m *Machine) answerFile(choice Choice) error {
	f := m.file
	seen, wasPaused := f.seen, f.hold == paused
	overwrite := func() {
		f.expendable = f.hold != notHeld && sameContent(f.seen, seen)
		f.lookAt, f.saveAt = m.now, m.now
	}
	switch {
	case choice == StayApart:
		f.declined = true
	case choice == KeepMine && (wasPaused || f.hold == notSent && !f.base.version.Empty()):
		f.lookAt, f.saveAt = m.now, m.now
		return m.absorb(seen.Change, edited)
	case choice == KeepMine:
		defer overwrite()
		return m.rewrite(seen.Change.Next.Text(), beforeTakingAnother)
	case choice == KeepBoth:
		defer overwrite()
		return m.rewrite(oneAfterTheOther(m.doc.String(), seen.Change.Next.Text()), "")
	case seen.Missing:
		overwrite()
	case wasPaused && seen.Versioned:
		m.emit(StoreCheckpoint{beforeOverwritingGit, seen.Change.Next.Text})
		overwrite()
	default:
		m.backUp(seen.Change.Next, func(err error) {
			if err != nil {
				m.emit(Tell{m.config.File + " was not replaced, since it could not be backed up: " + err.Error()})
			} else {
				overwrite()
			}
		})
	}
	return nil
}
