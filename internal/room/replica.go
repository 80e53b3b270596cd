package room

import (
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc"
)

// replica is a document as the network sees it.
type replica struct {
	*document
	of *Room
}

func (r replica) Undecided() bool { return r.keeper == nil && r.Version().Empty() }

func (r replica) Form() []byte { return r.of.form.Form() }

func (r replica) TakeForm(form []byte) { r.of.form.TakeForm(form) }

func (r replica) FoundFolder() { r.of.foundFolder.Raise() }

func (r replica) Version() (v crdt.Version) {
	r.query(func(m *doc.Machine) { v = m.Version() })
	return v
}

func (r replica) Lineage() (lineage []byte) {
	r.query(func(m *doc.Machine) { lineage = m.Lineage() })
	return lineage
}

func (r replica) Meet(peer, name string, lineage []byte) (together bool) {
	r.query(func(m *doc.Machine) {
		if err := r.stepLocked(doc.Met{Peer: peer, Name: name, Lineage: lineage}); err != nil {
			r.room.log.Warn("staying apart", "peer", name, "reason", err)
		}
		together = lineage == nil || m.Together(peer)
	})
	return together
}

func (r replica) Merge(lineage []byte, delta crdt.Delta) error {
	return r.step(doc.Received{Lineage: lineage, Delta: delta})
}

func (r replica) AskNote(theirs crdt.Version) (note []byte) {
	r.query(func(m *doc.Machine) { note = m.AskNote(theirs) })
	return note
}

func (r replica) Answer(theirs crdt.Version, asked []byte) (delta crdt.Delta, note []byte) {
	r.query(func(m *doc.Machine) {
		if asked == nil {
			delta = m.Diff(theirs)
		} else {
			delta, note = m.Answer(theirs, asked)
		}
	})
	return delta, note
}

func (r replica) Reconcile(lineage []byte, _ crdt.Version, delta crdt.Delta, note []byte) error {
	return r.step(doc.CaughtUp{Lineage: lineage, Delta: delta, Note: note})
}
