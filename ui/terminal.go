package ui

import (
	"context"
	"image"
	"slices"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/terminal/cells"
	"github.com/esbt-edit/esbt-edit/ui/internal/termview"
)

// terminalPane is the dock that shows one terminal: mine, or one that I watch.
//
// What others do may open it or change what it shows, but never gives it the keys or takes them away.
type terminalPane struct {
	inert
	all       session.Terminals // nil for a seat that has none
	holdsRoom bool
	list      []session.Terminal
	shells    map[bool]string // the IDs of my own, by whether I asked for a private one
	hidden    []string        // the IDs of those that I put away

	watched // the zero value while it is hidden
}

// watched is the terminal that shows, and my place in it.
type watched struct {
	session.Terminal // as last listed
	gone             bool
	pictures         session.TerminalView
	stopWatching     context.CancelFunc

	view    termview.View
	large   bool
	reading bool       // keys move in the output, though I may type
	sized   cells.Size // what the program was last told
	pressed bool       // the mouse's button is down
}

var _ dock = (*terminalPane)(nil)

func terminalsOf(p *pane) *terminalPane { return featureOf[*terminalPane](p.ui) }

// start keeps the list up to date, and is called again at each change.
func (t *terminalPane) start(p *pane) tea.Cmd {
	if t.all == nil {
		return nil
	}
	return tea.Batch(t.relist(p), whenSignalled(p.ui.ctx, t.all.Changed(), t.start))
}

func (t *terminalPane) find(matches func(session.Terminal) bool) (session.Terminal, bool) {
	for _, one := range slices.Backward(t.list) {
		if matches(one) {
			return one, true
		}
	}
	return session.Terminal{}, false
}

func (t *terminalPane) byID(id string) (session.Terminal, bool) {
	return t.find(func(one session.Terminal) bool { return one.ID == id })
}

// relist shows whatever has started since the last time, unless I am busy in the pane.
func (t *terminalPane) relist(p *pane) tea.Cmd {
	before := t.list
	t.list = t.all.List()
	t.hidden = slices.DeleteFunc(t.hidden, func(id string) bool { _, listed := t.byID(id); return !listed })
	switch now, listed := t.byID(t.ID); {
	case listed:
		t.update(p, now)
	case t.Mine || !p.ui.hasKeys(t):
		t.hide(p)
	default: // keys that are on their way to it must not land in the text
		t.gone, t.Running, t.MayType, t.Asked = true, false, false, false
	}
	started, found := t.find(func(one session.Terminal) bool {
		isKnown := slices.ContainsFunc(before, func(old session.Terminal) bool { return old.ID == one.ID && old.Runs == one.Runs })
		return !isKnown && !slices.Contains(t.hidden, one.ID)
	})
	if !found || p.ui.hasKeys(t) {
		return nil
	}
	return t.show(p, started.ID)
}

// update takes in the description of the terminal that shows, and says what became of my request.
func (t *terminalPane) update(p *pane, now session.Terminal) {
	switch owner := shortName(now.Owner); {
	case now.Runs != t.Runs:
		t.view, t.reading, t.sized = termview.View{}, false, cells.Size{}
		if p.message.Text == t.youAsked() {
			p.message = span{}
		}
	case now.MayType && !t.MayType:
		t.reading = false
		t.view.Resume()
		p.say(owner + " lets you type. " + p.ui.keyFor("end-typing") + " gives that back.")
	case t.MayType && !now.MayType && now.Running:
		p.warn("You no longer type in " + owner + "'s terminal")
	case now.Refused > t.Refused:
		p.warn(owner + " said no")
	}
	t.Terminal = now
}

// show watches a listed terminal in place of any other.
func (t *terminalPane) show(p *pane, id string) tea.Cmd {
	one, listed := t.byID(id)
	if !listed || id == t.ID {
		return nil
	}
	pictures := t.all.Watch(id)
	if pictures == nil {
		return nil
	}
	t.unwatch()
	ctx, stop := context.WithCancel(p.ui.ctx)
	t.watched = watched{Terminal: one, pictures: pictures, stopWatching: stop}
	t.hidden = slices.DeleteFunc(t.hidden, func(other string) bool { return other == id })
	var redraw forScreen
	redraw = func(p *pane) tea.Cmd {
		p.report(pictures.Trouble())
		return whenSignalled(ctx, pictures.Changed(), redraw)
	}
	return redraw(p)
}

func (t *terminalPane) isShown() bool { return t.pictures != nil }

func (t *terminalPane) unwatch() {
	if t.isShown() {
		t.stopWatching()
		t.pictures.Close()
	}
	t.watched = watched{}
}

func (t *terminalPane) hide(p *pane) {
	t.unwatch()
	if p.ui.hasKeys(t) {
		p.ui.giveKeysTo(nil)
	}
}

// takesKeys reports whether what I type in the pane goes to the program.
func (t *terminalPane) takesKeys() bool { return t.MayType && t.Running && !t.reading }

// sizeOn is the size of a terminal in the pane. It does not depend on banners or sheets, so that those resize no program.
func sizeOn(p *pane, large bool) cells.Size {
	const titleAndFooter = 3
	rows := p.Height - titleAndFooter
	if !large {
		rows = rows * 3 / 7
	}
	return cells.Size{Columns: p.Canvas.Columns, Rows: rows}.Limited()
}

// isLarge reports whether it has the panes' place, which it keeps only while I am not in a text.
func (t *terminalPane) isLarge(p *pane) bool {
	return t.large && (p.ui.hasKeys(t) || p.ui.focused().peerCursors.following != "")
}

func (t *terminalPane) size(p *pane) (columns, rows int) {
	if !t.isShown() {
		return 0, 0
	}
	rows = 1 + sizeOn(p, t.isLarge(p)).Rows
	if !t.isLarge(p) {
		rows = max(1, min(rows, p.ui.footerTop*2/3))
	}
	return 0, rows
}

func (t *terminalPane) lines(p *pane, box image.Rectangle) ([]line, *tea.Cursor) {
	if size := sizeOn(p, t.isLarge(p)); t.Mine && size != t.sized {
		t.sized = size
		t.all.Resize(t.ID, size)
	}
	box.Min.Y = min(box.Min.Y+1, box.Max.Y)
	t.view.Place(t.pictures.Picture(), box)
	at, shown := t.view.OwnCaret()
	if t.takesKeys() {
		at, shown = t.view.ProgramsCaret()
	}
	lines := append([]line{t.title(p)}, t.view.Lines(&p.Display)...)
	if !shown {
		return lines, nil
	}
	return lines, tea.NewCursor(at.X, at.Y)
}
