package room

import (
	"cmp"
	"maps"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// conflict decides what becomes of two texts that share no history. It does no I/O.
//
// A text is dropped only after its holder has offered to (yield) and the other
// side has promised to keep its own (grant). So two people who both answer
// "take theirs" at once do not drop both.
type conflict struct {
	unrelated map[string]unrelatedPeer // by peer ID
	declined  map[uint64]bool          // ids of texts that I chose to stay apart from
	asked     uint64                   // the id that the open question is about
	digested  uint64                   // the document's revision when offer.digest was taken
	chosen    bool                     // offer.yield is a person's answer, not the tie-break of equal texts
	kept      *crdt.Version            // my text's version at "keep both", until the two are laid end to end
	joinedBy  string                   // a peer whose answer ended the matter
}

// unrelatedPeer is a peer whose text is unrelated to mine.
type unrelatedPeer struct {
	name string
	lineage
}

func newConflict() conflict {
	return conflict{unrelated: map[string]unrelatedPeer{}, declined: map[uint64]bool{}}
}

func (p *conflict) inOrder() []unrelatedPeer {
	return slices.SortedFunc(maps.Values(p.unrelated), func(a, b unrelatedPeer) int {
		return cmp.Or(cmp.Compare(a.id(), b.id()), cmp.Compare(a.name, b.name))
	})
}

// givesWay reports whether both sides have agreed that one's text makes room for the other's.
func givesWay(one, other lineage) bool {
	return one.yield != 0 && one.yield == other.id() && other.grant == one.id()
}

// respond returns my next offer.
func (p *conflict) respond(mine lineage) offer {
	unrelated := p.inOrder()
	if len(unrelated) == 0 {
		p.chosen = false
		return offer{}
	}
	if !slices.ContainsFunc(unrelated, func(s unrelatedPeer) bool { return s.id() == mine.yield }) {
		mine.yield = 0
	}
	if !slices.ContainsFunc(unrelated, func(s unrelatedPeer) bool { return s.id() == mine.grant && s.yield == mine.id() }) {
		mine.grant = 0
	}
	for _, s := range unrelated {
		if s.yield != mine.id() {
			continue
		}
		if mine.yield == s.id() && mine.id() < s.id() {
			mine.yield = 0 // both offered, and the lower id stays
		}
		if mine.yield == 0 && mine.grant == 0 {
			mine.grant = s.id()
		}
	}
	p.chosen = p.chosen && mine.yield != 0
	for _, s := range unrelated {
		// Of two equal texts, the one with less history goes: fewer cursors and offline edits hang on it.
		lesser := cmp.Or(cmp.Compare(mine.history, s.history), cmp.Compare(s.id(), mine.id())) < 0
		if mine.yield == 0 && mine.grant == 0 && mine.digest != 0 && mine.digest == s.digest && lesser {
			mine.yield = s.id()
		}
	}
	return mine.offer
}

// differs reports whether a unrelatedPeer's text is known not to equal mine.
func (p *conflict) differs(mine lineage, peerID string) bool {
	return differ(mine, p.unrelated[peerID].lineage)
}

func differ(mine, theirs lineage) bool {
	return mine.digest != 0 && theirs.digest != 0 && mine.digest != theirs.digest
}

// unsettled lists the unrelated about whose text only a person can decide.
func (p *conflict) unsettled(mine lineage) []unrelatedPeer {
	if mine.yield != 0 || mine.grant != 0 {
		return nil
	}
	return slices.DeleteFunc(p.inOrder(), func(s unrelatedPeer) bool { return !differ(mine, s.lineage) })
}
