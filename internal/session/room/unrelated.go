package room

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

const takeTheirsReason = "before taking another text"

// negotiate moves the conflict on, and puts its question or its outcome on the notices.
func (r *Room) negotiate() {
	r.refreshDigest()

	r.mu.Lock()
	p, before := &r.conflict, r.lineage.offer
	maps.DeleteFunc(p.unrelated, func(_ string, s unrelatedPeer) bool {
		return r.presentLineage().mergesFreely(s.lineage, r.doc.Version)
	})
	r.lineage.offer = p.respond(r.lineage)
	changed := r.lineage.offer != before
	unsettled := p.unsettled(r.lineage)
	question, apart, joinedBy := "", "", p.joinedBy
	p.joinedBy = ""
	canAsk := !r.options.Unattended && !r.options.ReadOnly
	if i := slices.IndexFunc(unsettled, func(s unrelatedPeer) bool { return !p.declined[s.id()] }); i >= 0 && canAsk {
		p.asked, question = unsettled[i].id(), unsettled[i].name+"'s text"
	} else if len(unsettled) > 0 {
		apart = fmt.Sprintf("staying apart from %s: the two texts differ and share no history; start an editor in the room to choose", unsettled[0].name)
	}
	r.mu.Unlock()

	r.notices.post(peerQuestion, question)
	r.notices.post(apartNotice, apart)
	if joinedBy != "" {
		r.notices.post(newsPost, fmt.Sprintf("%s chose what to keep: you now edit one text", joinedBy))
	}
	if changed {
		r.announce()
	}
}

// refreshDigest keeps the offer true to the text while there is a unrelatedPeer to compare with.
func (r *Room) refreshDigest() {
	r.mu.Lock()
	revision := r.doc.Revision()
	current := len(r.conflict.unrelated) == 0 || r.lineage.digest != 0 && r.conflict.digested == revision
	if current {
		r.mu.Unlock()
		return
	}
	doc := r.doc.Fork(0)
	r.mu.Unlock()

	sum := sha256.Sum256([]byte(doc.String()))
	version, _ := doc.Version().MarshalBinary() // only its length matters

	r.mu.Lock()
	r.conflict.digested = revision
	r.lineage.digest, r.lineage.history = binary.BigEndian.Uint64(sum[:])|1, uint64(len(version))
	if !r.conflict.chosen {
		r.lineage.yield = 0 // the texts may no longer be equal
	}
	r.mu.Unlock()
	r.announce()
}

// answer acts on a person's choice about the unrelatedPeer that the question named.
func (r *Room) answer(choice session.Choice) {
	if choice == session.TakeTheirs && r.keeper != nil {
		if err := r.keeper.backUp(r.snapshot().text); err != nil {
			r.notices.post(newsPost, "your text stays, since it could not be backed up: "+err.Error())
			return
		}
	}
	r.mu.Lock()
	p := &r.conflict
	unsettled := p.unsettled(r.lineage)
	// The other side may have answered first.
	if i := slices.IndexFunc(unsettled, func(s unrelatedPeer) bool { return s.id() == p.asked }); i >= 0 {
		switch choice {
		case session.StayApart:
			p.declined[p.asked] = true
		case session.TakeTheirs:
			r.lineage.yield, p.chosen = p.asked, true
		case session.KeepBoth:
			p.kept = new(r.doc.Version())
			r.inherit(unsettled[i].lineage)
			maps.DeleteFunc(p.unrelated, func(_ string, s unrelatedPeer) bool { return s.id() == p.asked })
		}
	}
	r.mu.Unlock()
	r.announce()
}

// giveWay swaps my text for the first delta of theirs, if that was agreed. Doing
// both at once means that a link lost halfway never leaves the room empty.
// The caller holds the lock.
func (r *Room) giveWay(theirs lineage, delta crdt.Delta) (bool, error) {
	typedSince := !r.conflict.chosen && r.conflict.digested != r.doc.Revision()
	if !givesWay(r.lineage, theirs) || typedSince {
		return false, nil
	}
	eraser := r.doc.Fork(typingSite())
	if err := eraser.Delete(0, eraser.Len()); err != nil {
		return false, err
	}
	r.inherit(theirs)
	r.lineage.offer, r.reunion = offer{}, nil
	r.wake.Raise()
	swap := entry{delta: crdt.Join(eraser.Flush(), delta), checkpoint: takeTheirsReason}
	return true, r.apply(swap)
}

// layEndToEnd finishes "keep both". The merge alone may put one text in the
// middle of the other, since both began in the same empty gap.
func (r *Room) layEndToEnd() error {
	r.mu.Lock()
	mine := r.conflict.kept
	r.mu.Unlock()
	if mine == nil || !r.inStep() {
		return nil
	}
	now := r.snapshot()
	spans := now.doc.Spans(0, now.doc.Len())
	var first, second strings.Builder
	position := 0
	for _, span := range spans {
		side := &second
		if mine.HasSite(span.Site) == mine.HasSite(spans[0].Site) {
			side = &first
		}
		side.WriteString(now.doc.Slice(position, position+span.Len))
		position += span.Len
	}
	if second.Len() == 0 {
		return nil // in step with others, but their text is still to come
	}
	r.mu.Lock()
	r.conflict.kept = nil
	r.mu.Unlock()
	text := oneAfterTheOther(first.String(), second.String())
	if text == now.text {
		return nil
	}
	_, delta, err := now.rewrite(text)
	if err != nil {
		return err
	}
	return r.commit(entry{delta: delta})
}
