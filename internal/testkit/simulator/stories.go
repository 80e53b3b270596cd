package simulator

import (
	"slices"
	"strings"
)

// A story has one right result. It starts from whatever the schedule has made of
// the room, once that has settled, and is told between a peer and its neighbour.
var stories = []func(*peer){pulledStory, formattedStory, restoredStory, collidingStory, otherFileStory}

func (p *peer) neighbour() *peer { return p.peers[(p.index+1)%len(p.peers)] }

// change makes one edit, by typing or through the file, and lets it reach both.
func (p *peer) change() {
	if e := p.randomEdit(p.text()); p.random.IntN(2) == 0 {
		p.typeEdit(e)
	} else {
		p.save(e.on(p.text()))
	}
	p.rest()
}

func (w *world) expect(want string) {
	if got := w.settleAndCheck(); got != want {
		fail("the story ends with %q, want %q", got, want)
	}
}

// pulledStory has B change the text while away and push it, perhaps go on, and return after A has pulled.
func pulledStory(a *peer) {
	b := a.neighbour()
	before := a.settleAndCheck()
	b.isolate()
	b.change()
	pushed := b.text()
	if a.random.IntN(2) == 0 {
		b.change()
	}
	a.saved(before, pushed)
	a.put(pushed, false)
	a.cause = byPull
	a.rest()
	a.expect(b.text())
}

// formattedStory has A type a line while cut off, and both run the formatter.
func formattedStory(a *peer) {
	b := a.neighbour()
	before := a.settleAndCheck()
	a.isolate()
	a.typeEdit(edit{a.screen.LineStart(1 + a.random.IntN(a.screen.Lines()-1)), 0, a.newWord() + "\n"})
	a.rest()
	a.save(formatted(a.text()))
	b.save(formatted(before))
	a.rest()
	a.expect(a.text())
}

// restoredStory puts A's data folder back from before B's change, which B has since changed again.
func restoredStory(a *peer) {
	b := a.neighbour()
	a.settleAndCheck()
	a.backup = new(a.store.clone())
	b.change()
	a.quit()
	b.change()
	b.change()
	a.restore()
	a.expect(b.text())
}

// collidingStory has two files replace one word at the same moment.
func collidingStory(a *peer) {
	b := a.neighbour()
	before := a.settleAndCheck()
	word := slices.IndexFunc([]rune(before), func(char rune) bool { return char >= firstWord })
	if word < 0 {
		return
	}
	mine, theirs := a.newWord(), a.newWord()
	a.save(edit{word, 1, mine}.on(before))
	b.save(edit{word, 1, theirs}.on(before))
	a.rest()
	for _, p := range []*peer{a, b} {
		if !slices.ContainsFunc(p.shown, func(s shownPlace) bool {
			return s.at == p.index && strings.Contains(s.text, mine) && strings.Contains(s.text, theirs)
		}) {
			fail("peer %d was not told of the line that both files changed", p.index)
		}
	}
	if text := a.settleAndCheck(); strings.Count(text, mine) != 1 || strings.Count(text, theirs) != 1 || strings.Count(text, "=======\n") <= strings.Count(before, "=======\n") {
		fail("%q has no new conflict between %s and %s", text, mine, theirs)
	}
}

// otherFileStory has the room keep a second file, with other text, and then opens the first again.
func otherFileStory(a *peer) {
	first := a.settleAndCheck()
	a.quit()
	name := a.name
	a.name, a.file = name+"+", nil
	a.start()
	a.rest()
	a.save(a.firstText())
	a.settleAndCheck()
	a.quit()
	a.name, a.file = name, &inode{first}
	a.start()
	a.rest()
	if a.text() != first && !slices.Contains(a.backups, first) {
		fail("the first file was overwritten unasked")
	}
	a.settleAndCheck()
}
