package doc

import (
	"fmt"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/doc/threeway"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
)

const (
	// maxKept bounds the bytes of the passages in an answer. Those left out count as deleted by both.
	maxKept = 4 << 20
	// maxNote keeps a note well inside a frame.
	maxNote = 10 << 20
	// freeDeleted is how much an ask's deleted IDs may expand to, beyond what the two versions account for.
	freeDeleted = 256 << 10
	// maxOutdated is how many answers in a row may be dropped, so that a busy file cannot keep all of them out.
	maxOutdated = 16
)

// isOutdated reports whether I cannot spell the sender's text from its answer. That has the text only of what I
// had deleted when I asked, and more may have gone since. My version has then changed, and so I ask again.
func (m *Machine) isOutdated(note answerNote, a arrival) bool {
	if note.Asked == m.merges || note.Length == 0 || !m.diverged(a) {
		return false
	}
	length := m.doc.Len() - m.doc.Diff(*a.theirs).Len() - m.doc.Removes(a.delta)
	sent, _ := a.delta.Spans()
	for _, span := range sent {
		for _, unseen := range m.Version().Lacks(span) {
			length += unseen.Len
		}
	}
	for _, p := range a.kept {
		length += utf8.RuneCountInString(p.Text)
	}
	return length != note.Length
}

// askNote goes with the request for a catch-up, if the asker has edits that the other lacks.
type askNote struct {
	// Deleted is an encoded delta with no text, only the IDs that the asker has deleted.
	Deleted []byte       `json:"deleted,omitempty"`
	Changes []fileChange `json:"changes,omitempty"`
	Asked   int          `json:"asked,omitempty"` // the asker's count of merges
}

// answerNote goes with the catch-up. With it the asker knows both texts, as they are apart.
type answerNote struct {
	Version  version            `json:"version"`
	Kept     []keptText         `json:"kept,omitempty"` // what the asker has deleted, and the sender still has
	Changes  []fileChange       `json:"changes,omitempty"`
	Nicks    []typedNick        `json:"nicks,omitempty"`
	CaughtUp []uint64           `json:"caughtUp,omitempty"` // of the asker's changes
	Findings []threeway.Finding `json:"findings,omitempty"` // that the sender has already made between the two
	Name     string             `json:"name,omitempty"`
	Typists  map[uint64]string  `json:"typists,omitempty"` // of the edits sent, since the member list may come later
	Apart    bool               `json:"apart,omitempty"`   // the asker lacks edits that the sender has had for long
	Asked    int                `json:"asked,omitempty"`   // as in the ask
	Length   int                `json:"length,omitempty"`  // of the sender's text, unless Kept is cut short
}

type keptText struct {
	Site    uint64 `json:"site"`
	Counter uint64 `json:"counter"`
	First   anchor `json:"first"`
	Text    string `json:"text"`
}

// AskNote goes with a request to the holder of theirs. It is nil while the
// document is new, so that a large first catch-up can be merged as it comes.
func (m *Machine) AskNote(theirs crdt.Version) []byte {
	if m.Version().Empty() {
		return nil
	}
	note := askNote{Asked: m.merges}
	bare := encode(note)
	var err error
	if news := m.doc.Diff(theirs); !news.Empty() {
		note.Changes = m.memory.changesIn(news, theirs)
		if deletions := news.Deletions(); !deletions.Empty() {
			if note.Deleted, err = deletions.MarshalBinary(); err != nil {
				return bare
			}
		}
	}
	if data := encode(note); len(data) <= maxNote {
		return data
	}
	return bare
}

// Answer returns what the holder of theirs lacks, and the reply to its note.
func (m *Machine) Answer(theirs crdt.Version, asked []byte) (crdt.Delta, []byte) {
	news := m.doc.Diff(theirs)
	ask, deleted := m.readAsk(theirs, asked)
	note := answerNote{
		Version:  version{m.Version()},
		Changes:  m.memory.changesIn(news, theirs),
		CaughtUp: m.memory.caughtUp(unseenChanges(ask.Changes, m.Version()), theirs),
		Nicks:    unseenNicks(m.typedNicks, theirs),
		Findings: m.findingsFor(theirs),
		Name:     m.config.Name,
		Apart:    m.apartFrom(theirs),
		Asked:    ask.Asked,
		Length:   m.doc.Len(),
	}
	bare := encode(answerNote{Version: note.Version, Name: note.Name, Apart: note.Apart})
	sent, _ := news.Spans()
	note.Typists = map[uint64]string{}
	for _, span := range slices.CompactFunc(sent, func(a, b crdt.Span) bool { return a.Site == b.Site }) {
		if name := m.typist(span.Site); name != "" {
			note.Typists[span.Site] = name
		}
	}
	size := 0
	for _, p := range passage.In(m.doc, deleted) {
		if size += len(p.Text); size > maxKept {
			note.Length = 0
			break
		}
		note.Kept = append(note.Kept, keptText{p.Site, p.Counter, anchor{p.First}, p.Text})
	}
	if data := encode(note); len(data) <= maxNote {
		return news, data
	}
	return news, bare
}

// readAsk returns a note and the IDs that it calls deleted. A note that is bad or past a limit counts as empty.
func (m *Machine) readAsk(theirs crdt.Version, asked []byte) (ask askNote, deleted []crdt.Span) {
	if decode(asked, &ask) != nil || len(ask.Changes) > maxChanges {
		return askNote{}, nil
	}
	if len(ask.Deleted) > 0 {
		textless, err := crdt.NewPieceDecoder(m.Version(), theirs, freeDeleted).Decode(ask.Deleted)
		if err != nil {
			return askNote{}, nil
		}
		_, deleted = textless.Spans()
	}
	return ask, deleted
}

func unseenChanges(changes []fileChange, seen crdt.Version) []fileChange {
	return slices.DeleteFunc(slices.Clone(changes), func(c fileChange) bool { return seen.HasSite(c.Site) })
}

// newFileSites returns the sites of the files' changes that a delta brings to the holder of seen.
func newFileSites(d crdt.Delta, seen func() crdt.Version) (sites []uint64) {
	inserted, deleted := d.Spans()
	all := slices.DeleteFunc(append(inserted, deleted...), func(s crdt.Span) bool { return !filesite.Is(s.Site) })
	if len(all) == 0 {
		return nil
	}
	v := seen()
	for _, span := range all {
		if len(v.Lacks(span)) > 0 {
			sites = append(sites, span.Site)
		}
	}
	slices.Sort(sites)
	return slices.Compact(sites)
}

// changesIn returns the records, as far as I have them, of the files' changes that news brings.
func (mem *memory) changesIn(news crdt.Delta, theirs crdt.Version) (changes []fileChange) {
	sites := newFileSites(news, func() crdt.Version { return theirs })
	for _, change := range mem.changes {
		if slices.Contains(sites, change.Site) {
			change.Local, change.Order = false, 0
			changes = append(changes, change)
		}
	}
	return changes
}

// fileChanges tells whether a peer has met the same changes to files as I have.
type fileChanges struct {
	sum    uint64    // of their sites
	latest time.Time // when one last came that a peer may lack
}

// staleKeys is longer than keys can wait in a stalled link before that is given up.
const staleKeys = 10 * time.Second

func (c *fileChanges) add(d crdt.Delta, seen func() crdt.Version) {
	for _, site := range newFileSites(d, seen) {
		if !seen().HasSite(site) {
			c.sum += site
		}
	}
}

// Keys that were typed unaware of a file's change may be its twin. They are left
// for the catch-up, which the change sets off anyway, and which can tell.
func (e Received) happen(m *Machine) error {
	return m.fromPeer(e.Lineage, e.Delta, func(theirs lineage) error {
		unaware := theirs.files != 0 && theirs.files != m.fileChanges.sum
		if unaware && m.now.Sub(m.fileChanges.latest) < staleKeys {
			return nil
		}
		return m.take(arrival{delta: e.Delta})
	})
}

func (e CaughtUp) happen(m *Machine) error {
	if e.Note == nil {
		return m.fromPeer(e.Lineage, e.Delta, func(lineage) error { return m.take(arrival{delta: e.Delta}) })
	}
	var note answerNote
	if err := decode(e.Note, &note); err != nil {
		return fmt.Errorf("a catch-up's note: %w", err)
	}
	a := arrival{delta: e.Delta, theirs: &note.Version.Version, name: note.Name, typists: note.Typists, apart: note.Apart, findings: note.Findings, caughtUp: note.CaughtUp}
	a.nicks = note.Nicks
	for _, change := range note.Changes[:min(len(note.Changes), maxChanges)] {
		change.Local = false
		a.changes = append(a.changes, change)
	}
	for _, p := range note.Kept {
		a.kept = append(a.kept, passage.Passage{Span: crdt.Span{Site: p.Site, Counter: p.Counter}, First: p.First.Anchor, Text: p.Text})
	}
	if m.outdated < maxOutdated && m.isOutdated(note, a) {
		m.outdated++
		return nil
	}
	m.outdated = 0
	return m.fromPeer(e.Lineage, e.Delta, func(lineage) error { return m.take(a) })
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
	return take(theirs)
}
