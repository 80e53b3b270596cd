package room

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// replica is the room as the network sees it.
type replica struct{ *Room }

func (r replica) Version() crdt.Version {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.doc.Version()
}

func (r replica) Diff(v crdt.Version) crdt.Delta {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.doc.Diff(v)
}

func (r replica) Lineage() []byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.presentLineage().encode()
}

// Meet reports whether to swap edits with a peer.
func (r replica) Meet(peerID, name string, encoded []byte) bool {
	theirs, err := decodeLineage(encoded)
	if err != nil {
		r.log.Warn("staying apart", "peer", name, "reason", err)
		return false
	}
	r.mu.Lock()
	before := r.presentLineage().encode()
	together := r.meet(peerID, name, theirs, encoded == nil)
	changed := !slices.Equal(before, r.presentLineage().encode())
	r.mu.Unlock()
	if changed {
		r.announce()
	}
	return together
}

func (r replica) meet(peerID, name string, theirs lineage, gone bool) bool {
	r.reunion.notice(theirs, r.doc.Site())
	_, wasUnrelated := r.conflict.unrelated[peerID]
	if !r.presentLineage().mergesFreely(theirs, r.doc.Version) {
		r.conflict.unrelated[peerID] = unrelatedPeer{name: name, lineage: theirs}
		r.lineage.offer = r.conflict.respond(r.lineage)
		r.wake.Raise()
		return givesWay(r.lineage, theirs) || givesWay(theirs, r.lineage)
	}
	if (r.lineage.fromFile || theirs.fromFile) && r.lineage.sharesHistory(theirs, r.doc.Version) {
		r.inherit(theirs)
	}
	if wasUnrelated {
		if !gone && r.conflict.differs(r.lineage, peerID) {
			r.conflict.joinedBy = name
		}
		delete(r.conflict.unrelated, peerID)
		r.wake.Raise()
	}
	return true
}

// Merge takes in a peer's delta, unless it belongs to an unrelated text.
func (r replica) Merge(encoded []byte, delta crdt.Delta) error {
	theirs, err := decodeLineage(encoded)
	if err != nil || delta.Empty() {
		return err
	}
	r.mu.Lock()
	if !r.presentLineage().mergesFreely(theirs, r.doc.Version) {
		gaveWay, err := r.giveWay(theirs, delta)
		r.mu.Unlock()
		if gaveWay {
			r.announce()
		}
		return err
	}
	defer r.mu.Unlock()
	r.reunion.notice(theirs, r.doc.Site())
	r.reunion.collect(r.doc, delta)
	r.inherit(theirs)
	return r.apply(entry{delta: delta})
}

// presentLineage is what to tell the peers now. The caller holds the lock.
func (r *Room) presentLineage() lineage {
	l := r.lineage
	l.blank = !l.fromFile && r.doc.Len() == 0
	if r.reunion != nil {
		l.unshared = r.doc.Site()
	}
	return l
}

// inherit adds their origins to mine, here and in the store. The caller holds the lock.
func (r *Room) inherit(theirs lineage) {
	joined := r.lineage.with(theirs)
	if joined.fromFile == r.lineage.fromFile && slices.Equal(joined.roots, r.lineage.roots) {
		return
	}
	r.lineage = joined
	r.journal.add(entry{lineage: lineage{roots: joined.roots, fromFile: joined.fromFile}.encode()})
}
