package ui

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"charm.land/bubbles/v2/key"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

var forms = panels.Forms

// statusLine says as much as fits, giving up the least important first.
func (m *model) statusLine() (l line, namesHelp bool) {
	s, t, c := m.status, m.Theme, &m.Canvas
	file := forms(pen{}, m.path(), baseName(m.path()), c.Shorten(baseName(m.path()), 16), "")
	if m.path() == "" {
		file = forms(pen{}, c.Shorten(s.PeerFile, 40), c.Shorten(s.PeerFile, 28), c.Shorten(s.PeerFile, 16), "")
	}
	name := forms(t.Title, s.Room, c.Shorten(s.Room, 20), c.Shorten(s.Room, 8))
	if m.room == nil {
		name, file = forms(t.Title, cmp.Or(s.File, unnamed), m.title(), c.Shorten(m.title(), 12)), forms(pen{}, "")
	}
	unsaved := forms(t.BarBusy, when(s.Unsaved, "modified"), when(s.Unsaved, "*"))
	link, people := m.linkItem(), m.peopleItem()
	open := forms(t.Asking, when(s.Open, " open to anyone "), when(s.Open, " open "), when(s.Open, "open"))
	locked := s.ReadOnly && !m.atHome() || m.isProtected()
	readOnly := forms(t.BarBusy, when(locked, "read-only"), when(locked, "RO"))
	if s.Viewer {
		readOnly = forms(t.BarBusy, "viewer")
	}
	encoding := forms(pen{}, s.Encoding, c.Shorten(s.Encoding, 13), "")
	position := m.positionItem()
	help := forms(pen{}, m.keyFor("help")+" help", "")
	encoding.Right, position.Right, help.Right = true, true, true

	items := []*panels.Item{name, file, unsaved, link, people, open, readOnly, encoding, position, help}
	giveUp := []*panels.Item{
		file, name, open, position, file, help, people, file, link, people,
		unsaved, encoding, readOnly, name, open, link, encoding, people, position,
	}
	l = m.Bar(items, giveUp)
	return l, help.IsWhole()
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func baseName(path string) string { return when(path != "", filepath.Base(path)) }

func (m *model) linkItem() *panels.Item {
	link, progress := m.status.Link, m.status.Progress
	switch arrived, all := m.status.Arrived, m.status.Arrived+m.status.Awaited; {
	case arrived < all && link != session.Alone:
		count, percent := fmt.Sprintf("%d of %d files", arrived, all), 100*arrived/all
		return m.progressItem("syncing", percent, count, fmt.Sprintf("syncing %d%%", percent))
	case m.room == nil:
		return forms(m.Theme.BarBusy, when(m.isPrivate(m.buffer), "private"))
	case link == session.Alone:
		return forms(pen{}, link.String())
	case link == session.InStep:
		return forms(m.Theme.BarGood, link.String())
	case link == session.CatchingUp && progress > 0:
		percent := clamp(int(progress*100), 0, 100)
		return m.progressItem(link.String(), percent, fmt.Sprintf("%d%%", percent), link.String())
	}
	return forms(m.Theme.BarBusy, link.String())
}

func (m *model) progressItem(what string, percent int, amount, shortest string) *panels.Item {
	busy := m.Theme.BarBusy
	it := forms(busy, "", what+" "+amount, shortest)
	it.Forms[0] = slices.Concat([]span{busy.Of(what + " ")}, m.Progress(busy, percent), []span{busy.Of(" " + amount)})
	return it
}

// peopleItem names those who can edit, and counts the viewers.
func (m *model) peopleItem() *panels.Item {
	present := m.peerCursors.present
	if len(present) == 0 {
		return forms(pen{}, "")
	}
	var tags []span
	for _, p := range m.peerCursors.drawn {
		if !p.Viewer {
			text := " " + p.Name + when(p.Apart, " (apart)") + string(p.side) + when(p.elsewhere, ": "+m.Canvas.Shorten(baseName(p.Path), maxNameColumns)) + " "
			tags = append(tags, p.pens(m.Theme).Tag.Of(text), plain(" "))
		}
	}
	if viewers := len(present) - len(tags)/2; viewers > 0 {
		tags = append(tags, plain(noun.Count(viewers, "viewer")), plain(" "))
	}
	few := tags[:len(tags)-1]
	if len(tags)/2 > 3 {
		few = append(slices.Clone(tags[:4]), plain(fmt.Sprintf("+%d", len(present)-2)))
	}
	return &panels.Item{Forms: [][]span{tags[:len(tags)-1], few, {plain(fmt.Sprintf("+%d", len(present)))}, nil}}
}

func (m *model) positionItem() *panels.Item {
	if m.atHome() {
		return forms(pen{}, "")
	}
	head, _ := m.editor.Cursor()
	line := m.doc.LineOf(head)
	position := fmt.Sprintf("%d:%d", line+1, head-m.doc.LineStart(line)+1)
	if n := len(m.mine.cursors); n > 1 {
		count := noun.Count(n, "cursor")
		return forms(pen{}, count+"  "+position, count, "")
	}
	if from, to := m.editor.Selection(); from < to {
		return forms(pen{}, fmt.Sprintf("%d selected  %s", to-from, position), position, "")
	}
	return forms(pen{}, position, position, "")
}

// hinted is the actions of the hint line, the most needed first.
var hinted = []keymap.Action{"quit", "help", "people", "save", "palette", "find", "open", "search-folder", "undo", "replace", "go-to-line"}

// hintLine is as many of the keys that apply now as fit. It leaves the help to the status line, if that names it.
func (m *model) hintLine(helpIsNamed bool) line {
	if m.peerCursors.authors && !m.sheets.isOpen() {
		return m.legend()
	}
	var bindings []key.Binding
	if m.sheets.isOpen() {
		bindings = m.sheets.top().hints(m)
	} else {
		for _, action := range hinted {
			if m.applies(action) && (action != "help" || !helpIsNamed) {
				bindings = append(bindings, m.keys.Entry(action).Binding)
			}
		}
	}
	return m.Hints(bindings)
}
