package docsync

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// hold is why a file is neither taken into the room nor written.
type hold int

const (
	notHeld   hold = iota
	onStandby      // another process keeps it
	unrelated      // it shares no history with the room
	notSent        // it was changed, and this device sends no edits
	paused         // git changed it, and taking that would delete text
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
		paused:    "git changed it, so it is paused until it is back as it was, or you answer",
	}[h]
}

// held is the state of a file that waits for a person.
type held struct {
	hold        hold
	seen        Looked // what it holds
	pausedAt    Looked // what git left at first
	pausedSince time.Time
	rebased     bool // a rebase has been under way during the pause
	expendable  bool // what it holds may be overwritten: a person said so, or it is an Echo
	declined    bool // the answer was "stay apart"
	// wasPaused says that the store has a pause, which outlasts the process.
	wasPaused bool
	// keptSince names a file that the room has kept after this one, until this one is checked against the room.
	keptSince string
}

func (m *Machine) pauseNote() string { return "paused:" + m.config.FileKey }

func (m *Machine) holdBack(why hold, seen Looked) {
	f := m.file
	if why == paused && f.hold != paused {
		f.pausedAt, f.pausedSince = seen, m.now
	}
	f.rebased = f.rebased || seen.Cause == GitRebasing
	if why == paused && !f.wasPaused {
		f.wasPaused = true
		m.emit(StoreNote{m.pauseNote(), []byte("1")})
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
		m.emit(StoreNote{Key: m.pauseNote()})
	}
	m.file.held = held{}
}

// sawNoFile leaves a file that git removed alone. Any other removal is no edit: the next save brings the file back.
func (m *Machine) sawNoFile(cause Cause) {
	f := m.file
	if byGit := cause != ByProgram || f.wasPaused; byGit && f.base.size > 0 {
		m.holdBack(paused, Looked{Missing: true, Cause: cause})
	} else {
		m.release()
	}
}

// pausesFor pauses the file if git changed it, and that would delete text from the room.
// Whatever happens to it next happens to git's version, so the pause holds for that too.
func (m *Machine) pausesFor(seen Looked) (bool, error) {
	f := m.file
	byGit := f.wasPaused || seen.Cause == GitMoved || seen.Cause == GitRebasing || seen.Cause == GitReworked
	if !byGit || f.hold == paused && m.pauseIsOver(seen) {
		return false, nil
	}
	deletes, err := m.wouldDelete(seen.Change)
	if deletes {
		m.holdBack(paused, seen)
	}
	return deletes, err
}

// logDelay is how long after writing a file git may still be about to log a pull.
const logDelay = 5 * time.Second

// pauseIsOver reports whether what a paused file lacks now is only the work of a pull, or of its user.
func (m *Machine) pauseIsOver(seen Looked) bool {
	f := m.file
	switch {
	case seen.Cause == GitBrought:
		return f.rebased || m.now.Sub(f.pausedSince) < logDelay
	case seen.Cause != GitReworked || f.pausedAt.Missing || f.pausedAt.Cause != GitMoved:
		return false
	}
	// After a stash, a pull and the pop, all that the stash took is back.
	_, taken := f.pausedAt.Change.delta.Spans()
	var before, now int
	f.base.read(func(doc *crdt.Doc) { before = charsIn(passage.Locate(doc, taken)) })
	seen.Change.Next.read(func(doc *crdt.Doc) { now = charsIn(passage.Locate(doc, taken)) })
	return now == before
}

func charsIn(ranges []crdt.Range) (count int) {
	for _, r := range ranges {
		count += r.To - r.From
	}
	return count
}

func (m *Machine) wouldDelete(change Change) (bool, error) {
	if m.doc.Removes(change.delta) == 0 {
		return false, nil
	}
	outcome, err := m.settle(m.arrivalOf(change, edited), []uint64{change.site})
	if err != nil {
		return false, err
	}
	result := m.doc.Fork(0)
	if err := errors.Join(result.Merge(change.delta), result.Merge(outcome.Correction)); err != nil {
		return false, err
	}
	removes := func(c textdiff.Change) bool { return c.OldTo > c.OldFrom }
	return slices.ContainsFunc(textdiff.Changes(m.doc.String(), result.String()), removes), nil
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
		q.Kind, q.Choices = GitRemovedFile, []Choice{TakeTheirs}
	case f.hold == paused:
		q.Kind, q.Choices = GitChangedFile, []Choice{KeepMine, TakeTheirs}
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
	case wasPaused && seen.Cause == GitMoved && sameContent(f.pausedAt, seen): // git has this version too
		m.emit(StoreCheckpoint{beforeOverwritingGit, seen.Change.Next.Text})
		overwrite()
	default:
		m.backUp(seen.Change.Next, func(err error) {
			if err != nil {
				m.emit(Tell{m.config.File + " stays as it is: " + err.Error()})
			} else {
				overwrite()
			}
		})
	}
	return nil
}
