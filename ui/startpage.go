package ui

import (
	"cmp"
	"fmt"
	"image"
	"strconv"
	"strings"

	tea "charm.land/bubbletea/v2"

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

func (s *startPage) place(m *model) tea.Cmd {
	s.shown = s.lines(m, m.body.Dx(), m.body.Dy())
	return s.refresh(m)
}

func (s *startPage) drawRow(m *model, y int) {
	if y < len(s.shown) {
		s.shown[y].Put(&m.Canvas)
	}
}

func (*startPage) caret(*model) *tea.Cursor { return nil }

func (*startPage) typed(m *model, text string) { m.openFinder(text) }

func (s *startPage) mouse(m *model, msg tea.MouseMsg) tea.Cmd {
	f := &s.files
	switch at := msg.Mouse(); msg.(type) {
	case tea.MouseWheelMsg:
		f.Move(wheelStep(at), len(f.found))
		f.moved = true
	case tea.MouseClickMsg:
		if i := f.Top + at.Y - s.list.Min.Y; image.Pt(at.X, at.Y).In(s.list) && i < len(f.found) {
			return m.openInTree(f.of.paths[f.found[i]], nil)
		}
	}
	return nil
}

func (s *startPage) refresh(m *model) tea.Cmd {
	switch {
	case m.folder == nil && m.sheets.isOpen(): // nothing tells of a change to a folder that is not shared
		s.files.current = false
	case !m.body.Empty():
		return tea.Batch(s.files.list(m.ctx, m), s.files.rank(m, atTheTop))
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
func (s *startPage) perform(m *model, action keymap.Action) (cmd tea.Cmd, taken bool) {
	f := &s.files
	if step := panels.StepOf(action, f.Height); step != 0 {
		f.Move(step, len(f.found))
		f.moved = true
		return nil, true
	}
	if e, ok := f.entry(); ok && action == "newline" {
		return m.openInTree(e.Path, nil), true
	}
	return nil, false
}

func (s *startPage) lines(m *model, width, height int) []line {
	var top []line
	if m.keepsNoFolder() {
		command := "esbt-edit --room " + safetext.ShellWord(m.status.Room) + " DIR/"
		top = []line{lineOf(m.Theme.Warning.Of(" The files are not on your disk. For that:")), lineOf(m.Theme.Accent.Of(" " + command))}
	}
	height -= len(top)
	if width < narrowestSideBar {
		side := sideCards(m, width, height/2)
		for _, c := range side {
			height -= c.Height
		}
		return append(top, s.board.Lines(&m.Display, append([]panels.Card{s.filesCard(m, len(top), width, height)}, side...))...)
	}
	side, spare := sideCards(m, sideColumns, height), height
	for _, c := range side {
		spare -= c.Height
	}
	if len(side) > 0 {
		side[len(side)-1].Height += spare
	}
	return append(top, s.board.Lines(&m.Display, []panels.Card{s.filesCard(m, len(top), width-sideColumns, height)}, side)...)
}

func (s *startPage) filesCard(m *model, y, width, height int) panels.Card {
	s.list = image.Rect(0, y, width, y+max(0, height)).Inset(1).Add(m.body.Min)
	f, inside := &s.files, m.Narrowed(width-2)
	card := panels.Card{Title: "Files", Width: width, Height: height, Focused: m.hasKeys() && !m.sheets.isOpen()}
	switch {
	case f.of == nil:
	case len(f.found) > 0:
		card.Lines = f.Rows(inside, len(f.found), max(1, height-2), func(i int) line { return f.row(m, inside, i) })
		card.Note = cmp.Or(f.Position(len(f.found)), strconv.Itoa(len(f.found)))
	case f.of.failure != nil:
		card.Lines = inside.Paragraph(m.Theme.Warning.Of(f.of.failure.Error()), height)
	default:
		card.Lines = inside.Paragraph(m.Theme.Dim.Of("None yet"), 1)
	}
	return card
}

// sideCards is as many as fit in a height. The people get the rows that the invite leaves, and the keys what is then left.
func sideCards(m *model, width, height int) (cards []panels.Card) {
	add := func(title, note string, lines []line, spared int) {
		if rows := min(len(lines), height-2-spared); rows > 0 {
			cards = append(cards, panels.Card{Title: title, Note: note, Width: width, Height: rows + 2, Lines: lines})
			height -= rows + 2
		}
	}
	if m.room != nil {
		invite := inviteLines(m, m.Narrowed(width-2))
		here := hereLines(m)
		add("Here", strconv.Itoa(1+len(m.status.Peers)), here, len(invite)+2)
		add(cmp.Or(when(m.status.Viewer, "Watching"), "Work together"), "", invite, 0)
	}
	var keys []line
	for _, action := range []keymap.Action{"open", "search-folder", "new-file", "folder-history"} {
		if help := m.keys.Entry(action).Help(); m.applies(action) && help.Key != "" {
			keys = append(keys, lineOf(m.Theme.Accent.Of(fmt.Sprintf(" %-8s", help.Key)), plain(help.Desc)))
		}
	}
	add("Start", "", keys, 0)
	return cards
}

// hereLines names me, then those who can edit, and counts the viewers.
func hereLines(m *model) []line {
	t := m.Theme
	me := shortName(m.status.Name)
	lines := []line{lineOf(t.Person(m.colours.ofName(m.status.Name)).Text.Of(" ● "), plain(me), t.Dim.Of(" (you)"))}
	for _, p := range m.peerCursors.drawn {
		lines = append(lines, lineOf(p.pens(t).Text.Of(" ● "), plain(p.Name), t.Dim.Of(when(p.Path != "", " is in ")), plain(p.Path)))
	}
	if n := len(m.peerCursors.present) - len(m.peerCursors.drawn); n > 0 {
		lines = append(lines, lineOf(t.Dim.Of(" ○ "+noun.Count(n, "viewer"))))
	}
	return lines
}

func inviteLines(m *model, d *panels.Display) []line {
	switch {
	case !m.status.Viewer:
		return []line{lineOf(plain(" To invite someone: "), d.Theme.Accent.Of(m.keyFor("people")), plain(", then "), d.Theme.Accent.Of(inviteKey.Help().Key))}
	case len(m.status.Peers) == 0:
		return d.Paragraph(d.Theme.Dim.Of(waitingViewer), unlimited)
	}
	return nil
}
