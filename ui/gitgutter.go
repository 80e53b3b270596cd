package ui

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/changes"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/changeview"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// gutterRest is the least wait before a changed text is compared again. No key's frame waits for that.
const gutterRest = 50 * time.Millisecond

// gutters marks the lines that differ from my commit.
type gutters struct {
	inert
	git   session.Git // may be nil
	moves int         // of the commit, since the start
	of    map[*buffer]*gutter
}

// A source is all that a file's committed text depends on.
type source struct {
	file, encoding string
	moves          int
}

// A gutter is the marks of one buffer.
type gutter struct {
	source    source
	committed string
	tracked   bool
	blocks    []changes.Block
	compared  bool
	revision  uint64 // of the text that was compared
	busy      bool
}

func (g *gutters) start(p *pane) tea.Cmd {
	if g.git == nil {
		return nil
	}
	ctx := p.ui.ctx
	return func() tea.Msg {
		g.git.Moved(ctx)
		if ctx.Err() != nil {
			return nil
		}
		return forScreen(func(p *pane) tea.Cmd { g.moves++; return g.start(p) })
	}
}

func (g *gutters) look(p *pane) tea.Cmd {
	if g.git == nil || p.status.File == "" || p.atHome() {
		return nil
	}
	if g.of[p.buffer] == nil {
		maps.DeleteFunc(g.of, func(b *buffer, _ *gutter) bool { return b.isClosed() })
		g.of[p.buffer] = &gutter{}
	}
	switch b, wanted := g.of[p.buffer], (source{p.status.File, p.status.Encoding, g.moves}); {
	case b.busy:
	case b.source != wanted:
		return b.read(g.git, wanted)
	case b.tracked && (!b.compared || b.revision != p.doc.Revision()):
		b.busy = true
		return after(gutterRest+time.Duration(p.doc.Size())*restPerByte, b.compare)
	}
	return nil
}

func (b *gutter) read(git session.Git, wanted source) tea.Cmd {
	b.busy = true
	return func() tea.Msg {
		text, tracked := git.Committed(wanted.file, wanted.encoding)
		return outcome(func(p *pane) tea.Cmd {
			*b = (gutter{source: wanted, committed: text, tracked: tracked, busy: tracked})
			if tracked {
				return b.compare(p)
			}
			return nil
		})
	}
}

func (b *gutter) compare(p *pane) tea.Cmd {
	snapshot, revision := p.doc.Fork(0), p.doc.Revision()
	committed := b.committed
	return func() tea.Msg {
		blocks := changes.Blocks(committed, snapshot.String())
		return outcome(func(*pane) tea.Cmd {
			b.blocks, b.revision, b.compared, b.busy = blocks, revision, true, false
			return nil
		})
	}
}

// blockFrom returns the index of the first block that does not end before a line. Removed lines count as on the line after them.
func blockFrom(blocks []changes.Block, number int) int {
	i, _ := slices.BinarySearchFunc(blocks, number, func(b changes.Block, number int) int { return cmp.Compare(b.Line+max(1, b.Lines)-1, number) })
	return i
}

// decorate gives way to any other mark.
func (g *gutters) decorate(p *pane) textarea.Decoration {
	b := g.of[p.buffer]
	if b == nil || len(b.blocks) == 0 {
		return nil
	}
	return func(row *textarea.Row) {
		i := blockFrom(b.blocks, row.Line)
		if i == len(b.blocks) || b.blocks[i].Line > row.Line || row.Mark.Text != "" {
			return
		}
		switch block := b.blocks[i]; {
		case block.OldFrom == block.OldTo:
			row.Mark = row.Theme.Good.Of("┃")
		case block.Lines > 0:
			row.Mark = row.Theme.Warning.Of("┋")
		case row.First:
			row.Mark = row.Theme.Failure.Of("▔")
		}
	}
}

// writerName names whoever typed with a site, or is "". Any goroutine may call its result.
func writerName(p *pane) func(site uint64) string {
	room, mySite, me := p.room, p.doc.Site(), p.status.Name
	return func(site uint64) string {
		if room == nil {
			return ""
		}
		return cmp.Or(room.Author(site), when(site == mySite, me))
	}
}

var (
	revertKey       = sheetBinding("revert", "r")
	nextHunkKey     = sheetBinding("next", "n", "enter", "ctrl+j")
	previousHunkKey = sheetBinding("previous", "p")
)

// hunkSheet shows one place where the text differs from my commit, as it was when I came to it.
type hunkSheet struct {
	committed    string
	block        changes.Block
	text         string // of the block's new lines
	index, count int
	view         changeview.View
}

func openHunks(p *pane) tea.Cmd {
	git, status := featureOf[*gutters](p.ui).git, p.status
	s, tracked := &hunkSheet{}, false
	read := func() error {
		if git != nil && status.File != "" {
			s.committed, tracked = git.Committed(status.File, status.Encoding)
		}
		return nil
	}
	return p.attempt(read, func(p *pane) tea.Cmd {
		if !tracked {
			p.warn("This file is in no commit of yours")
			return nil
		}
		head, _ := p.editor.Cursor()
		s.show(p, p.doc.LineOf(head), 0)
		return nil
	})
}

// show goes to the first hunk from a line on, and then some further. It goes round at either end.
func (s *hunkSheet) show(p *pane, number, step int) {
	now := p.doc.String()
	blocks := changes.Blocks(s.committed, now)
	if len(blocks) == 0 && p.ui.sheets.top() == s {
		overtaken(p, "Changed since your commit", "This file is now as your commit has it.")
		return
	}
	if len(blocks) == 0 {
		p.say("This file is as your commit has it")
		return
	}
	s.index, s.count = (blockFrom(blocks, number)+step+len(blocks))%len(blocks), len(blocks)
	s.block = blocks[s.index]
	s.text = now[s.block.NewFrom:s.block.NewTo]
	report := changes.Of(s.committed, now, blocks, s.index, s.index+1, changes.AllWriters(p.doc, now))
	s.view = changeview.View{Report: report.Named(writerName(p))}
	at := p.doc.LineStart(s.block.Line)
	p.editor.Select(at, at)
	p.area.Reveal(textarea.Distant)
	p.ui.sheets.open(s)
}

func (s *hunkSheet) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	head, _ := p.editor.Cursor() // which has followed the hunk through others' edits
	switch number := p.doc.LineOf(head); {
	case action == "undo" || action == "redo":
		p.ui.sheets.close()
		return p.do(action)
	case action == "diff" || key.Matches(k, nextHunkKey):
		s.show(p, number, 1)
	case key.Matches(k, previousHunkKey):
		s.show(p, number, -1)
	case key.Matches(k, revertKey):
		s.revert(p, number)
	default:
		s.view.Top += panels.StepOf(action, s.view.Height-1)
	}
	return nil
}

// revert takes back only what the sheet has shown.
func (s *hunkSheet) revert(p *pane, number int) {
	now := p.doc.String()
	blocks := changes.Blocks(s.committed, now)
	i := slices.IndexFunc(blocks, func(b changes.Block) bool {
		return b.OldFrom == s.block.OldFrom && b.OldTo == s.block.OldTo && now[b.NewFrom:b.NewTo] == s.text
	})
	if i < 0 {
		s.show(p, number, 0)
		p.warn("Not reverted: those lines have changed since you saw them")
		return
	}
	edits := textdiff.Edits(s.text, s.committed[s.block.OldFrom:s.block.OldTo])
	err := p.editor.Apply(p.doc, appendChanges(nil, p.doc.LineStart(blocks[i].Line), edits))
	p.edited(err)
	if err == nil {
		p.ui.sheets.close()
		p.say("Reverted. " + p.ui.keyFor("undo") + " takes that back.")
	}
}

func (s *hunkSheet) lines(p *pane, height int) []line {
	rows := s.view.Lines(&p.Display, max(1, height*2/3-1), p.ui.colours.ofName)
	note := fmt.Sprintf("%d of %d", s.index+1, s.count) + when(s.view.Place() != "", ", rows "+s.view.Place())
	return slices.Concat([]line{p.Title("Changed since your commit", note)}, rows)
}

func (*hunkSheet) hints(p *pane) []key.Binding {
	hints := []key.Binding{nextHunkKey, previousHunkKey, meaning(closeKey, "edit here"), scrollKey}
	if p.status.ReadOnly {
		return hints
	}
	return append([]key.Binding{revertKey}, hints...)
}
