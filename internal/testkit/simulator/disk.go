package simulator

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/doc"
)

// disk is a peer's file, and the programs and the repository around it.
type disk struct {
	name     string
	file     *inode // nil while it is missing
	replaced []replacedInode
	writer   *inode  // that a slow program has open
	buffer   *string // another editor's, as it was read
	backups  []string

	head      int // the commit that is checked out
	cause     cause
	away      *string // what the file held before git took it elsewhere
	askedBack bool
	guarded   bool // git has removed it, and nobody has asked for it back
}

// cause is who last changed a file.
type cause int

const (
	byProgram cause = iota
	byPull
	byPutBack // a stash or a restore; all that it removes counts as someone else's, and as not committed
)

// inode is a file's content, which outlasts its name for whoever has it open.
type inode struct{ text string }

type replacedInode struct {
	*inode
	base *doc.Snapshot
}

func (p *peer) content() *string {
	if p.file == nil {
		return nil
	}
	return new(p.file.text)
}

func (p *peer) text() string {
	if p.file == nil {
		return ""
	}
	return p.file.text
}

func (p *peer) look(l doc.Look) {
	p.readReplaced()
	seen := doc.Looked{Missing: p.file == nil, Writing: p.file != nil && p.writer == p.file}
	p.looked = p.content()
	if p.file != nil {
		seen.Change, seen.Err = l.Base.ChangeTo(p.file.text)
	}
	if seen.Change.Next == l.Base {
		p.cause = byProgram
	}
	seen.Versioned = p.cause != byProgram
	seen.TakesWork = (p.cause == byPutBack || l.Paused) && (seen.Missing || seen.Change.Takes(nil).Any())
	p.step(seen)
}

func (p *peer) write(w doc.Write) {
	if now := p.content(); (now == nil) != (p.looked == nil) || now != nil && *now != *p.looked {
		p.step(doc.Written{Overtaken: true})
		return
	}
	if p.guarded {
		fail("peer %d wrote a file that git had removed", p.index)
	}
	if p.file != nil && p.file == p.writer {
		p.replaced = append(p.replaced, replacedInode{p.file, w.Base})
	}
	p.logf("  %d saves", p.index)
	p.file, p.touched = &inode{w.State.Text()}, true
	p.looked, p.cause, p.askedBack = p.content(), byProgram, false
	p.step(doc.Written{})
}

func (p *peer) readReplaced() {
	for i, old := range p.replaced {
		change, err := old.base.ChangeTo(old.text)
		must(err)
		if change.Next != old.base {
			p.step(doc.WrittenLate{Change: change})
			// The shell stores the edit before it moves on.
			for _, effect := range p.pending {
				if e, isEdit := effect.(doc.StoreEdits); isEdit {
					p.store.deltas = append(p.store.deltas, e.Delta)
				}
			}
			p.replaced[i].base = change.Next
		}
	}
	p.replaced = slices.DeleteFunc(p.replaced, func(old replacedInode) bool { return old.inode != p.writer })
}

// put is another program's save, in place or by a rename.
func (p *peer) put(text string, inPlace bool) {
	p.logf("  %d's file: %q", p.index, text)
	if inPlace && p.file != nil {
		p.file.text = text
	} else {
		// What a slow writer adds to a file that another program has replaced is not ours to save.
		if p.writer == p.file {
			p.writer = nil
		}
		p.file = &inode{text}
	}
	p.guarded = false
	if p.process != nil {
		p.touched = true
	}
}

// save is put, by a program whose changes are meant.
func (p *peer) save(text string) {
	p.saved(p.text(), text)
	p.put(text, p.random.IntN(2) == 0)
}

// writeSlowly opens the file for appending, or adds a line through the open descriptor and perhaps closes it.
func (p *peer) writeSlowly() {
	if p.writer == nil {
		p.writer = p.file
		return
	}
	line := p.newWord() + "\n"
	p.saved("", line)
	p.logf("  %d's writer adds %q", p.index, line)
	p.writer.text += line
	if p.process != nil {
		p.touched = true
	}
	if p.random.IntN(3) == 0 {
		p.writer = nil
	}
}

func (p *peer) commit() {
	if p.file != nil && p.away == nil && p.head == len(p.commits)-1 {
		p.commits, p.head = append(p.commits, p.file.text), p.head+1
	}
}

// pull brings the newest commit into a clean file. With changes of its own, the peer follows the manual's recipe.
func (p *peer) pull() {
	if p.file == nil || p.away != nil {
		return
	}
	clean := p.file.text == p.commits[p.head]
	p.head = len(p.commits) - 1
	if clean && p.file.text != p.commits[p.head] {
		p.saved(p.text(), p.commits[p.head])
		p.put(p.commits[p.head], false)
		if p.cause == byProgram {
			p.cause = byPull
		}
	}
}

// moveAway is a stash, or a switch to a branch with fewer lines or without the file.
func (p *peer) moveAway() {
	if p.file == nil || p.away != nil {
		return
	}
	p.away, p.cause = p.content(), byPutBack
	p.movedByGit(func() {
		switch kind := p.random.IntN(4); kind {
		case 0:
			p.put("", false)
			p.file, p.guarded = nil, p.store.bases[p.name] != nil && !p.askedBack
		case 1:
			p.put(p.commits[p.head], false)
		default:
			text := []rune(p.file.text)
			from := len(text) / 4 * (kind - 1)
			for from > 0 && text[from-1] != '\n' {
				from--
			}
			p.put(string(text[:from])+string(text[from+slices.Index(text[from:], '\n')+1:]), false)
		}
	})
}

// moveBack is the pop, or the switch back.
func (p *peer) moveBack() {
	if p.away != nil {
		p.movedByGit(func() { p.put(*p.away, false) })
		p.away, p.cause = nil, byPutBack
	}
}
