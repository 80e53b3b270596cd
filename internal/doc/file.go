package doc

import (
	"cmp"
	"errors"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
)

const (
	// saveDelay gathers keys into one save, and leaves time to write a large file within the second.
	saveDelay = 300 * time.Millisecond
	// While keys keep coming, a large file waits up to so long for each byte: 0.7 s at 10 MB.
	busyDelay = 70 * time.Nanosecond
	// A file that is missing or empty may be in the middle of another program's save for this long.
	saveGrace = 600 * time.Millisecond
	// writerGrace is the same for one that is cut short while a program still has it open.
	writerGrace = 10 * time.Second
	lookAgain   = 100 * time.Millisecond
	retryPause  = time.Second
	// maxOvertaken is how often a save that a person waits for starts again.
	maxOvertaken = 3
)

// ErrUnsettled is why a save had to wait.
var ErrUnsettled = errors.New("another program is still saving it")

// keptFile is a file that is kept equal to the room, in both directions.
//
// The shell does one thing with it at a time. It is written only when its last
// look found base, or nothing, so no change to it is ever overwritten unread.
type keptFile struct {
	base    *Snapshot // what it last matched; empty if it never did
	stored  *Snapshot // what the store has for base
	missing bool

	busy    bool      // the shell owes a result
	lookAt  time.Time // when to look at it, which must come before any save; zero if there is no need
	saveAt  time.Time
	changed time.Time // when the room last did
	written time.Time // when the last save ended
	writing *Snapshot // the state of the Write under way
	suspect time.Time // since when it has looked half written

	opening   bool // it has not been looked at yet
	hurried   bool // a person waits for the save
	overtaken int
	problem   error

	held
	standby
	backups     []backup
	afterBackup func(error)
}

type backup struct {
	text *Snapshot
	then func(error)
}

func newKeptFile(wasPaused, wasPrivate bool) *keptFile {
	f := &keptFile{base: emptySnapshot(), lookAt: time.Unix(1, 0), opening: true}
	f.stored = f.base
	f.wasPaused, f.wasPrivate = wasPaused, wasPrivate
	return f
}

// roomChanged asks for a save soon. It does nothing on nil.
func (f *keptFile) roomChanged(now time.Time, d crdt.Delta) {
	if f != nil {
		f.saveAt, f.changed = earlier(f.saveAt, now.Add(saveDelay)), now
		f.note(d)
	}
}

// saveSoon is for a change that is whole, so that no more of it is worth waiting for. It does nothing on nil.
func (f *keptFile) saveSoon(now time.Time) {
	if f != nil {
		f.saveAt = earlier(f.saveAt, now.Add(saveDelay-min(saveDelay, now.Sub(f.written))))
	}
}

// FileBusy reports whether the file has work under way.
func (m *Machine) FileBusy() bool { return m.file != nil && m.file.busy }

// FileOpened reports whether the file has had its first look, and why it cannot be kept at all, if so.
func (m *Machine) FileOpened() (bool, error) { return !m.file.opening, m.file.problem }

// Unsaved says why the last save left the file unequal to the room, if it did.
func (m *Machine) Unsaved() error {
	switch f := m.file; {
	case f == nil:
		return nil
	case f.problem != nil:
		return f.problem
	case f.blocked():
		return f.hold.reason()
	case !f.lookAt.IsZero():
		return ErrUnsettled
	}
	return nil
}

// tendFile starts the next piece of work on the file, if the last is done.
func (m *Machine) tendFile() {
	f := m.file
	if f == nil || f.busy {
		return
	}
	start := func(effects ...Effect) {
		f.busy = true
		m.emit(effects...)
	}
	if len(f.backups) > 0 {
		f.afterBackup = f.backups[0].then
		start(BackUp{f.backups[0].text})
		f.backups = f.backups[1:]
		return
	}
	switch {
	case m.reached(f.lookAt) && !f.claimed:
		start(Claim{})
	case m.reached(f.lookAt):
		f.lookAt = time.Time{}
		start(Look{f.base, m.Own(), f.wasPaused})
	case !f.lookAt.IsZero(), !f.hurried && !m.reached(f.saveDue()):
	case f.blocked() && f.seen.Change.Next != nil && f.seen.Change.Next.heldBy(m.doc):
		start(Look{f.base, m.Own(), f.wasPaused}) // the room has come to the file's text
	case f.blocked():
		f.saveAt, f.hurried = time.Time{}, false
	case !f.missing && !f.expendable && f.base.heldBy(m.doc):
		f.saveAt, f.hurried, f.problem = time.Time{}, false, nil
		if !f.base.version.Equal(m.Version()) {
			m.matched(m.Snapshot())
		}
	default:
		f.saveAt, f.writing = time.Time{}, m.Snapshot()
		m.remember(f.base.digest(), f.base.version) // a program may be copying it
		start(StoreSaving{f.writing}, Write{State: f.writing, Base: cmp.Or(f.seen.Change.Next, f.base)})
	}
}

// due is when the file next needs work.
func (f *keptFile) due() time.Time { return cmp.Or(f.lookAt, f.saveDue()) }

// saveDue is saveAt, put off for a large file until the typing pauses.
func (f *keptFile) saveDue() time.Time {
	if f.saveAt.IsZero() {
		return f.saveAt
	}
	untilPause := f.changed.Add(saveDelay).Sub(f.saveAt)
	return f.saveAt.Add(max(0, min(untilPause, time.Duration(f.base.size)*busyDelay-saveDelay)))
}

// lookAfter gives up on the present save, to try again after a look.
func (m *Machine) lookAfter(pause time.Duration) {
	f := m.file
	f.lookAt = earlier(f.lookAt, m.now.Add(pause))
	f.saveAt, f.hurried, f.overtaken = f.lookAt, false, 0
}

// matched makes a state the base. It is stored after the edits that lead to it:
// a base ahead of the stored room would make the next start overwrite them.
func (m *Machine) matched(state *Snapshot) {
	f := m.file
	if !state.version.Equal(f.base.version) {
		f.base = state
	}
	if !f.base.version.Equal(f.stored.version) {
		f.stored = f.base
		m.emit(StoreBase{f.base})
	}
}

func (Touched) happen(m *Machine) error {
	if f := m.file; f != nil {
		f.lookAt = m.now
	}
	return nil
}

func (SaveAsked) happen(m *Machine) error {
	if m.file != nil {
		m.file.hurried = true
	}
	return Touched{}.happen(m)
}

func (e Looked) happen(m *Machine) error {
	f := m.file
	defer func() { f.busy, f.opening = false, false }()
	switch {
	case e.Err != nil:
		f.problem = e.Err
		m.lookAfter(retryPause)
		return nil
	case e.Busy:
		m.lookAfter(lookAgain)
		return nil
	case e.Echo && e.Change.Base == nil:
		e.Change = Change{Base: f.base, Next: f.base}
	case m.mayBeHalfWritten(e):
		m.lookAfter(lookAgain)
		return nil
	case !e.Missing && e.Change.Base != f.base: // an answer came while we looked
		f.lookAt = m.now
		return nil
	}
	f.suspect, f.saveAt = time.Time{}, earlier(f.saveAt, m.now.Add(saveDelay))
	if _, lasts := errors.AsType[writeError](f.problem); !lasts {
		f.problem = nil
	}
	if err := m.takeIn(e); err != nil {
		f.problem = err
		m.lookAfter(retryPause)
	} else if (e.Echo || e.Misspelt) && f.hold == notHeld {
		f.expendable = true
	}
	return nil
}

// mayBeHalfWritten reports whether to wait before believing what the file holds.
func (m *Machine) mayBeHalfWritten(seen Looked) bool {
	f := m.file
	var grace time.Duration
	switch {
	case seen.Moving: // a log never rests, and must be taken in some time
		grace = saveGrace
	case f.hurried, f.hold == paused, f.opening && !seen.Writing:
	case seen.Missing && !f.missing:
		grace = saveGrace
	case seen.Missing:
	case seen.Writing && seen.Change.Next.size < f.base.size:
		grace = writerGrace
	case seen.Change.Next.size == 0 && f.base.size > 0:
		grace = saveGrace
	}
	f.suspect = cmp.Or(f.suspect, m.now)
	return m.now.Sub(f.suspect) < grace
}

// takeIn acts on what the file holds.
func (m *Machine) takeIn(seen Looked) error {
	f, change, how := m.file, seen.Change, edited
	f.missing = seen.Missing
	switch {
	case f.expendable && f.hold != notHeld && sameContent(f.seen, seen):
		return nil
	case seen.Missing:
		m.sawNoFile(seen)
		return nil
	case change.Next.heldBy(m.doc):
		m.release()
		if change.Next != f.base {
			m.matched(m.Snapshot())
		}
		return nil
	case m.mayBeAnotherText():
		m.holdBack(unrelated, seen)
		return nil
	case change.Next == f.base:
		m.release()
		return nil
	case !m.sendsEdits(), f.wasPrivate: // what was written in private is shared only on a word
		m.holdBack(notSent, seen)
		return nil
	case f.base.version.Empty():
		return m.takeFirst(seen)
	case seen.FromCopy && len(seen.Origins) == 1 && seen.Origins[0] == change.Next.Text(): // it changes nothing, whoever put it there
		return m.takeCopy(change, seen.Origins)
	case seen.TakesWork && m.doc.Removes(change.delta) > 0:
		m.holdBack(paused, seen)
		return nil
	case seen.Versioned:
		how = fromGit
	case seen.FromCopy:
		return m.takeCopy(change, seen.Origins)
	case f.opening && !seen.Watched:
		how = whileClosed
	}
	change, err := m.withSite(change, how)
	if err != nil {
		return err
	}
	return m.absorb(change, how)
}

// absorb merges the file's change into the room, and makes its result the base.
func (m *Machine) absorb(change Change, how road) error {
	if err := m.mergeChange(change, how); err != nil {
		return err
	}
	m.addOwn(change.site)
	m.release()
	m.matched(change.Next)
	return nil
}

func (m *Machine) mergeChange(change Change, how road) error {
	if change.delta.Empty() || m.Version().Contains(change.Next.version) {
		return nil // a peer made the same change
	}
	if err := m.take(m.arrivalOf(change, how)); err != nil {
		return err
	}
	m.remember(change.Next.digest(), change.Next.version)
	return nil
}

// takeFirst takes in a file that has never matched the room.
func (m *Machine) takeFirst(seen Looked) (err error) {
	change := seen.Change
	if m.doc.Len() > 0 || seen.Stranger {
		if m.Version().HasSite(change.site) { // the room began as this very text
			m.release()
			m.matched(change.Next)
		} else {
			m.holdBack(unrelated, seen)
		}
		return nil
	}
	if !m.Version().Empty() {
		if change, err = m.Snapshot().ChangeTo(change.Next.Text()); err != nil {
			return err
		}
	}
	m.inherit(lineage{roots: []uint64{change.site}, fromFile: true})
	return m.absorb(change, edited)
}

func (e WrittenLate) happen(m *Machine) error {
	if e.Change.Next.size == 0 || !m.sendsEdits() {
		return nil
	}
	if len(m.lineage.roots) == 0 {
		m.inherit(lineage{roots: []uint64{e.Change.site}, fromFile: true})
	}
	m.addOwn(e.Change.site)
	return m.mergeChange(e.Change, writtenLate)
}

// writeError lasts until a save succeeds, or none is needed.
type writeError struct{ error }

func (e writeError) Unwrap() error { return e.error }

func (e Written) happen(m *Machine) error {
	f := m.file
	state := f.writing
	f.busy, f.writing, f.written = false, nil, m.now
	if e.Err == nil && !e.Overtaken {
		m.release()
		f.base, f.missing, f.problem, f.overtaken = state, false, nil, 0
		f.hurried = f.hurried && !f.lookAt.IsZero() // another save was asked for meanwhile
		m.remember(state.digest(), state.version)
	}
	f.stored = f.base
	m.emit(StoreBase{f.base})
	switch {
	case e.Err != nil:
		f.problem = writeError{e.Err}
		m.lookAfter(retryPause)
	case e.Overtaken && f.overtaken < maxOvertaken:
		f.overtaken++
		f.lookAt, f.saveAt = m.now.Add(lookAgain), m.now
		if f.hurried {
			f.lookAt = m.now
		}
	case e.Overtaken:
		m.lookAfter(saveDelay)
	}
	return nil
}

// backUp calls then once text has a copy beside the file. Without a file, the checkpoint is the copy.
func (m *Machine) backUp(text *Snapshot, then func(error)) {
	if m.file == nil {
		then(nil)
		return
	}
	m.file.backups = append(m.file.backups, backup{text, then})
}

func (e BackedUp) happen(m *Machine) error {
	f := m.file
	then := f.afterBackup
	f.busy, f.afterBackup = false, nil
	if e.Err == nil {
		m.emit(Tell{"your text is backed up in " + e.Name})
	}
	then(e.Err)
	return nil
}
