package doc

import (
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/threeway"
)

const (
	maxFindings = 500
	// maxSideBytes is as much of a side's text as is reported.
	maxSideBytes = 2 << 10
	// placesNote is where an earlier release kept the places that nobody had reviewed.
	placesNote = "places"
)

// finding is what a meeting here found, which the other side has yet to hear of.
type finding struct {
	threeway.Finding
	mine, theirs crdt.Version // that met
}

// storedPlace is an entry of placesNote.
type storedPlace struct {
	From  anchor    `json:"from"`
	Texts [2]string `json:"texts"`
}

// tellStoredPlaces reports those once, and forgets them.
func (m *Machine) tellStoredPlaces() {
	if m.storedPlaces == nil {
		return
	}
	var places []storedPlace
	if decode(m.storedPlaces, &places) == nil {
		for _, p := range places {
			m.emit(TellPlace{Kind: threeway.Unreviewed, Line: m.doc.LineOf(m.doc.Position(p.From.Anchor)) + 1, Texts: p.Texts})
		}
	}
	m.storedPlaces = nil
	m.emit(StoreNote{Key: placesNote})
}

// tellFindings reports what the meeting of two versions found, here or at the other side.
func (m *Machine) tellFindings(here, there []threeway.Finding, mine, theirs crdt.Version) {
	for i, f := range slices.Concat(here[:min(len(here), maxFindings)], there[:min(len(there), maxFindings)]) {
		for side, text := range f.Texts {
			f.Texts[side] = strings.Clone(text[:min(len(text), maxSideBytes)])
			if len(text) > maxSideBytes {
				f.Texts[side] = strings.ToValidUTF8(f.Texts[side], "") + "…"
			}
		}
		m.emit(TellPlace(f))
		if i < len(here) {
			m.findings = append(m.findings, finding{f, mine, theirs})
		}
	}
	m.findings = m.findings[max(0, len(m.findings)-maxFindings):]
}

// findingsFor returns the findings that a peer was one side of. I merged first, so it
// cannot find them itself. Nobody else gets them, since they may hold deleted text.
func (m *Machine) findingsFor(peer crdt.Version) (list []threeway.Finding) {
	for _, f := range m.findings {
		if peer.Contains(f.mine) == peer.Contains(f.theirs) {
			continue
		}
		if peer.Contains(f.theirs) {
			f.Texts = [2]string{f.Texts[1], f.Texts[0]}
		}
		list = append(list, f.Finding)
	}
	return list
}
