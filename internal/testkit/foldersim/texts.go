package foldersim

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// The shell's pauses before it unloads a document, and before it hashes one.
const (
	restFor   = 3 * time.Second
	hashAfter = 200 * time.Millisecond
)

// text is one of a folder's texts while its document is in memory.
type text struct {
	*peer
	id    manifest.ID
	doc   *doc.Machine
	first *doc.Snapshot // nil unless it came as a file's bytes
	// unstored says that the store has only those bytes, and lacks firstLineage too.
	unstored     bool
	firstLineage []byte
	whole        bool // it is not waiting for its first catch-up
	users        int
	keeper

	asked               project.Wake
	reported            project.Report
	stirred, hashed     bool
	changedAt, lastUsed time.Time
}

// errand is what a document is to be told, once it is in memory.
type errand struct {
	wake *project.Wake
	keys []crdt.Delta
}

func (p *peer) errand(id manifest.ID) *errand {
	if p.errands[id] == nil {
		p.errands[id] = &errand{}
	}
	return p.errands[id]
}

func (p *peer) runErrand() {
	id := pick(p.world, sortedIDs(p.errands))
	e := p.errands[id]
	delete(p.errands, id)
	t := p.load(id)
	if t == nil {
		return
	}
	for _, delta := range e.keys {
		t.receive(delta)
	}
	if e.wake != nil {
		t.asked = *e.wake
		t.stepDoc(doc.Touched{})
	}
}

// load returns nil if the machine refuses.
func (p *peer) load(id manifest.ID) *text {
	if t := p.texts[id]; t != nil {
		t.lastUsed = p.now
		return t
	}
	if p.flush(); p.step(project.Loaded{ID: id}) != nil {
		return nil
	}
	file, _ := p.machine.File(id)
	kept := p.store.text(id)
	stored := doc.Stored{Text: kept.doc(), Lineages: slices.Clone(kept.lineages), Notes: maps.Clone(kept.notes)}
	t := &text{peer: p, id: id, changedAt: p.now, lastUsed: p.now, hashed: file.Text != manifest.Hash{}}
	t.reported.Version = file.Version
	var err error
	if untouched := stored.Text.Version().Empty(); file.Seeded && (untouched || file.FromSeed || file.Path == "") {
		t.first, t.firstLineage, err = doc.Import(p.store.content(file.Content))
		if must(err); untouched {
			t.unstored, stored.Text, stored.Lineages = true, t.first.Fork(0), append(stored.Lineages, t.firstLineage)
		}
	}
	t.whole = file.Have || !stored.Text.Version().Empty()
	t.doc, err = doc.New(doc.Config{Site: p.newSite(), File: "/" + file.Path, FileKey: id.String()}, stored)
	must(err)
	p.texts[id] = t
	t.stepDoc(doc.RoleChanged{})
	return t
}

// textOf returns a file's present content without loading its document.
func (p *peer) textOf(id manifest.ID) (content string, has bool) {
	if t := p.texts[id]; t != nil {
		return t.doc.Fork(0).String(), true
	}
	p.flush()
	file, _ := p.machine.File(id)
	if doc := p.store.text(id).doc(); !doc.Version().Empty() && (!file.Version.Empty() || file.Awake) {
		return doc.String(), true
	}
	if !file.Have {
		return "", false
	}
	return p.store.content(file.Content), true
}

func (p *peer) receiveKeys(id manifest.ID, delta crdt.Delta) {
	entry, known := p.machine.Manifest().Entry(id)
	if file, _ := p.machine.File(id); p.texts[id] != nil {
		p.load(id).receive(delta)
	} else if known && !entry.Binary && file.Have {
		p.errand(id).keys = append(p.errand(id).keys, delta)
	}
}

func (t *text) receive(delta crdt.Delta) {
	if t.whole {
		t.stepDoc(doc.Received{Delta: delta})
	}
}

func (t *text) stepDoc(event doc.Event) {
	effects, err := t.doc.Step(t.now, event)
	must(err)
	t.stirred = true
	for _, effect := range effects {
		switch e := effect.(type) {
		case doc.Publish:
			t.broadcast(func(l *link) { l.receiveKeys(t.id, e.Delta) })
		case doc.StoreEdits:
			t.storeEdits(e.Delta)
		case doc.StoreLineage:
			t.storeLineage(e.Lineage)
		case doc.StoreNote:
			t.keep(func(s *storedText) {
				if s.notes[e.Key] = e.Value; e.Value == nil {
					delete(s.notes, e.Key)
				}
			})
		case doc.StoreBase:
			t.keep(func(s *storedText) { s.base, s.saving = e.Base, nil })
		case doc.StoreSaving:
			t.keep(func(s *storedText) { s.saving = e.State })
		case doc.Claim, doc.Look, doc.Write, doc.BackUp:
			t.begin(effect)
		}
	}
}

func (t *text) keep(change func(*storedText)) {
	t.journal = append(t.journal, func() { change(t.store.text(t.id)) })
}

func (t *text) storeLineage(lineage []byte) {
	t.keep(func(s *storedText) { s.lineages = append(s.lineages, lineage) })
}

func (t *text) storeEdits(delta crdt.Delta) {
	if !t.unstored || !t.doc.Version().Equal(t.first.Version()) {
		t.storeWithOrigin(delta)
	}
}

func (t *text) storeWithOrigin(delta crdt.Delta) {
	if t.unstored {
		t.unstored, delta = false, crdt.Join(delta, t.first.Diff(crdt.Version{}))
		t.storeLineage(t.firstLineage)
	}
	t.keep(func(s *storedText) { s.deltas = append(s.deltas, delta) })
}

func (t *text) addReady(pieces []func()) []func() {
	if t.task != nil && (!t.moving || !t.reaches) {
		pieces = append(pieces, t.task)
	}
	if t.reached(t.doc.Deadline()) {
		pieces = append(pieces, func() { t.stepDoc(doc.Tick{}) })
	}
	if t.stirred || !t.hashed && t.reached(t.changedAt.Add(hashAfter)) {
		pieces = append(pieces, func() { t.report(false) })
	} else if t.reached(t.changedAt.Add(restFor)) && t.reached(t.lastUsed.Add(restFor)) && t.idle() {
		pieces = append(pieces, t.unload)
	}
	return pieces
}

func (t *text) idle() bool {
	atRest := t.doc.FileState().Rests || t.doc.Status().Problem != nil
	return atRest && !t.stirred && t.users == 0 && t.errands[t.id] == nil
}

func (t *text) report(unloaded bool) {
	t.stirred = false
	state, status := t.doc.FileState(), t.doc.Status()
	r := project.Report{ID: t.id, Round: t.asked.Round, Unloaded: unloaded, Looked: state.Looked}
	if !t.unstored {
		r.Version, r.Saved = t.doc.Version(), state.Base
	}
	if !r.Version.Equal(t.reported.Version) {
		t.changedAt, t.hashed = t.now, false
	}
	if !unloaded && state.Looked && t.passOnAnswer(status.Question) {
		return
	}
	if state.Paused {
		r.Hold = project.LostText
	} else if state.Differs {
		r.Hold = project.Differs
	}
	if _, onPurpose := errors.AsType[doc.LeftAlone](status.Problem); !onPurpose && !errors.Is(status.Problem, errAway) {
		r.Problem = status.Problem
	}
	hashes := !t.hashed && (unloaded || t.reached(t.changedAt.Add(hashAfter)))
	if hashes && t.whole {
		r.Text, t.hashed = sha256.Sum256([]byte(t.doc.Fork(0).String())), true
	} else if hashes {
		t.changedAt = t.changedAt.Add(restFor) // the shell tries again on a timer
	}
	was := t.reported
	same := was.Looked == r.Looked && was.Round == r.Round && was.Hold == r.Hold && was.Version.Equal(r.Version) &&
		was.Saved.Equal(r.Saved) && fmt.Sprint(was.Problem) == fmt.Sprint(r.Problem)
	if t.reported = r; !same || hashes || unloaded || was.ID != r.ID {
		t.tell(r)
	}
}

// passOnAnswer gives a document's question the answer that the folder has for it, and reports whether there was one.
func (t *text) passOnAnswer(q *doc.Question) bool {
	given := t.asked.Answer
	if t.asked.Answer = project.NoChoice; q == nil {
		return false
	}
	choice := doc.TakeTheirs
	if given == project.KeepMine {
		choice = doc.KeepMine
		t.release(t.doc.Fork(0).String()) // the person chose the file over this text
	} else if given != project.TakeTheirs && q.Kind != doc.FileRemoved {
		return false
	}
	t.stepDoc(doc.Answered{Question: q.ID, Choice: choice})
	return true
}

func (t *text) unload() {
	t.flush()
	delete(t.texts, t.id)
	t.report(true)
}

// retire saves and unloads documents, whoever uses them.
func (p *peer) retire(ids []manifest.ID) {
	for _, id := range ids {
		if t := p.texts[id]; t != nil {
			for t.stepDoc(doc.Leaving{}); t.task != nil; {
				t.task()
			}
			t.unload()
		}
	}
}
