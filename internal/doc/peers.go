package doc

import (
	"maps"
	"path/filepath"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// peers is who is present.
type peers struct {
	present map[string]presence // by peer ID
}

type presence struct {
	file     string // the name of the file that it keeps
	together bool   // we swap edits
}

func newPeers() peers { return peers{present: map[string]presence{}} }

// Lineage is what to tell the peers now.
func (m *Machine) Lineage() []byte { return m.presentLineage().encode() }

func (m *Machine) presentLineage() lineage {
	l := m.lineage
	l.blank = !l.fromFile && m.doc.Len() == 0
	l.files = m.fileChanges.sum
	if m.config.File != "" {
		l.file = filepath.Base(m.config.File)
	}
	return l
}

// Together reports whether edits are swapped with a peer, as of its last Met.
func (m *Machine) Together(peer string) bool { return m.peers.present[peer].together }

func (m *Machine) related(theirs lineage) bool {
	return m.presentLineage().mergesFreely(theirs, m.Version)
}

// peerFile is the name of a file that a peer keeps of this text.
func (p peers) peerFile() string {
	for _, id := range slices.Sorted(maps.Keys(p.present)) {
		if peer := p.present[id]; peer.together && peer.file != "" {
			return peer.file
		}
	}
	return ""
}

func (e Met) happen(m *Machine) error {
	theirs, err := decodeLineage(e.Lineage)
	if e.Lineage == nil || err != nil {
		delete(m.peers.present, e.Peer)
		delete(m.conflict.unrelated, e.Peer)
		return err
	}
	m.peers.present[e.Peer] = presence{theirs.file, m.meet(e.Peer, e.Name, theirs)}
	return nil
}

func (InStep) happen(m *Machine) error { return m.layEndToEnd() }

// inherit adds their origins to mine, here and in the store.
func (m *Machine) inherit(theirs lineage) {
	joined := m.lineage.with(theirs)
	if joined.fromFile == m.lineage.fromFile && slices.Equal(joined.roots, m.lineage.roots) {
		return
	}
	m.lineage = joined
	m.emit(StoreLineage{joined.encodeOrigins()})
	if joined.fromFile {
		m.emit(Announce{})
	}
}

// fileChanges tells whether a peer has met the same changes to files as I have.
type fileChanges struct {
	sum    uint64    // of the sites of all their IDs
	latest time.Time // when one last came that a peer may lack

	corrections []crdt.Span // the IDs of the latest
	corrected   time.Time   // when the last came
}

// staleKeys is longer than keys can wait in a stalled link before that is given up.
const staleKeys = 10 * time.Second

// add takes IDs that are new.
func (c *fileChanges) add(ids crdt.Version) {
	for span := range ids.Spans() {
		if filesite.Is(span.Site) {
			c.sum += span.Site * uint64(span.Len)
		}
	}
}

func (c *fileChanges) noteCorrection(now time.Time, correction fileChange) {
	if now.Sub(c.corrected) >= staleKeys {
		c.corrections = nil
	}
	c.corrections, c.corrected = append(c.corrections[max(0, len(c.corrections)+1-maxChanges):], correction.ids().Span()), now
}

// mayCrossCorrection reports whether keys fall among lines that a correction has only just moved.
// It is for those that do not say what their typist had met, as in a folder.
func (m *Machine) mayCrossCorrection(keys crdt.Delta) bool {
	if m.now.Sub(m.fileChanges.corrected) >= staleKeys {
		return false
	}
	written := passage.Locate(m.doc, m.fileChanges.corrections)
	if len(written) == 0 {
		return false
	}
	first, last := m.doc.LineOf(written[0].From), m.doc.LineOf(written[len(written)-1].To)
	edits, _ := MergeByPosition(m.doc.Fork(0), keys) // a failure shows at the catch-up
	return len(edits) == 0 || slices.ContainsFunc(edits, func(e textdiff.Edit) bool {
		return m.doc.LineOf(e.Pos) <= last && m.doc.LineOf(e.Pos+e.Delete) >= first
	})
}

// Keys that were typed unaware of a file's change may be its twin. They are left
// for the catch-up, which the change sets off anyway, and which can tell. So are those unaware of a viewer's unsent edits.
func (e Received) happen(m *Machine) error {
	return m.fromPeer(e.Lineage, e.Delta, func(theirs lineage) error {
		unaware := theirs.files != 0 && theirs.files != m.fileChanges.sum
		if m.unsent || unaware && m.now.Sub(m.fileChanges.latest) < staleKeys || theirs.files == 0 && m.mayCrossCorrection(e.Delta) {
			return nil
		}
		if m.isEarly(e) {
			m.putOff(e)
			return nil
		}
		return m.take(arrival{delta: e.Delta})
	})
}

// fromPeer calls take, unless the edits belong to an unrelated text.
func (m *Machine) fromPeer(encoded []byte, d crdt.Delta, take func(theirs lineage) error) error {
	theirs, err := decodeLineage(encoded)
	if err != nil || d.Empty() {
		return err
	}
	if !m.related(theirs) {
		return m.giveWay(theirs, d)
	}
	m.inherit(theirs)
	merges := m.merges
	if err := take(theirs); err != nil || m.merges == merges {
		return err
	}
	return m.takeEarlyKeys()
}
