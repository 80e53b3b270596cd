package roomsim

import (
	"math/rand/v2"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
)

// textFile is what a room of one text keeps, at a peer that has a file.
const textFile = "main.go"

func (w *world) inRoom(path string) string {
	if w.oneText {
		return store.TextPath
	}
	return path
}

// wholeText is a peer's file, or without one its room's text.
func (p *peer) wholeText() string {
	if p.noFile && p.process != nil {
		return p.textOf(textFile)
	}
	return p.content(textFile)
}

// beginText gives the first peer a text. Each of the others has a copy of it, a new file or none.
func (w *world) beginText(s Schedule) {
	w.oneText, w.random = true, rand.New(rand.NewPCG(s.opening, 3))
	for _, name := range people[:s.Peers] {
		p := w.newPeer(name)
		p.noFile = w.oneIn(3)
		w.peers = append(w.peers, p)
	}
	text := w.newText(nil)
	if s.Unrelated {
		text = w.meetUnrelated(w.peers[0], w.peers[1], text)
	} else {
		w.peers[0].beginWith(text)
	}
	for _, p := range w.peers {
		if p.process == nil && !p.noFile && w.oneIn(2) {
			p.put(textFile, text, true)
		}
		p.start()
	}
	w.rest()
	w.expectNoQuestion()
	w.expect("the first sync", map[string]string{textFile: text})
}

// beginWith starts a room with a text, which is imported from its file or else typed.
func (p *peer) beginWith(text string) {
	if !p.noFile {
		p.put(textFile, text, true)
	}
	p.start()
	if p.noFile {
		must(p.press(textFile, func(string) change { return change{added: text} }))
		p.wait(moment)
	}
}

// meetUnrelated has two peers begin apart, with a text each, and returns the one that they end with.
func (w *world) meetUnrelated(a, b *peer, text string) string {
	a.isolate()
	mine, theirs := text, w.newText(nil)
	if a.noFile && b.noFile { // texts that were both typed merge unasked
		a.beginWith(mine)
		b.beginWith(theirs)
		w.wait(apartAfter)
		return w.bothTexts(a, mine, theirs)
	}
	mine, theirs = mine+a.importMark(), theirs+b.importMark()
	a.beginWith(mine)
	b.beginWith(theirs)
	w.heal()
	for _, step := range []func(*peer){func(*peer) {}, pick(w, []func(*peer){(*peer).stop, (*peer).kill, stayApart})} {
		step(pick(w, []*peer{a, b}))
		a.start()
		b.start()
		w.rest()
		w.checkMarks()
		if a.textOf(textFile) != mine || b.textOf(textFile) != theirs || a.question() == nil || b.question() == nil {
			fail("unrelated texts have met, and are %s and %s, with the questions %v and %v", brief(a.textOf(textFile)), brief(b.textOf(textFile)), a.question(), b.question())
		}
	}
	if w.oneIn(2) {
		a, b, mine, theirs = b, a, theirs, mine
	}
	w.lift(mine + theirs)
	word := pick(w, []string{"take-theirs", "keep-mine", "keep-both"})
	a.answer(word)
	switch word {
	case "take-theirs":
		return w.oneGivesWay(a, mine, theirs)
	case "keep-mine":
		return w.oneGivesWay(b, theirs, mine)
	}
	return w.bothTexts(a, mine, theirs)
}

// importMark is a line with a mark, or "" for a text that is typed: keys go to everyone who was let in.
func (p *peer) importMark() string {
	if p.noFile {
		return ""
	}
	return p.newMark(byAnswer) + "\n"
}

// stayApart holds only until the next start.
func stayApart(p *peer) {
	p.answer("stay-apart")
	p.rest()
	p.stop()
}

func (w *world) oneGivesWay(loser *peer, lost, kept string) string {
	w.rest()
	if !strings.Contains(loser.history(), lost) || !loser.noFile && !strings.Contains(loser.backups(), lost) {
		fail("%s's text gave way, and is not both in its history and in a backup", loser.name)
	}
	w.startOver(map[string]string{textFile: kept})
	return kept
}

func (w *world) bothTexts(p *peer, one, other string) string {
	w.heal()
	w.rest()
	both := p.wholeText()
	if both != one+other && both != other+one {
		fail("two texts do not follow one another: %s", brief(both))
	}
	w.replaced[titleOf(one)], w.replaced[titleOf(other)] = true, true
	w.startOver(map[string]string{textFile: both})
	clear(w.blurred)
	return both
}
