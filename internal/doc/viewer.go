package doc

import (
	"cmp"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// A viewer's corrections reach nobody, and so keep its version from ever being the room's. When it gets the work of two
// members who have yet to meet, it therefore waits a little for theirs. If none comes it makes its own, which gives way later.

const (
	// membersMeet is how long a viewer waits.
	membersMeet = 5 * time.Second
	privateNote = "corrections"
)

type viewing struct {
	viewer  bool
	unsent  bool         // as of the last catch-up, this viewer has edits that the room lacks
	private crdt.Version // the corrections that were made here as a viewer

	awaited crdt.Version // of the last sender whose edits were held back, until they are merged; or empty
	held    *CaughtUp    // those edits, until heldTo
	heldTo  time.Time
}

func loadViewing(notes map[string][]byte) (v viewing) {
	_ = v.private.UnmarshalBinary(notes[privateNote]) // most have none
	return v
}

// holdsBack reports whether a catch-up that needs a correction is left for later.
func (m *Machine) holdsBack(e CaughtUp) bool {
	if !m.viewer || m.hasUnsent(*e.theirs) {
		return false
	}
	if m.awaited.Empty() {
		m.heldTo = m.now.Add(membersMeet)
	}
	if m.heldTo.IsZero() {
		return false
	}
	m.held, m.awaited = &e, *e.theirs
	return true
}

// takeHeld ends the wait, if its time has come or the edits have.
func (m *Machine) takeHeld() error {
	switch held := m.held; {
	case m.awaited.Empty():
	case m.Version().Contains(m.awaited):
		m.held, m.heldTo, m.awaited = nil, time.Time{}, crdt.Version{}
	case m.reached(m.heldTo):
		m.held, m.heldTo = nil, time.Time{}
		return cmp.Or(held.happen(m), m.takeHeld())
	}
	return nil
}

func (m *Machine) keepPrivate(correction fileChange) {
	m.private = crdt.VersionOf(append(slices.Collect(m.private.Spans()), correction.ids().Span())...)
	m.emit(StoreNote{privateNote, encodeVersion(m.private)})
}

// follows reports whether this is a viewer that has nothing but its own corrections to add to a version.
func (m *Machine) follows(theirs crdt.Version) bool {
	return m.viewer && theirs.Contains(m.Version().Minus(m.private))
}

// hasUnsent reports whether the holder of a version lacks something that was made here.
func (m *Machine) hasUnsent(theirs crdt.Version) bool {
	unseen := m.Version().Minus(theirs)
	return slices.ContainsFunc(m.own, unseen.HasSite) || !unseen.Minus(m.private).Equal(unseen) ||
		slices.ContainsFunc(m.memory.changes, func(c fileChange) bool { return c.Corrected && !c.metBy(theirs) })
}

// standsApart reports whether a viewer's characters will still differ from the sender's after a catch-up.
// The sender's keys might then not fit, and are left for the next.
func (m *Machine) standsApart(a arrival) bool {
	switch {
	case !m.viewer || a.theirs == nil:
		return false
	case m.follows(*a.theirs):
		return len(a.kept) > 0 && !a.theirs.Contains(m.Version())
	}
	return m.hasUnsent(*a.theirs) || a.apart || m.apartFrom(*a.theirs)
}
