package ui

import (
	"cmp"
	"fmt"
	"image"
	"strconv"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

const (
	sideColumns      = 38 // of the cards beside the files
	narrowestSideBar = 72
)

// A startPage is what a pane shows of a folder while no file is open: its files, who is here, and how to invite.
type startPage struct {
	files finder // with nothing typed
	board panels.Board
	shown []line
	list  image.Rectangle // where the files are on the screen
}

func (s *startPage) place(p *pane) tea.Cmd {
	s.shown = s.lines(p, p.body.Dx(), p.body.Dy())
	return s.refresh(p)
}

func (s *startPage) drawRow(p *pane, y int) {
	if y < len(s.shown) {
		s.shown[y].Put(&p.Canvas)
	}
}

func (*startPage) caret(*pane) *tea.Cursor { return nil }

func (*startPage) typed(p *pane, text string) { p.ui.openFinder(text) }

func (s *startPage) mouse(p *pane, msg tea.MouseMsg) tea.Cmd {
	f := &s.files
	switch at := msg.Mouse(); msg.(type) {
	case tea.MouseWheelMsg:
		f.Move(wheelStep(at), len(f.found))
		f.moved = true
	case tea.MouseClickMsg:
		if i := f.Top + at.Y - s.list.Min.Y; image.Pt(at.X, at.Y).In(s.list) && i < len(f.found) {
			return p.openInTree(f.of.paths[f.found[i]], nil)
		}
	}
	return nil
}

func (s *startPage) refresh(p *pane) tea.Cmd {
	switch {
	case p.ui.folder == nil && p.ui.sheets.isOpen(): // nothing tells of a change to a folder that is not shared
		s.files.current = false
	case !p.body.Empty():
		return tea.Batch(s.files.list(p.ui.ctx, p), s.files.rank(p, atTheTop))
	}
	return nil
}

// atTheTop is the files that are in no subfolder, and not held back.
func atTheTop(l *listing) (paths []string) {
	for _, e := range l.entries {
		if e.HeldBack == "" && !strings.Contains(e.Path, "/") {
			paths = append(paths, e.Path)
		}
	}
	return paths
}

// perform takes the actions that move in the list or open from it.
func (s *startPage) perform(p *pane, action keymap.Action) (cmd tea.Cmd, taken bool) {
	f := &s.files
	if step := panels.StepOf(action, f.Height); step != 0 {
		f.Move(step, len(f.found))
		f.moved = true
		return nil, true
	}
	if e, ok := f.entry(); ok && action == "newline" {
		return p.openInTree(e.Path, nil), true
	}
	return nil, false
}

func (s *startPage) lines(p *pane, width, height int) []line {
	var top []line
	if p.ui.keepsNoFolder() {
		command := "esbt-edit --room " + safetext.ShellWord(p.status.Room) + " DIR/"
		top = []line{lineOf(p.Theme.Warning.Of(" The files are not on your disk. For that:")), lineOf(p.Theme.Accent.Of(" " + command))}
	}
	height -= len(top)
	if width < narrowestSideBar {
		side := sideCards(p, width, height/2)
		for _, c := range side {
			height -= c.Height
		}
		return append(top, s.board.Lines(&p.Display, append([]panels.Card{s.filesCard(p, len(top), width, height)}, side...))...)
	}
	side, spare := sideCards(p, sideColumns, height), height
	for _, c := range side {
		spare -= c.Height
	}
	if len(side) > 0 {
		side[len(side)-1].Height += spare
	}
	return append(top, s.board.Lines(&p.Display, []panels.Card{s.filesCard(p, len(top), width-sideColumns, height)}, side)...)
}

func (s *startPage) filesCard(p *pane, y, width, height int) panels.Card {
	s.list = image.Rect(0, y, width, y+max(0, height)).Inset(1).Add(p.body.Min)
	f, inside := &s.files, p.Narrowed(width-2)
	card := panels.Card{Title: "Files", Width: width, Height: height, Focused: p.hasKeys() && !p.ui.sheets.isOpen()}
	switch {
	case f.of == nil:
	case len(f.found) > 0:
		card.Lines = f.Rows(inside, len(f.found), max(1, height-2), func(i int) line { return f.row(p, inside, i) })
		card.Note = cmp.Or(f.Position(len(f.found)), strconv.Itoa(len(f.found)))
	case f.of.failure != nil:
		card.Lines = inside.Paragraph(p.Theme.Warning.Of(f.of.failure.Error()), height)
	case p.status.Link == session.Connecting:
		card.Lines = inside.Paragraph(p.Theme.Dim.Of("They show once you have joined"), 1)
	default:
		card.Lines = inside.Paragraph(p.Theme.Dim.Of("None yet"), 1)
	}
	return card
}

// sideCards is as many as fit in a height. The people get the rows that the invite leaves, and the keys what is then left.
func sideCards(p *pane, width, height int) (cards []panels.Card) {
	add := func(title, note string, lines []line, spared int) {
		if rows := min(len(lines), height-2-spared); rows > 0 {
			cards = append(cards, panels.Card{Title: title, Note: note, Width: width, Height: rows + 2, Lines: lines})
			height -= rows + 2
		}
	}
	if p.room != nil {
		invite := inviteLines(p, p.Narrowed(width-2))
		here := hereLines(p)
		add("Here", strconv.Itoa(1+len(p.status.Peers)), here, len(invite)+2)
		add(cmp.Or(when(p.status.Viewer, "Watching"), "Work together"), "", invite, 0)
	}
	add("Start", "", startKeys(p), 0)
	return cards
}

func startKeys(p *pane) (lines []line) {
	for _, action := range []keymap.Action{"open", "search-folder", "new-file", "folder-history"} {
		if help := p.ui.keys.Entry(action).Help(); p.applies(action) && help.Key != "" {
			lines = append(lines, lineOf(p.Theme.Accent.Of(fmt.Sprintf(" %-7s ", help.Key)), plain(help.Desc)))
		}
	}
	return lines
}

// hereLines names me, then those who can edit, and counts the viewers.
func hereLines(p *pane) []line {
	t := p.Theme
	me := shortName(p.status.Name)
	lines := []line{lineOf(t.Person(p.ui.colours.ofName(p.status.Name)).Text.Of(" ● "), plain(me), t.Dim.Of(" (you)"))}
	for _, who := range p.peerCursors.drawn {
		lines = append(lines, lineOf(who.pens(t).Text.Of(" ● "), plain(who.Name), t.Dim.Of(when(who.Path != "", " is in ")), plain(who.Path)))
	}
	if n := len(p.peerCursors.present) - len(p.peerCursors.drawn); n > 0 {
		lines = append(lines, lineOf(t.Dim.Of(" ○ "+noun.Count(n, "viewer"))))
	}
	return lines
}

func invitePrefix(p *pane, d *panels.Display) string {
	const long = " To invite someone: "
	if d.Canvas.Width(long+p.ui.keyFor("people")+", then i ") > d.Canvas.Columns {
		return " To invite: "
	}
	return long
}

func inviteLines(p *pane, d *panels.Display) []line {
	switch {
	case p.status.Guest:
	case !p.status.Viewer:
		return []line{lineOf(plain(invitePrefix(p, d)), d.Theme.Accent.Of(p.ui.keyFor("people")), plain(", then "), d.Theme.Accent.Of(inviteKey.Help().Key))}
	case len(p.status.Peers) == 0:
		return d.Paragraph(d.Theme.Dim.Of(waitingViewer), unlimited)
	}
	return nil
}
