package ui

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/terminal/cells"
	"github.com/esbt-edit/esbt-edit/internal/text/places"
	"github.com/esbt-edit/esbt-edit/ui/internal/termview"
)

// withLinks finds the output's links away from the screen. Keys wait, since they are meant for the file that one leads to.
func (t *terminalPane) withLinks(p *pane, then func(*pane, []termview.Link) tea.Cmd) tea.Cmd {
	ctx, pictures, runs, files := p.ui.ctx, t.pictures, t.Runs, t.linkable(p)
	p.ui.holdInput()
	return func() tea.Msg {
		picture := wholePicture(pictures)
		links := termview.Links(picture, files(ctx))
		return forScreen(func(p *pane) tea.Cmd {
			releaseInput(p)
			if t.pictures != pictures || t.Runs != runs {
				return nil
			}
			t.view.Refresh(pictures.Picture())
			return then(p, links)
		})
	}
}

// wholePicture gives a peer's terminal a moment to send the rows that have scrolled away.
func wholePicture(pictures session.TerminalView) *cells.Picture {
	const patience, pause = time.Second, 10 * time.Millisecond
	for deadline := time.Now().Add(patience); !pictures.Picture().IsWhole() && time.Now().Before(deadline); {
		time.Sleep(pause)
	}
	return pictures.Picture()
}

// linkable returns how to tell the file that a printed path means. A peer's output leads
// only to the folder's files or to those that are open, and my own also to any other.
func (t *terminalPane) linkable(p *pane) func(context.Context) func(printed, after string) string {
	if folder := t.Folder; p.ui.tree != nil {
		texts := p.ui.texts()
		return func(ctx context.Context) func(printed, after string) string {
			entries, _ := texts.list(ctx) // a part of the list is better than none
			var paths []string
			for _, e := range entries {
				paths = append(paths, e.Path)
			}
			return places.NewFinder(folder, paths).File
		}
	}
	var open []string
	for _, b := range p.ui.buffers {
		open = append(open, b.title())
	}
	files, mine := p.ui.files, t.Mine
	return func(context.Context) func(printed, after string) string {
		return func(printed, _ string) string {
			if mine && files != nil && slices.Contains(files.Complete(printed), printed) {
				return printed
			}
			return when(slices.Contains(open, filepath.Base(printed)), filepath.Base(printed))
		}
	}
}

func (t *terminalPane) nextLink(p *pane) tea.Cmd     { return t.stepToLink(p, 1) }
func (t *terminalPane) previousLink(p *pane) tea.Cmd { return t.stepToLink(p, -1) }

// stepToLink opens the next file:line or the one before. In a shell it starts from what is in view, not from an old command.
func (t *terminalPane) stepToLink(p *pane, step int) tea.Cmd {
	return t.withLinks(p, func(p *pane, links []termview.Link) tea.Cmd {
		if len(links) == 0 {
			p.warn("The output names no line of a file here")
			return nil
		}
		at := slices.IndexFunc(links, func(l termview.Link) bool { return l.Range == t.view.Marked })
		inView := slices.IndexFunc(links, func(l termview.Link) bool { return l.Tail.Row >= t.view.Top })
		switch {
		case at >= 0:
			at = (at + step + len(links)) % len(links)
		case step < 0 || t.Command == "" && inView < 0:
			at = len(links) - 1
		case t.Command == "":
			at = inView
		default:
			at = 0
		}
		return t.openLink(p, links, at)
	})
}

// openLinkIn opens the link at a point, or unless exact the first in its row.
func (t *terminalPane) openLinkIn(p *pane, point termview.Point, exact bool) tea.Cmd {
	return t.withLinks(p, func(p *pane, links []termview.Link) tea.Cmd {
		at := slices.IndexFunc(links, func(l termview.Link) bool { return l.Has(point) || !exact && l.Tail.Row == point.Row })
		if at < 0 {
			return nil
		}
		return t.openLink(p, links, at)
	})
}

func (t *terminalPane) openLink(p *pane, links []termview.Link, at int) tea.Cmd {
	link := links[at]
	t.view.Marked, t.view.Selection, t.reading = link.Range, termview.Range{}, false
	t.view.Reveal(link.Tail.Row + 1) // its message may follow
	t.view.Reveal(link.Tail.Row)
	arrive := func(p *pane) tea.Cmd {
		p.peerCursors.following = ""
		p.area.GoTo(link.Line, link.Column)
		p.say(fmt.Sprintf("%s:%d, %d of %d", link.File, link.Line, at+1, len(links)))
		return nil
	}
	if p.ui.tree != nil {
		return p.openInTree(link.File, arrive)
	}
	files := p.ui.files
	if i := slices.IndexFunc(p.ui.buffers, func(b *buffer) bool { return b.title() == link.File }); i >= 0 {
		p.ui.turnTo(p.ui.buffers[i])
		p.ui.next(arrive)
		return nil
	}
	if files == nil { // it has been closed meanwhile
		return nil
	}
	return p.load(func() (Document, error) { return files.Open(link.File) }, showing(arrive))
}
