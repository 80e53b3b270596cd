package doc

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// Import returns the state that a text is in when it is first shared, which is
// the same on every machine, and the record of its lineage. An empty text has none.
func Import(text string) (state *Snapshot, record []byte, err error) {
	change, err := emptySnapshot().ChangeTo(text)
	if err != nil || text == "" {
		return change.Next, nil, err
	}
	return change.Next, lineage{roots: []uint64{change.site}, fromFile: true}.encodeOrigins(), nil
}

// Fork returns a copy of the document that edits as site.
func (s *Snapshot) Fork(site uint64) (doc *crdt.Doc) {
	s.read(func(own *crdt.Doc) { doc = own.Fork(site) })
	return doc
}

// FileState is what a folder needs to know of one of its files.
type FileState struct {
	Looked bool         // all that is known to be on disk has been dealt with
	Rests  bool         // and no save or merge is due
	Base   crdt.Version // what the file last matched
	// Paused and Differs say why it is neither taken in nor written.
	Paused, Differs bool
}

// HasHeld reports whether the document is known to have had a text.
func (m *Machine) HasHeld(text string) bool {
	digest := digestOf(rope.Text{text})
	return slices.ContainsFunc(m.memory.states, func(s pastState) bool { return s.Digest == digest })
}

// Matched is the state that the kept file last matched.
func (m *Machine) Matched() *Snapshot { return m.file.base }

// HeldText is what the file holds while a question about it is open.
func (m *Machine) HeldText() string {
	if next := m.file.seen.Change.Next; next != nil {
		return next.Text()
	}
	return ""
}

// FileState describes the kept file. Without one there is nothing to wait for.
func (m *Machine) FileState() FileState {
	f := m.file
	if f == nil {
		return FileState{Rests: m.held == nil}
	}
	looked := f.claimed && !f.busy && f.lookAt.IsZero()
	return FileState{
		Looked: looked, Rests: looked && f.saveAt.IsZero() && m.held == nil, Base: f.base.version,
		Paused: f.blocked() && f.hold == paused, Differs: f.blocked() && f.hold != paused,
	}
}
