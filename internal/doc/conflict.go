package doc

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// conflict decides what becomes of two texts that share no history.
//
// A text is dropped only after its holder has offered to (yield) and the other
// side has promised to keep its own (grant). So two people who both answer
// "take theirs" at once do not drop both. "Keep mine" is a grant that insists,
// which the other side answers with a backup and a yield.
type conflict struct {
	unrelated map[string]unrelatedPeer // by peer ID
	declined  map[uint64]bool          // ids of texts that I chose to stay apart from
	yielding  uint64                   // the id that I will yield to, once my text is backed up
	chosen    bool                     // offer.yield is a person's answer, not the tie-break of equal texts
	kept      *crdt.Version            // my text's version at "keep both", until the two are laid end to end

	hasDigest bool
	digested  uint64    // the document's revision when offer.digest was taken
	digestDue time.Time // it is not taken again before
}

// unrelatedPeer is a peer whose text is unrelated to mine.
type unrelatedPeer struct {
	name string
	lineage
}

func newConflict() conflict {
	return conflict{unrelated: map[string]unrelatedPeer{}, declined: map[uint64]bool{}}
}

func (c *conflict) inOrder() []unrelatedPeer {
	return slices.SortedFunc(maps.Values(c.unrelated), func(a, b unrelatedPeer) int {
		return cmp.Or(cmp.Compare(a.id(), b.id()), cmp.Compare(a.name, b.name))
	})
}

// givesWay reports whether both sides have agreed that one's text makes room for the other's.
func givesWay(one, other lineage) bool {
	return one.yield != 0 && one.yield == other.id() && other.grant == one.id()
}

// stale reports whether my offer needs a new digest.
func (c *conflict) stale(doc *crdt.Doc) bool {
	return len(c.unrelated) > 0 && (!c.hasDigest || c.digested != doc.Revision())
}

// respond returns my lineage with my next offer.
func (c *conflict) respond(mine lineage) lineage {
	unrelated := c.inOrder()
	if len(unrelated) == 0 {
		c.chosen, c.hasDigest, mine.offer, mine.insists = false, false, offer{}, false
		return mine
	}
	if !slices.ContainsFunc(unrelated, func(s unrelatedPeer) bool { return s.id() == mine.yield }) {
		mine.yield = 0
	}
	// Of two who insist, the lower id stays.
	mine.insists = mine.insists && slices.ContainsFunc(unrelated, func(s unrelatedPeer) bool {
		return s.id() == mine.grant && (!s.insists || s.grant != mine.id() || mine.id() < s.id())
	})
	granted := func(s unrelatedPeer) bool { return s.id() == mine.grant && s.yield == mine.id() }
	if !mine.insists && !slices.ContainsFunc(unrelated, granted) {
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
	c.chosen = c.chosen && mine.yield != 0
	for _, s := range unrelated {
		// Of two equal texts, the one with less history goes: fewer cursors and offline edits hang on it.
		lesser := cmp.Or(cmp.Compare(mine.history, s.history), cmp.Compare(s.id(), mine.id())) < 0
		if mine.yield == 0 && mine.grant == 0 && mine.digest != 0 && mine.digest == s.digest && lesser {
			mine.yield = s.id()
		}
	}
	return mine
}

// insisting returns a peer that wants its text in place of mine. Whoever chose to stay apart does.
func (c *conflict) insisting(mine lineage) (unrelatedPeer, bool) {
	for _, s := range c.unsettled(mine) {
		if s.insists && s.grant == mine.id() && !c.declined[s.id()] {
			return s, true
		}
	}
	return unrelatedPeer{}, false
}

// differ reports whether two texts are known not to be equal.
func differ(mine, theirs lineage) bool {
	return mine.digest != 0 && theirs.digest != 0 && mine.digest != theirs.digest
}

// unsettled lists the unrelated about whose text only a person can decide.
func (c *conflict) unsettled(mine lineage) []unrelatedPeer {
	if mine.yield != 0 || mine.grant != 0 {
		return nil
	}
	return slices.DeleteFunc(c.inOrder(), func(s unrelatedPeer) bool { return !differ(mine, s.lineage) })
}
