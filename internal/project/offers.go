package project

import (
	"maps"
	"slices"
)

// offers are how one side's version of a text replaces the room's, with which it has no history in common.
// The other side may have uncommitted work there, so it makes the change itself, or declines.
type offers struct {
	offered  map[ID]string // my texts
	offerID  uint64        // changes whenever they do
	answered uint64        // the last of a peer's offers that was declined here
	incoming *OfferMade
}

// Offer returns the texts that this folder offers, and what its Standing calls them.
func (m *Machine) Offer() (id uint64, texts map[ID]string) { return m.offerID, maps.Clone(m.offered) }

func (m *Machine) setOffered(f *File, text *string) {
	if _, was := m.offered[f.ID]; !was && text == nil {
		return
	}
	delete(m.offered, f.ID)
	if text != nil {
		m.offered[f.ID] = *text
	}
	m.offerID = max(m.offerID, m.config.Site>>1) + 1
	m.listing++
	m.toReview.add(f.ID)
}

func (m *Machine) announcedOffer() uint64 {
	if len(m.offered) == 0 || len(m.unread) > 0 { // more may be about to join it
		return 0
	}
	return m.offerID
}

// followOffers comes when a peer's Standing has changed.
func (m *Machine) followOffers(id string, p peer) {
	if m.incoming != nil && m.incoming.Peer == id && m.incoming.ID != p.Offer {
		m.incoming = nil
	}
	if len(m.offered) > 0 && p.Declined == m.offerID {
		m.emit(Tell{p.name + " turned down the files that you offered, and the room keeps its own"})
		for _, id := range sortedIDs(m.offered) {
			m.setOffered(m.files[id], nil)
		}
	}
}

func (e OfferMade) happen(m *Machine) error {
	e.Texts = maps.Clone(e.Texts)
	maps.DeleteFunc(e.Texts, func(id ID, _ string) bool {
		want, present := m.manifest.File(id)
		return !present || want.Binary || !m.files[id].Have
	})
	if p := m.peers[e.Peer]; p.Offer == e.ID && p.Lineage == m.state.Lineage && len(e.Texts) > 0 && m.Sends() {
		m.incoming = &e
	}
	return nil
}

func (m *Machine) offeredPaths() (paths []string) {
	for id := range m.incoming.Texts {
		entry, _ := m.manifest.Entry(id)
		paths = append(paths, entry.Path)
	}
	slices.Sort(paths)
	return paths
}

func (m *Machine) answerOffer(choice Choice) {
	if choice == TakeTheirs {
		m.emit(TakeOffer{m.incoming.Texts})
	} else {
		m.answered = m.incoming.ID
	}
	m.incoming = nil
}
