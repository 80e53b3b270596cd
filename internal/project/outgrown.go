package project

import (
	"encoding/hex"
	"maps"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// A shared file that grows past the limit stays in the room as it last was, which for a slow copy is a mere beginning. So the peers are told.

const mostOutgrown = 16

// outgrownIDs is the IDs of some such files here, as text, since a Standing must be comparable.
func (m *Machine) outgrownIDs() (ids string) {
	for _, id := range m.outgrown.sorted() {
		if _, present := m.manifest.File(id); present && len(ids) < mostOutgrown*len(id.String()) && !m.Withholds(id) {
			ids += id.String()
		}
	}
	return ids
}

// followOutgrown comes when a peer's Standing has changed. What a peer has said holds until it says otherwise.
func (m *Machine) followOutgrown(peerID string, p peer) {
	if p.Lineage != m.state.Lineage || m.outgrownAt[peerID].Outgrown == p.Outgrown {
		return
	}
	m.outgrownAt[peerID] = p
	m.listing++
}

// outgrownElsewhere says, for each such file of a peer, what that means here.
func (m *Machine) outgrownElsewhere() (causes map[ID]string) {
	for _, peerID := range slices.Sorted(maps.Keys(m.outgrownAt)) {
		p := m.outgrownAt[peerID]
		for _, id := range parseIDs(p.Outgrown) {
			if causes == nil {
				causes = map[ID]string{}
			}
			causes[id] = safetext.Line(p.name) + "'s has grown past 16 MiB, so yours is an earlier or a partial copy"
		}
	}
	return causes
}

func (m *Machine) outgrownNotice() string {
	causes := m.outgrownElsewhere()
	for _, id := range sortedIDs(causes) {
		if want, present := m.manifest.File(id); present {
			return want.Path + ": " + causes[id] + likewise(len(causes)-1)
		}
	}
	return ""
}

func parseIDs(text string) (ids []ID) {
	raw, _ := hex.DecodeString(text) // what is malformed names no file
	for id := range slices.Chunk(raw, len(ID{})) {
		if len(id) == len(ID{}) && len(ids) < mostOutgrown {
			ids = append(ids, ID(id))
		}
	}
	return ids
}
