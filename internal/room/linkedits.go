package room

import (
	"bytes"
	"errors"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// This file fetches edited texts: whole, for a room that lacks them, or else by a catch-up of their documents.

// maxWholeDocument is the most stored bytes of a text that goes whole.
const maxWholeDocument = pieceBytes / 4

// wholeDocument answers from the store. What it cannot give is left to a catch-up, which reports any fault.
func (r *Room) wholeDocument(id manifest.ID) wholeFile {
	suffix := suffixOf(id)
	packed, err := r.store.Log(textLog + suffix).Packed(maxWholeDocument)
	lineages, lineagesErr := r.store.Records(lineageRecord + suffix)
	if packed == nil || errors.Join(err, lineagesErr) != nil || r.only != nil {
		return wholeFile{Edited: true}
	}
	whole := wholeFile{Edited: true, Document: packed, Lineages: lineages}
	if file := r.record(id); file.Path == "" || file.Hash != file.Text { // or else the disk has it as plain UTF-8
		text, err := unpackDocument(packed)
		if err != nil {
			return wholeFile{Edited: true}
		}
		whole.Packed = r.spell(file, text.String)
	}
	return whole
}

func unpackDocument(packed []byte) (*crdt.Doc, error) {
	delta, err := crdt.NewPieceDecoder(crdt.Version{}, crdt.Version{}, pieceBytes).Decode(packed)
	if err != nil {
		return nil, err
	}
	text := crdt.New(0)
	return text, text.Merge(delta)
}

// arrivalOf checks a whole document, and spells its file. One that does not fit is left to a catch-up.
func (r *Room) arrivalOf(id manifest.ID, whole wholeFile) (_ project.Arrival, fits bool) {
	text, err := unpackDocument(whole.Document)
	if err != nil || text.Version().Empty() || r.only != nil {
		return project.Arrival{}, false
	}
	plain := []byte(text.String())
	content, err := project.Describe(plain)
	if whole.Packed != nil {
		content, err = unpack(whole.Packed)
	}
	if err != nil || content.Text != project.HashOf(plain) {
		return project.Arrival{}, false
	}
	m, err := doc.New(r.docConfig(), doc.Stored{Text: text, Lineages: whole.Lineages})
	if err != nil {
		return project.Arrival{}, false
	}
	document := &project.Document{ID: id, Version: m.Version(), Packed: whole.Document, Lineages: whole.Lineages}
	effects, err := m.Step(time.Now(), doc.Leaving{})
	for _, effect := range effects {
		if note, isNote := effect.(doc.StoreNote); isNote {
			document.Notes = append(document.Notes, project.Note(note))
		}
	}
	return project.Arrival{ID: id, Content: content, Document: document}, err == nil
}

// catchUp is one text's, while it is under way.
type catchUp struct {
	text   *text
	theirs crdt.Version // empty if it is not known
	tries  int
	ask    doc.Ask
}

// fetchEdits catches up with some of a peer's texts, and returns one of the failures.
func (l *peerLink) fetchEdits(lineage uint64, theirs []project.Description) error {
	ts := l.room.texts
	slices.SortFunc(theirs, func(a, b project.Description) int { return bytes.Compare(a.ID[:], b.ID[:]) }) // as the store has them
	var inUse, others []project.Description
	theirs = slices.CompactFunc(theirs, func(a, b project.Description) bool { return a.ID == b.ID })
	l.room.loop.call(func() {
		for _, text := range theirs {
			if len(inUse) < project.FewTexts && ts.loaded[text.ID] != nil {
				inUse = append(inUse, text)
			} else {
				others = append(others, text)
			}
		}
	})
	groups := slices.Collect(slices.Chunk(others, groupSize))
	inBulk := len(others) > project.FewTexts
	return errors.Join(l.fetchGroup(lineage, inUse, false), inParallel(len(groups), func(i int) error {
		if inBulk { // the next comparison, which meets any failure again, is far off
			_ = l.fetchGroup(lineage, ts.takeMissedPushes(), false)
		}
		return l.fetchGroup(lineage, groups[i], inBulk)
	}))
}

func (ts *texts) takeMissedPushes() (missed []project.Description) {
	ts.room.loop.call(func() {
		for _, t := range ts.loaded {
			if len(missed) < groupSize && t.missedPush {
				t.missedPush, missed = false, append(missed, project.Description{ID: t.id})
			}
		}
	})
	return missed
}

func (l *peerLink) fetchGroup(lineage uint64, theirs []project.Description, inBulk bool) error {
	if len(theirs) == 0 {
		return nil
	}
	ts := l.room.texts
	var ids []manifest.ID
	versions := map[manifest.ID]crdt.Version{}
	for _, text := range theirs {
		ids, versions[text.ID] = append(ids, text.ID), text.Version
	}
	if err := ts.waitForFreeSlot(l.Context, ids[0], inBulk); err != nil {
		return err
	}
	group, failures := ts.loadGroup(ids, inBulk)
	defer ts.done(group...)
	var open []catchUp
	for _, t := range group {
		open = append(open, catchUp{text: t, theirs: versions[t.id]})
	}
	for len(open) > 0 {
		requests := requestsFor(open)
		answers, err := askEdits.of(l, lineage, requests)
		if err == nil && (len(answers) == 0 || len(answers) > len(requests)) {
			err = malformed("an answer of edits")
		}
		if err != nil {
			return err
		}
		for i, answer := range answers {
			if c, err := open[i], l.take(open[i], answer); errors.Is(err, doc.ErrAskAgain) {
				c.tries++
				open = append(open, c)
			} else {
				failures = errors.Join(failures, err)
			}
		}
		open = open[len(answers):]
	}
	return failures
}

// requestsFor asks for as many of the first texts as make up a piece.
func requestsFor(open []catchUp) (requests []editsRequest) {
	for size := 0; len(requests) < len(open) && size < pieceBytes; {
		c := &open[len(requests)]
		request := editsRequest{ID: c.text.id}
		c.text.query(func(m *doc.Machine) {
			c.ask, request.First, request.Lineage = m.Ask(c.theirs, c.tries), m.Version().Empty(), m.Lineage()
		})
		request.Note = c.ask.Note
		requests, size = append(requests, request), size+len(request.Note)
	}
	return requests
}

func (l *peerLink) take(c catchUp, answer editsAnswer) error {
	t, r := c.text, c.text.room
	if len(answer.Parts) == 0 {
		return project.ErrNoFile
	}
	caughtUp, err := c.ask.Read(answer.Parts)
	if errors.Is(err, doc.ErrAskAgain) {
		return err
	} else if err != nil {
		return errors.Join(wire.ErrMalformed, err)
	}
	if len(answer.Spelling) > 0 && (!t.whole.Load() || r.only != nil) {
		if content, err := unpack(answer.Spelling); err == nil {
			r.tell(project.EncodingReceived{ID: t.id, Content: content})
		}
	}
	t.query(func(m *doc.Machine) {
		defer l.watchAbsence(t, m)()
		if m.Version().Empty() || r.only != nil {
			caughtUp.Lineage = answer.Lineage
		}
		err = t.advanceForeign(caughtUp)
		if err == nil {
			err = t.advanceForeign(doc.InStep{})
		}
		// A peer can have a text as a document although nobody has edited it. Ours must then be one too, or the two never stand equal.
		if t.origin != nil && !c.theirs.Empty() && err == nil {
			t.storeWithOrigin()
			t.stepped()
		}
		t.whole.CompareAndSwap(false, err == nil)
	})
	t.separateVersions()
	r.peers.wave.add(t.id)
	return err
}
