package doc

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// digestPause spares a large text from being hashed at every key while an unrelated peer is present.
const digestPause = 100 * time.Millisecond

// unknownText is a digest that no text has, since those are odd.
const unknownText = 2

// meet reports whether to swap edits with a peer.
func (m *Machine) meet(peer, name string, theirs lineage) bool {
	c := &m.conflict
	if !m.related(theirs) {
		theirs = m.withOfferToMe(theirs)
		c.unrelated[peer] = unrelatedPeer{name: name, lineage: theirs}
		m.negotiate()
		return givesWay(m.lineage, theirs) || givesWay(theirs, m.lineage)
	}
	if (m.lineage.fromFile || theirs.fromFile) && m.lineage.sharesHistory(theirs, m.Version) {
		m.inherit(theirs)
	}
	if before, wasUnrelated := c.unrelated[peer]; wasUnrelated && differ(m.lineage, before.lineage) && !m.lineage.insists {
		m.emit(Tell{name + " chose what to keep: you now edit one text"})
	}
	delete(c.unrelated, peer)
	return true
}

// withOfferToMe stands in for the offer that members never make to a viewer, whose text they would not take.
func (m *Machine) withOfferToMe(theirs lineage) lineage {
	if m.viewer {
		theirs.offer = offer{digest: unknownText, grant: m.lineage.id()}
	}
	return theirs
}

// SwapsWith reports whether the edits of a lineage's holder may be fetched, and whether it may have this text.
// A text that is about to give way is sent to nobody.
func (m *Machine) SwapsWith(encoded []byte) (fetch, send bool) {
	theirs, err := decodeLineage(encoded)
	if err != nil || encoded == nil {
		return false, false
	}
	theirs = m.withOfferToMe(theirs)
	related := m.related(theirs)
	return related || givesWay(m.lineage, theirs), related || givesWay(theirs, m.lineage)
}

// negotiate brings my offer up to date.
func (m *Machine) negotiate() {
	c := &m.conflict
	maps.DeleteFunc(c.unrelated, func(_ string, p unrelatedPeer) bool { return m.related(p.lineage) })
	if c.stale(m.doc) && !m.now.Before(c.digestDue) {
		m.refreshDigest()
	}
	m.lineage = c.respond(m.lineage)
	if peer, found := c.insisting(m.lineage); found && !m.config.ReadOnly && c.yielding == 0 {
		m.emit(Tell{peer.name + " chose to keep their text, which replaces yours"})
		m.takeTheirs(peer.id())
	}
}

// refreshDigest keeps the offer true to the text.
func (m *Machine) refreshDigest() {
	c := &m.conflict
	sum := sha256.Sum256([]byte(m.doc.String()))
	c.digested, c.hasDigest, c.digestDue = m.doc.Revision(), true, m.now.Add(digestPause)
	m.lineage.digest, m.lineage.history = binary.BigEndian.Uint64(sum[:])|1, uint64(len(encodeVersion(m.Version())))
	if !c.chosen {
		m.lineage.yield = 0 // the texts may no longer be equal
	}
}

// unrelatedQuestion is about the first text that only a person can decide on.
func (m *Machine) unrelatedQuestion() (*Question, unrelatedPeer) {
	c := &m.conflict
	for _, peer := range c.unsettled(m.lineage) {
		if c.declined[peer.id()] || m.config.ReadOnly || c.yielding != 0 {
			continue
		}
		return &Question{
			ID: fmt.Sprintf("peer %x", peer.id()), Kind: UnrelatedTexts, Choices: m.unrelatedChoices(),
			Mine: m.textName(), Theirs: peer.name + "'s text", Peer: peer.name,
		}, peer
	}
	return nil, unrelatedPeer{}
}

func (m *Machine) unrelatedChoices() []Choice {
	if m.viewer {
		return []Choice{TakeTheirs, StayApart}
	}
	return []Choice{TakeTheirs, KeepMine, KeepBoth, StayApart}
}

func (m *Machine) textName() string {
	if m.config.File == "" {
		return "your text"
	}
	return m.config.File
}

// unrelatedNotice says why an unrelated text stays apart, if no question does.
func (m *Machine) unrelatedNotice() string {
	c := &m.conflict
	for _, peer := range c.inOrder() {
		switch {
		case m.lineage.insists && m.lineage.grant == peer.id():
			return "waiting for " + peer.name + " to take your text; if nothing happens, they must answer on their side"
		case differ(m.lineage, peer.lineage) && (c.declined[peer.id()] || m.config.ReadOnly):
			return "staying apart from " + peer.name + ": the two texts differ and share no history"
		}
	}
	return ""
}

func (m *Machine) answerUnrelated(peer unrelatedPeer, choice Choice) {
	c := &m.conflict
	switch choice {
	case StayApart:
		c.declined[peer.id()] = true
	case TakeTheirs:
		m.takeTheirs(peer.id())
	case KeepMine:
		m.lineage.grant, m.lineage.insists = peer.id(), true
	case KeepBoth:
		c.kept = new(m.Version())
		m.inherit(peer.lineage)
	}
}

// takeTheirs offers to drop my text, once it has a backup.
func (m *Machine) takeTheirs(id uint64) {
	c := &m.conflict
	c.yielding = id
	m.backUp(m.Snapshot(), func(err error) {
		c.yielding = 0
		if err != nil {
			c.declined[id] = true
			m.emit(Tell{"your text stays, since it could not be backed up: " + err.Error()})
		} else if m.lineage.grant == 0 { // the other side may have answered meanwhile
			m.lineage.yield, c.chosen = id, true
		}
	})
}

// giveWay swaps my text for the first delta of theirs, if that was agreed. Doing
// both at once means that a link lost halfway never leaves the room empty.
func (m *Machine) giveWay(theirs lineage, first crdt.Delta) error {
	typedSince := !m.conflict.chosen && m.conflict.digested != m.doc.Revision()
	if m.viewer {
		theirs.grant = m.lineage.id()
	}
	if !givesWay(m.lineage, theirs) || typedSince {
		return nil
	}
	eraser := m.doc.Fork(m.config.Site)
	if err := eraser.Delete(0, eraser.Len()); err != nil {
		return err
	}
	m.inherit(theirs)
	m.lineage.offer = offer{}
	return m.apply(crdt.Join(eraser.Flush(), first), beforeTakingAnother)
}

// backUpIfReplaced is for a peer that was away, or not asked, when its text gave way to another.
func (m *Machine) backUpIfReplaced(d crdt.Delta) {
	if 2*m.doc.Removes(d) <= m.doc.Len() {
		return
	}
	inserted, _ := d.Spans()
	mine := m.Version()
	if slices.ContainsFunc(m.lineage.roots, func(root uint64) bool { return !mine.HasSite(root) }) && len(inserted) > 0 {
		m.emit(Tell{"a partner replaced the whole text with an unrelated one. The history has yours"})
		m.backUp(m.Snapshot(), func(error) {})
	}
}

// layEndToEnd finishes "keep both". The merge alone may put one text in the
// middle of the other, since both began in the same empty gap.
func (m *Machine) layEndToEnd() error {
	mine := m.conflict.kept
	if mine == nil {
		return nil
	}
	spans := m.doc.Spans(0, m.doc.Len())
	var first, second strings.Builder
	position := 0
	for _, span := range spans {
		side := &second
		if mine.HasSite(span.Site) == mine.HasSite(spans[0].Site) {
			side = &first
		}
		// The meeting has ended a line wherever the two texts touched. Those ends belong to neither.
		text := m.doc.Slice(position, position+span.Len)
		if change, known := findChange(m.memory.changes, span.Site); !known || change.Digest != 0 || mine.HasSite(span.Site) || text != "\n" {
			side.WriteString(text)
		}
		position += span.Len
	}
	if !slices.ContainsFunc(spans, func(s crdt.Span) bool { return !mine.HasSite(s.Site) }) {
		return nil // in step with others, but their text is still to come
	}
	m.conflict.kept = nil
	return m.rewrite(oneAfterTheOther(first.String(), second.String()), "")
}

// rewrite changes the room's text on a person's word. Two who do the same make one edit.
func (m *Machine) rewrite(text string, reason Reason) error {
	change, err := m.Snapshot().ChangeTo(text)
	if err != nil || change.delta.Empty() {
		return err
	}
	m.recordChange(fileChange{Site: change.site})
	m.emit(Announce{})
	return m.apply(change.delta, reason)
}

// oneAfterTheOther joins two texts so that the second starts on a line of its own.
func oneAfterTheOther(first, second string) string {
	if first == "" || second == "" || strings.HasSuffix(first, "\n") {
		return first + second
	}
	return first + "\n" + second
}
