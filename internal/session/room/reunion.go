package room

import (
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// reunion undoes the doubling that follows when the file changed while no peer
// was in step, and the change was the peers' own work, come by `git pull`. The
// CRDT sees two insertions of equal text. So at the next meeting the two sides
// are also merged as texts, in which a change made on both counts once.
// It relies on p2p, which at a first meeting hands over the peer's text unmixed with ours.
//
// Its methods do nothing on nil, and need the room's lock.
type reunion struct {
	before    *crdt.Doc // the room before the file's first such change
	ours      *crdt.Doc // the room before the first arrival
	arrivals  []crdt.Delta
	outranked bool // a peer is in the same position, and only one of us may remove its copy
}

func (u *reunion) notice(theirs lineage, mySite uint64) {
	if u != nil && theirs.unshared > mySite {
		u.outranked = true
	}
}

// collect is told of each peer's delta before the document is.
func (u *reunion) collect(doc *crdt.Doc, delta crdt.Delta) {
	if u == nil {
		return
	}
	if u.ours == nil {
		u.ours = doc.Fork(0)
	}
	u.arrivals = append(u.arrivals, delta)
}

// correction returns the delta that leaves one copy of what came twice. It is empty if nothing did.
func (u *reunion) correction() (crdt.Delta, error) {
	if u.outranked || u.ours == nil {
		return crdt.Delta{}, nil
	}
	theirs, merged := u.before.Fork(0), u.ours.Fork(typingSite())
	for _, doc := range []*crdt.Doc{theirs, merged} {
		if err := mergeAll(doc, u.arrivals); err != nil {
			return crdt.Delta{}, err
		}
	}
	want := textdiff.Merge3(u.before.String(), u.ours.String(), theirs.String())
	if len(want) == merged.Size() {
		return crdt.Delta{}, nil // at most the order of concurrent insertions differs
	}
	// Drop the file's copy rather than the peers', in which their cursors sit.
	known := theirs.Version()
	position := 0
	for _, span := range merged.Spans(0, merged.Len()) {
		if !isFileSite(span.Site) || known.HasSite(span.Site) {
			position += span.Len
		} else if err := merged.Delete(position, span.Len); err != nil {
			return crdt.Delta{}, err
		}
	}
	err := textdiff.Apply(merged, textdiff.Edits(merged.String(), want))
	return merged.Flush(), err
}

// reunite ends a pending reunion once the peers' edits have all arrived.
func (r *Room) reunite() error {
	r.mu.Lock()
	pending := r.reunion != nil
	r.mu.Unlock()
	if !pending || !r.inStep() {
		return nil
	}
	r.mu.Lock()
	finished := r.reunion
	r.reunion = nil
	r.mu.Unlock()
	if finished == nil {
		return nil
	}
	r.keeper.textChanged() // it stores the reunion's end with its next save
	delta, err := finished.correction()
	if err != nil || delta.Empty() {
		return err
	}
	return r.commit(entry{delta: delta, checkpoint: "before removing a change that came twice"})
}

// expectReunion remembers the room as it was before a change that no peer has seen.
func (r *Room) expectReunion(before *crdt.Doc) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.reunion == nil {
		r.reunion = &reunion{before: before}
	}
}

// reunionStart returns a pending reunion's first state, or nil.
func (r *Room) reunionStart() *crdt.Doc {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.reunion == nil {
		return nil
	}
	return r.reunion.before.Fork(0)
}
