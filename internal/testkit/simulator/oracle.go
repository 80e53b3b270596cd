package simulator

import (
	"maps"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc"
)

// oracle knows what must become of each word, from what people and programs did. It never asks the machine.
type oracle struct {
	before    words         // the settled text that the run went on from
	required  map[rune]bool // must be in the final text
	backedUp  map[rune]bool // may be in a backup or a checkpoint instead
	deleted   map[rune]bool // by a person
	twoRoads  map[rune]bool // a file has brought it that may not have come from the room
	written   map[rune]bool
	uncertain bool // a crash or a restore may have taken a deletion with it
	shown     []shownPlace
}

type shownPlace struct {
	at   int
	text string
}

func newOracle(text string) oracle {
	o := oracle{
		before: wordsOf(text), required: map[rune]bool{}, backedUp: map[rune]bool{},
		deleted: map[rune]bool{}, twoRoads: map[rune]bool{}, written: map[rune]bool{},
	}
	for word := range o.before {
		o.required[word], o.written[word] = true, true
	}
	return o
}

func (p *peer) typed(before, after string) {
	was, is := wordsOf(before), wordsOf(after)
	for word, count := range was {
		if is[word] < count {
			p.required[word], p.deleted[word] = false, true
		}
	}
	for _, word := range is.without(was) {
		p.required[word], p.written[word], p.backedUp[word] = true, true, p.unrelated
	}
}

// saved is told of a change to the file that its maker meant.
func (p *peer) saved(before, after string) {
	was, is := wordsOf(before), wordsOf(after)
	for word, count := range was {
		if is[word] < count {
			p.required[word] = false
		}
	}
	for _, word := range is.without(was) {
		if p.written[word] || word <= p.settledWord {
			p.twoRoads[word] = true
		} else {
			p.required[word], p.written[word] = true, true
			p.backedUp[word] = p.cause == byPutBack
		}
	}
}

// everywhere is the words that some store, process or file has.
func (w *world) everywhere() words {
	var texts []string
	for _, p := range w.peers {
		texts = append(texts, p.store.doc().String(), p.text())
		if p.process != nil {
			texts = append(texts, p.screen.String())
		}
		for _, old := range p.replaced {
			texts = append(texts, old.text)
		}
	}
	return wordsOf(texts...)
}

// mayLose excuses the words of which a mishap takes the last copy.
func (p *peer) mayLose(mishap func()) {
	checkpoints := slices.Clone(p.store.checkpoints)
	if p.process != nil {
		for _, effect := range p.pending {
			if e, isCheckpoint := effect.(doc.StoreCheckpoint); isCheckpoint {
				checkpoints = append(checkpoints, e.Text())
			}
		}
	}
	before, kept := p.everywhere(), wordsOf(checkpoints...)
	mishap()
	for _, word := range kept.without(wordsOf(p.store.checkpoints...)) {
		p.required[word] = p.required[word] && !p.backedUp[word]
	}
	for _, word := range before.without(p.everywhere()) {
		p.required[word] = false
	}
	p.uncertain = true
	p.mayBringBack()
}

// mayBringBack notes that the file has words which the store does not know it to have.
func (p *peer) mayBringBack() {
	var known words
	if base := p.store.bases[p.name]; base != nil {
		known = wordsOf(base.Text())
	}
	for _, word := range wordsOf(p.text()).without(known) {
		p.twoRoads[word] = true
	}
}

// restored notes that the file's lack of a word now reads as deleting it, and that git's old deeds look new.
func (p *peer) restored() {
	if p.away != nil || p.cause == byPutBack || p.store.notes["paused:"+p.name] != nil {
		p.cause = byPutBack
		p.movedByGit(func() {})
	}
	for _, word := range wordsOf(p.store.doc().String()).without(wordsOf(p.text())) {
		p.required[word] = p.required[word] && (p.cause == byPutBack || wordsOf(p.store.bases[p.name].Text())[word] == 0)
	}
}

// movedByGit excuses what only the file had. What the room has stays required.
func (p *peer) movedByGit(move func()) {
	was, before := wordsOf(p.text()), p.everywhere()
	move()
	for _, word := range before.without(p.everywhere()) {
		p.required[word] = false
	}
	for _, word := range wordsOf(p.text()).without(was) {
		p.twoRoads[word] = true
	}
	for _, word := range wordsOf(p.text()).without(wordsOf(p.store.doc().String())) {
		p.backedUp[word] = true
	}
}

func (p *peer) answered(kind doc.QuestionKind, choice doc.Choice) {
	switch {
	case kind == doc.FileLostText && choice == doc.KeepMine:
		seen := ""
		if p.looked != nil {
			seen = *p.looked
		}
		for _, word := range p.everywhere().without(wordsOf(seen)) {
			p.required[word] = false
		}
	case kind == doc.UnrelatedTexts || kind == doc.UnrelatedFile:
		for word := range p.written {
			p.backedUp[word], p.twoRoads[word] = true, true
		}
	}
	p.guarded, p.askedBack = false, kind == doc.FileRemoved
}

// checkStep looks at one step that changed the text.
func (p *peer) checkStep(effects []doc.Effect, before *crdt.Doc) {
	var kept string
	told := false
	for _, effect := range effects {
		switch e := effect.(type) {
		case doc.StoreCheckpoint:
			kept += e.Text()
		case doc.TellRemoved:
			told = told || len(e.Typed[p.screen.Site()]) > 0
		}
	}
	gone := wordsOf(before.String()).without(wordsOf(p.screen.String()))
	for _, word := range gone {
		if p.deleted[word] || p.backedUp[word] {
			continue
		}
		if !strings.ContainsRune(kept, word) {
			fail("a file's change removed %c at peer %d, and no checkpoint has it", word, p.index)
		}
		pos := slices.Index([]rune(before.String()), word)
		if before.Spans(pos, pos+1)[0].Site == p.screen.Site() && !told {
			fail("a file's change removed %c, and peer %d, who typed it, was not told", word, p.index)
		}
	}
}

// checkText looks at the text on which all have settled.
func (w *world) checkText(text string) {
	final := wordsOf(text)
	var copies []string
	for _, p := range w.peers {
		copies = slices.Concat(copies, p.backups, p.store.checkpoints)
	}
	kept := wordsOf(copies...)
	for _, word := range slices.Sorted(maps.Keys(w.written)) {
		shown := slices.ContainsFunc(w.shown, func(s shownPlace) bool { return strings.ContainsRune(s.text, word) })
		switch {
		case w.required[word] && final[word] == 0 && (!w.backedUp[word] || kept[word] == 0):
			fail("%c is lost from %q", word, text)
		case final[word] > max(1, w.before[word]) && !shown:
			fail("%c is doubled in %q, and the place was not shown", word, text)
		case w.deleted[word] && final[word] > 0 && w.before[word] < 2 && !w.twoRoads[word] && !w.uncertain && !shown:
			fail("%c was deleted, and is back in %q", word, text)
		}
	}
	if len(final) == 0 && w.unrelated && len(w.deleted) == 0 {
		fail("every text gave way")
	}
}
