package doc

import (
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// maxTrail is how many deltas the file of another process may lag behind the room.
const maxTrail = 4096

// standby follows the saves of another process that keeps the file. That process
// may use another data folder, and so leave no base when this one takes over.
type standby struct {
	claimed bool
	trailed *crdt.Doc    // the room as it was a while ago; nil unless on standby
	trail   []crdt.Delta // and what came since
}

func (s *standby) note(d crdt.Delta) {
	if s.trailed == nil {
		return
	}
	s.trail = append(s.trail, d)
	if len(s.trail) > maxTrail {
		_ = s.trailed.Merge(s.trail[0]) // the room's document has accepted it
		s.trail = s.trail[1:]
	}
}

// find returns the newest recent state of the room that has this text, and forgets the older.
func (s *standby) find(text string) (found *Snapshot) {
	doc, skipped := s.trailed.Fork(0), 0
	for i := 0; ; i++ {
		if doc.Size() == len(text) && rope.Of(doc).Equal(rope.Text{text}) {
			s.trailed, skipped, found = doc.Fork(0), i, NewSnapshot(doc.Fork(0))
		}
		if i == len(s.trail) {
			s.trail = s.trail[skipped:]
			return found
		}
		_ = doc.Merge(s.trail[i]) // as in note
	}
}

func (e Claimed) happen(m *Machine) error {
	f := m.file
	f.busy, f.lookAt = false, time.Time{}
	f.opening = f.opening && e.Err == nil && !e.Standby
	if e.Err != nil {
		f.problem = e.Err
		m.lookAfter(retryPause)
		return nil
	}
	if e.Standby && f.trailed == nil {
		f.trailed = m.doc.Fork(0)
	}
	if f.trailed != nil && e.Text != nil {
		if state := f.find(*e.Text); state != nil {
			f.base = state
		}
	}
	f.problem = nil
	if e.Standby {
		f.hold = onStandby
		m.lookAfter(saveDelay)
		return nil
	}
	f.standby, f.hold, f.keptSince = standby{claimed: true}, notHeld, e.KeptSince
	base := e.Base
	if e.Saving != nil && e.Text != nil && wasSaved(e.Base, e.Saving, *e.Text) {
		base = e.Saving
	}
	if base.version.Contains(f.base.version) {
		f.base = base
	}
	if e.Saving != nil || f.base != e.Base {
		m.emit(StoreBase{f.base})
	}
	if !f.base.version.Empty() && f.base.version.Equal(m.Version()) { // a fork shares its memory, and compares at once
		f.base = m.Snapshot()
	}
	f.stored, f.lookAt = f.base, m.now
	return nil
}

// SavedElsewhere reports whether the process that keeps the file has written the room's text.
func (m *Machine) SavedElsewhere() bool { return m.file.base.heldBy(m.doc) }

// wasSaved reports whether a save that a crash cut short had reached the file.
//
// The file may have been edited since. A wrong yes would delete the text that the
// save added, and a wrong no only brings that text twice, which the merge
// by lines mends. So the answer is yes only if all of that text is in the file.
func wasSaved(base, saving *Snapshot, text string) bool {
	if saved := saving.is(text); saved || base.is(text) {
		return saved
	}
	change, err := saving.ChangeTo(text)
	if err != nil {
		return false
	}
	added, _ := saving.Diff(base.version).Spans()
	missing := 0
	for _, span := range added {
		missing += span.Len
	}
	change.Next.read(func(doc *crdt.Doc) { missing -= charsIn(passage.Locate(doc, added)) })
	return len(added) > 0 && missing == 0
}
