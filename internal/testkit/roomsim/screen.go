package roomsim

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// This file is what a person does on the screen of a running room.

// list returns the room's files.
func (p *peer) list() []session.Entry {
	if p.oneText {
		return []session.Entry{{Path: textFile}}
	}
	entries, err := p.room.List(context.Background())
	must(err)
	return slices.DeleteFunc(entries, func(e session.Entry) bool { return !e.Shared })
}

func (p *peer) textOf(path string) string {
	text, err := p.room.Text(p.inRoom(path))
	must(err)
	return text
}

// press makes the change that choose picks for a text. The file stays open until closeFiles.
func (p *peer) press(path string, choose func(text string) change) error {
	file, err := p.room.Own().Open(p.inRoom(path))
	if err != nil {
		return err
	}
	p.open = append(p.open, file)
	if file.Status().ReadOnly {
		return errors.New("it is read-only")
	}
	file.Edit(func(doc *crdt.Doc) {
		c := choose(doc.String())
		err = errors.Join(doc.Delete(c.at, len([]rune(c.removed))), doc.Insert(c.at, c.added))
		p.logf("  %s types in %s: %s", p.name, path, brief(doc.String()))
		p.forget(c.removed)
		p.noteTyped(c.added)
	})
	must(err)
	return nil
}

func (p *peer) closeFiles() {
	if p.process != nil {
		for _, file := range p.open {
			must(p.room.Own().Release(file))
		}
		p.open = nil
	}
}

func (p *peer) noteTyped(text string) {
	for _, word := range wordsOf(text) {
		p.typedAt[word] = time.Now()
	}
}

// typeIn does nothing at a viewer, whose screen takes no keys.
func (p *peer) typeIn(path string) {
	if p.viewer {
		return
	}
	err := p.press(path, func(text string) change {
		c, _ := p.newChange(nil, text)
		return c
	})
	if err != nil {
		p.logf("  %s cannot type in %s: %v", p.name, path, err)
	} else if p.oneIn(2) {
		p.closeFiles()
	}
}

// ordered reports whether the room has taken an order, which it never may from a viewer.
func (p *peer) ordered(what string, err error) bool {
	p.logf("  %s has ordered %s: %v", p.name, what, err)
	if err == nil && p.viewer {
		fail("the room let the viewer %s order %s", p.name, what)
	}
	return err == nil
}

func (p *peer) orderCreate(path string) {
	content := p.newText(nil) + p.viewersMark()
	p.noteTyped(content)
	err := p.room.CreateWith(path, content)
	if !p.ordered(path+" with "+brief(content), err) {
		p.forget(content)
	}
}

func (p *peer) orderRename(from, to string) { p.ordered(from+" to "+to, p.room.Rename(from, to)) }

func (p *peer) orderRemove(path string) {
	content, err := p.room.Text(path)
	if err != nil { // a binary, which the room may have in a version that this disk lacks
		content = cmp.Or(p.versionsOf(path), p.binaries)
	}
	content += p.content(path) // the room may read a save before it takes the order
	p.agreed.Store(true)
	err = p.room.Remove(path)
	if p.ordered(path+" away", err) {
		p.remove(p, content)
	}
}

// versionsOf joins what all disks have at a path.
func (w *world) versionsOf(path string) (contents string) {
	for _, p := range w.peers {
		contents += p.content(path)
	}
	return contents
}

// restore goes back to some checkpoint. Whatever that takes away must be in the history.
func (p *peer) restore() {
	checkpoints, err := p.room.Checkpoints()
	must(err)
	if len(checkpoints) == 0 {
		return
	}
	id := pick(p.world, checkpoints).ID
	p.agreed.Store(true)
	if p.gaveWay { // the time may be one when it had its own files, which a restore lists and then brings back
		p.liftOffered()
	}
	p.ordered("a restore", p.room.Restore(id))
	if !p.viewer { // also one that failed may have done a part
		p.blurAll()
	}
}

func (p *peer) question() *session.Question {
	if p.process == nil {
		return nil
	}
	return p.room.Own().Screen().Status().Question
}

func wordsOfAnswers(q *session.Question) (words []string) {
	for _, a := range q.Answers {
		words = append(words, a.Word)
	}
	return words
}

func (p *peer) answerAtRandom() {
	if q := p.question(); q != nil {
		p.answer(pick(p.world, wordsOfAnswers(q)))
	}
}

// answer gives the first of some answers that the open question has.
func (p *peer) answer(wanted ...string) {
	q := p.question()
	if q == nil {
		fail("%s is asked nothing, and so cannot answer %v", p.name, wanted)
	}
	offered := wordsOfAnswers(q)
	at := slices.IndexFunc(wanted, func(word string) bool { return slices.Contains(offered, word) })
	if at < 0 {
		fail("%s is asked %q, and cannot answer %v", p.name, q, wanted)
	}
	p.logf("  %s answers %s to %q", p.name, wanted[at], q)
	switch wanted[at] {
	case "write-back":
		if !p.isMounted() {
			p.forgetUnread(p)
			p.writingBack = true
		}
	case "remove":
		p.agreed.Store(true)
	case "stay-apart":
		p.staysApart = true
	case "share":
		if q.AboutWaiting {
			p.liftWaiting(func(string) bool { return true })
		}
	case "offer-mine", "combine", "keep-mine", "keep-both":
		p.liftOffered()
		p.blurDifferences()
	case "take-theirs":
		p.gaveWay = true
		p.agreed.Store(true)
		p.blurDifferences()
	}
	must(p.room.Resolve(q.ID, wanted[at]))
}

// liftWaiting returns some of the files that wait to leave, whose marks no longer hold.
func (p *peer) liftWaiting(which func(path string) bool) (paths []string) {
	for _, w := range p.room.Waiting() {
		if !w.Arriving && which(w.Path) {
			p.lift(w.Path + " " + p.content(w.Path))
			paths = append(paths, w.Path)
		}
	}
	return paths
}

// sayYes shares some of the files that wait, and reports whether there were any.
func (p *peer) sayYes(which func(path string) bool) bool {
	if p.process == nil || p.viewer {
		return false
	}
	paths := p.liftWaiting(which)
	if len(paths) > 0 {
		p.logf("  %s says yes to %v", p.name, paths)
		must(p.room.Share(paths...))
	}
	return len(paths) > 0
}
