package doc

import (
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/sketch"
	"github.com/esbt-edit/esbt-edit/internal/doc/threeway"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
)

const (
	// maxKept bounds the bytes of the passages in an answer. Those left out count as deleted by both.
	maxKept = 4 << 20
	// maxNote keeps a note well inside a frame.
	maxNote = 10 << 20
	// pieceBytes is the size to which an answer's delta is cut.
	pieceBytes = 1 << 20
	// maxOutdated is how many answers in a row may be dropped, so that a busy file cannot keep all of them out.
	maxOutdated = 16
)

// ErrAskAgain says that the two sides are further apart than an Ask could tell. The next try tells more.
var ErrAskAgain = errors.New("the peer needs to know more")

// Ask is a request for a catch-up.
type Ask struct {
	Note    []byte // all that is sent
	version crdt.Version
	merges  int
	final   bool // it holds no sketch that could be too small
}

type askNote struct {
	// These are sketches: of the asker's version, and of the IDs of its present text.
	Seen    []byte       `json:"seen"`
	Live    []byte       `json:"live,omitempty"`
	Changes []fileChange `json:"changes,omitempty"` // that the other may lack, if any may only have caught up
}

// Answer is all that an asker lacks.
type Answer struct {
	Delta crdt.Delta
	note  []byte
}

// answerNote goes with the delta. With it the asker knows both texts, as they are apart.
type answerNote struct {
	Again bool `json:"again,omitempty"`
	// Holes has the IDs sent that come after a gap in their site's. Each span allows the delta one more range.
	Holes version `json:"holes,omitzero"`
	// Plain says that nothing follows, since the asker has no edits to merge.
	Plain bool `json:"plain,omitempty"`

	Lacks    version            `json:"lacks,omitzero"` // what the sender lacks of the asker's version
	Kept     []keptText         `json:"kept,omitempty"` // what the asker has deleted, and the sender still has
	Changes  []fileChange       `json:"changes,omitempty"`
	Nicks    []nick             `json:"nicks,omitempty"`    // in what both have deleted
	CaughtUp []uint64           `json:"caughtUp,omitempty"` // the keys of the asker's changes
	Findings []threeway.Finding `json:"findings,omitempty"` // that the sender has already made between the two
	Name     string             `json:"name,omitempty"`
	Typists  map[uint64]string  `json:"typists,omitempty"` // of the edits sent, since the member list may come later
	Apart    bool               `json:"apart,omitempty"`   // the asker lacks edits that the sender has had for long
	Recent   *version           `json:"recent,omitempty"`  // if some of the edits sent are old, the others
	Length   int                `json:"length,omitempty"`  // of the sender's text, unless Kept is cut short
}

type keptText struct {
	Site    uint64 `json:"site"`
	Counter uint64 `json:"counter"`
	First   anchor `json:"first"`
	Text    string `json:"text"`
}

// Ask makes a request to the holder of theirs, which is empty if it is not known. Tries counts those that ended in ErrAskAgain.
func (m *Machine) Ask(theirs crdt.Version, tries int) Ask {
	mine := m.Version()
	note := askNote{Seen: sketch.Of(mine, tries), Live: sketch.Of(m.doc.Live(), tries)}
	if slices.ContainsFunc(m.memory.changes, func(c fileChange) bool { return c.mayCatchUp() && !c.metBy(theirs) }) {
		note.Changes = basedOn(mine, m.changesBeyond(theirs))
		for i := range note.Changes {
			note.Changes[i].Removed = nil
		}
	}
	data := encode(note)
	if len(data) > maxNote {
		data = encode(askNote{Seen: note.Seen})
	}
	return Ask{data, mine, m.merges, tries >= sketch.WholeFrom}
}

// Answer replies to an Ask's note. A viewer with nothing to merge gets only the edits.
func (m *Machine) Answer(asked []byte, viewer bool) (Answer, error) {
	var ask askNote
	if err := decode(asked, &ask); err != nil {
		return Answer{}, fmt.Errorf("a request for edits: %w", err)
	}
	mine, myLive := m.Version(), m.doc.Live()
	theirs, err := sketch.Read(ask.Seen, mine)
	theirLive := theirs
	if err == nil && ask.Live != nil {
		theirLive, err = sketch.Read(ask.Live, myLive)
	}
	if errors.Is(err, sketch.ErrTooFar) {
		return Answer{note: encode(answerNote{Again: true})}, nil
	} else if err != nil {
		return Answer{}, fmt.Errorf("a request for edits: %w", err)
	}
	news, fresh := m.doc.DiffFor(theirs, theirLive), mine.Minus(theirs)
	bare := answerNote{Holes: holesIn(fresh), Plain: theirs.Empty() || viewer && mine.Contains(theirs)}
	if bare.Plain {
		return Answer{news, encode(bare)}, nil
	}
	bare.Lacks, bare.Name, bare.Apart = version{Version: theirs.Minus(mine)}, m.config.Name, m.apartFrom(theirs)
	if recent := fresh.Minus(m.longHeld()).Minus(m.cameOld); !recent.Equal(fresh) {
		bare.Recent = &version{Version: recent}
	}

	note := bare
	note.Changes, note.Findings = basedOn(mine, m.changesBeyond(theirs)), m.findingsFor(theirs)
	note.CaughtUp = m.memory.caughtUp(unseenChanges(basedOn(theirs, ask.Changes), mine), theirs)
	note.Nicks = slices.DeleteFunc(unseenNicks(m.nicks.all, theirs), func(n nick) bool { return has(theirLive, n.character()) })
	note.Typists, note.Length = m.typistsOf(news), m.doc.Len()
	size := 0
	for _, p := range passage.In(m.doc, slices.Collect(myLive.Minus(theirLive).Minus(fresh).Spans())) {
		size += len(p.Text)
		if size > maxKept {
			note.Length = 0
			break
		}
		note.Kept = append(note.Kept, keptText{p.Site, p.Counter, anchor{p.First}, p.Text})
	}
	if data := encode(note); len(data) <= maxNote {
		return Answer{news, data}, nil
	}
	return Answer{news, encode(bare)}, nil
}

func holesIn(v crdt.Version) version {
	var later []crdt.Span
	var site uint64
	for span := range v.Spans() {
		if span.Site == site {
			later = append(later, span)
		}
		site = span.Site
	}
	return version{Version: crdt.VersionOf(later...)}
}

func (m *Machine) typistsOf(d crdt.Delta) map[uint64]string {
	sent, _ := d.Spans()
	typists := map[uint64]string{}
	for _, span := range slices.CompactFunc(sent, func(a, b crdt.Span) bool { return a.Site == b.Site }) {
		if name := m.typist(span.Site); name != "" {
			typists[span.Site] = name
		}
	}
	return typists
}

// changesBeyond returns the records, as far as I have them, of the files' changes that the holder of a version lacks.
func (m *Machine) changesBeyond(theirs crdt.Version) (changes []fileChange) {
	for _, change := range m.memory.changes {
		if !change.metBy(theirs) && change.metBy(m.Version()) {
			change.Base = version{Version: m.memory.archive.whole(change.Base)}
			changes = append(changes, change)
		}
	}
	return changes
}

// basedOn makes records fit to send, and undoes that: a base travels as its difference from the sender's version.
func basedOn(senders crdt.Version, changes []fileChange) (others []fileChange) {
	for _, change := range changes[:min(len(changes), maxChanges)] {
		base := change.Base.Version
		if !base.Empty() {
			base = base.Xor(senders)
		}
		change.Base, change.Local, change.Corrected, change.Order, change.Launch = version{Version: base}, false, false, 0, 0
		others = append(others, change)
	}
	return others
}

func unseenChanges(changes []fileChange, seen crdt.Version) []fileChange {
	return slices.DeleteFunc(slices.Clone(changes), func(c fileChange) bool { return c.metBy(seen) })
}

// Encode returns the note, and then the delta in pieces. It needs no Machine, and is slow for a large text.
func (a Answer) Encode() ([][]byte, error) {
	parts := [][]byte{a.note}
	for _, piece := range a.Delta.Split(pieceBytes) {
		data, err := piece.MarshalBinary()
		if err != nil {
			return nil, err
		}
		parts = append(parts, data)
	}
	return parts, nil
}

// Read decodes the Answer to this Ask. Like Encode, it needs no Machine. The caller adds the sender's lineage.
func (a Ask) Read(parts [][]byte) (CaughtUp, error) {
	var note answerNote
	if len(parts) == 0 {
		return CaughtUp{}, errors.New("a catch-up without a note")
	} else if err := decode(parts[0], &note); err != nil {
		return CaughtUp{}, fmt.Errorf("a catch-up's note: %w", err)
	} else if note.Again && a.final {
		return CaughtUp{}, errors.New("a catch-up asks for more than the whole version")
	} else if note.Again {
		return CaughtUp{}, ErrAskAgain
	}
	delta, err := joinPieces(crdt.NewPieceDecoder(a.version, note.Holes.Version, pieceBytes), parts[1:])
	if err != nil {
		return CaughtUp{}, err
	}
	if note.Plain {
		return CaughtUp{arrival: arrival{delta: delta}}, nil
	}
	theirs := a.version.Xor(note.Lacks.Version).Xor(crdt.VersionOf(covered(delta)...).Minus(a.version))
	e := CaughtUp{merges: a.merges, length: note.Length, arrival: arrival{
		delta: delta, theirs: &theirs, changes: basedOn(theirs, note.Changes),
		name: note.Name, typists: note.Typists, apart: note.Apart, nicks: note.Nicks, findings: note.Findings, caughtUp: note.CaughtUp,
	}}
	if note.Recent != nil {
		e.old = theirs.Minus(a.version).Minus(note.Recent.Version)
	}
	for _, p := range note.Kept {
		e.kept = append(e.kept, passage.Passage{Span: crdt.Span{Site: p.Site, Counter: p.Counter}, First: p.First.Anchor, Text: p.Text})
	}
	return e, nil
}

// joinPieces is crdt.Join, but lets go of each piece at once, so that a large text is not in memory twice.
func joinPieces(decoder *crdt.PieceDecoder, pieces [][]byte) (crdt.Delta, error) {
	if len(pieces) == 1 {
		return decoder.Decode(pieces[0])
	}
	all := crdt.New(0)
	for _, data := range pieces {
		piece, err := decoder.Decode(data)
		if err == nil {
			err = all.Merge(piece)
		}
		if err != nil {
			return crdt.Delta{}, err
		}
	}
	return all.Diff(crdt.Version{}), nil
}

func (e CaughtUp) happen(m *Machine) error {
	if m.outdated < maxOutdated && m.isOutdated(e) {
		m.outdated++
		return nil
	}
	m.outdated = 0
	m.unsent = m.standsApart(e.arrival)
	return m.fromPeer(e.Lineage, e.delta, func(lineage) error {
		outcome, err := m.settle(e.arrival)
		if err != nil || !outcome.Correction.Empty() && m.holdsBack(e) {
			return err
		}
		return m.takeCorrected(e.arrival, outcome)
	})
}

// isOutdated reports whether I cannot spell the sender's text from its answer. That has the text only of what I
// had deleted when I asked, and more may have gone since. My version has then changed, and so I ask again.
func (m *Machine) isOutdated(e CaughtUp) bool {
	if e.merges == m.merges || e.length == 0 || !m.diverged(e.arrival) {
		return false
	}
	length := m.doc.Len() - m.doc.DiffFor(*e.theirs, crdt.Version{}).Len() - m.doc.Removes(e.delta)
	sent, _ := e.delta.Spans()
	for _, span := range sent {
		for _, unseen := range m.Version().Lacks(span) {
			length += unseen.Len
		}
	}
	for _, p := range e.kept {
		length += utf8.RuneCountInString(p.Text)
	}
	return length != e.length
}

// push offers what this machine's file has just added, as the answer that a peer at the version before would get.
func (m *Machine) push(before crdt.Version, delta crdt.Delta) {
	note := answerNote{Changes: basedOn(m.Version(), m.changesBeyond(before))}
	m.emit(Push{before.Sum(), Answer{delta, encode(note)}})
}

func (e Pushed) happen(m *Machine) error {
	if m.Version().Sum() != e.On {
		return nil
	}
	caughtUp, err := Ask{version: m.Version(), merges: m.merges, final: true}.Read(e.Parts[:])
	if err != nil {
		return err
	}
	caughtUp.Lineage, caughtUp.pushed = e.Lineage, true
	return caughtUp.happen(m)
}
