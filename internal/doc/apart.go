package doc

import (
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
)

const (
	// shortDrop is the longest that an edit may be on its way, and still count as made in touch.
	shortDrop = 30 * time.Second
	// markPause is how finely the age of edits is known.
	markPause = shortDrop / 10
)

// recent tells the edits of the last moments from older ones. Whatever was there at the start is old.
type recent []mark

// mark is the document's version just before an edit at some time.
type mark struct {
	time    time.Time
	version crdt.Version
}

// note comes before each edit.
func (r *recent) note(now time.Time, version func() crdt.Version) {
	if len(*r) == 0 || now.Sub((*r)[len(*r)-1].time) >= markPause {
		*r = append(*r, mark{now, version()})
	}
}

// due is when the oldest mark's edits cease to be recent, or zero.
func (r recent) due() time.Time {
	if len(r) == 0 {
		return time.Time{}
	}
	return r[0].time.Add(shortDrop)
}

func (m *Machine) ageEdits() {
	for m.reached(m.recent.due()) {
		m.recent = m.recent[1:]
		m.cameOld = m.cameOld.Minus(m.longHeld())
	}
}

// longHeld is all that I have had for longer than a short drop.
func (m *Machine) longHeld() crdt.Version {
	if len(m.recent) > 0 {
		return m.recent[0].version
	}
	return m.Version()
}

func union(a, b crdt.Version) crdt.Version { return a.Xor(b.Minus(a)) }

// apartFrom reports whether the holder of a version lacks an edit that I have had for longer than a short drop.
func (m *Machine) apartFrom(theirs crdt.Version) bool {
	return !theirs.Contains(m.longHeld())
}
