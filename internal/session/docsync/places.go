package docsync

import (
	"cmp"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync/doubles"
)

const (
	placesNote = "places"
	maxPlaces  = 500
	// maxSideBytes is as much of a side's text as a screen shows.
	maxSideBytes = 2 << 10
)

// Place is lines that two sides changed, each unknown to the other.
type Place struct {
	From, To crdt.Anchor
	Sides    [2]doubles.Side
}

// place is a Place as it is stored and sent.
type place struct {
	From  anchor    `json:"from"`
	To    anchor    `json:"to"`
	Texts [2]string `json:"texts"`
	Sites [2]uint64 `json:"sites"`

	// The versions that met, at the process that found it.
	met *[2]crdt.Version
}

func loadPlaces(data []byte) (places []place) {
	if decode(data, &places) != nil {
		return nil
	}
	return places
}

// Places lists those that nobody here has reviewed, in the order of the text.
func (m *Machine) Places() []Place {
	list := make([]Place, len(m.places))
	for i, p := range m.places {
		list[i] = Place{From: p.From.Anchor, To: p.To.Anchor}
		for side := range p.Texts {
			list[i].Sides[side] = doubles.Side{Text: p.Texts[side], Site: p.Sites[side]}
		}
	}
	slices.SortStableFunc(list, func(a, b Place) int { return cmp.Compare(m.doc.Position(a.From), m.doc.Position(b.From)) })
	return list
}

// worthShowing leaves out where people typed in each other's sight. It comes before the merge.
func (m *Machine) worthShowing(found []doubles.Place, a arrival) (places []place) {
	if len(found) == 0 || a.late {
		return nil
	}
	met := &[2]crdt.Version{m.Version(), *a.theirs}
	for _, f := range found {
		if f.ByFile || m.peers.returned {
			places = append(places, place{
				From: anchor{f.From}, To: anchor{f.To}, met: met,
				Texts: [2]string{f.Sides[0].Text, f.Sides[1].Text}, Sites: [2]uint64{f.Sides[0].Site, f.Sides[1].Site},
			})
		}
	}
	return places
}

func (m *Machine) addPlaces(places []place) {
	count := len(m.places)
	for _, p := range places {
		for side, text := range p.Texts {
			if len(text) > maxSideBytes {
				p.Texts[side] = strings.ToValidUTF8(text[:maxSideBytes], "") + "…"
			}
		}
		same := func(q place) bool {
			sameTexts := q.Texts == p.Texts || q.Texts == [2]string{p.Texts[1], p.Texts[0]}
			return sameTexts && m.doc.Position(q.From.Anchor) == m.doc.Position(p.From.Anchor)
		}
		if len(m.places) < count+maxPlaces && !slices.ContainsFunc(m.places[:count], same) {
			m.places = append(m.places, p)
			m.emit(TellPlace{Line: m.doc.LineOf(m.doc.Position(p.From.Anchor)) + 1, Texts: p.Texts})
		}
	}
	if len(m.places) > count {
		m.places = m.places[max(0, len(m.places)-maxPlaces):]
		m.emit(StoreNote{placesNote, encode(m.places)})
	}
}

// placesFor returns the places that a peer was one side of. I merged first, so it
// cannot find them itself. Nobody else gets them, since they may hold deleted text.
func (m *Machine) placesFor(theirs crdt.Version) (places []place) {
	for _, p := range m.places {
		if p.met == nil || theirs.Contains(p.met[0]) == theirs.Contains(p.met[1]) {
			continue
		}
		if theirs.Contains(p.met[1]) {
			p.Texts, p.Sites = [2]string{p.Texts[1], p.Texts[0]}, [2]uint64{p.Sites[1], p.Sites[0]}
		}
		places = append(places, p)
	}
	return places
}

func (Reviewed) happen(m *Machine) error {
	m.places = nil
	m.emit(StoreNote{Key: placesNote})
	return nil
}
