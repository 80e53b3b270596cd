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
func statusLine(p *pane) (l line, namesHelp bool) {
	s, t, c := p.status, p.Theme, &p.Canvas
	file := forms(pen{}, p.path(), baseName(p.path()), c.Shorten(baseName(p.path()), 16), "")
	if p.path() == "" {
		file = forms(pen{}, c.Shorten(s.PeerFile, 40), c.Shorten(s.PeerFile, 28), c.Shorten(s.PeerFile, 16), "")
	}
	name := forms(t.Title, s.Room, c.Shorten(s.Room, 20), c.Shorten(s.Room, 8))
	if p.room == nil {
		name, file = forms(t.Title, cmp.Or(s.File, unnamed), p.title(), c.Shorten(p.title(), 12)), forms(pen{}, "")
	}
	unsaved := forms(t.BarBusy, when(s.Unsaved, "modified"), when(s.Unsaved, "*"))
	link, people := linkItem(p), peopleItem(p)
	open := forms(t.Asking, when(s.Open, " open to anyone "), when(s.Open, " open "), when(s.Open, "open"))
	locked := s.ReadOnly && !p.atHome() || p.isProtected()
	readOnly := forms(t.BarBusy, when(locked, "read-only"), when(locked, "RO"))
	if s.Viewer {
		readOnly = forms(t.BarBusy, "viewer")
	}
	encoding := forms(pen{}, s.Encoding, c.Shorten(s.Encoding, 13), "")
	position := positionItem(p)
	help := forms(pen{}, p.ui.keyFor("help")+" help", "")
	encoding.Right, position.Right, help.Right = true, true, true

	var added []*panels.Item
	for _, f := range p.ui.features {
		if item := f.statusItem(p); item != nil {
			added = append(added, item)
		}
	}
	items := slices.Concat([]*panels.Item{name, file, unsaved, link, people, open, readOnly}, added, []*panels.Item{encoding, position, help})
	giveUp := []*panels.Item{
		file, name, open, position, file, help, people, file, link, people,
		unsaved, encoding, readOnly, name, open, link, encoding, people, position,
	}
	l = p.Bar(items, slices.Concat(added, added, giveUp))
	return l, help.IsWhole()
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func baseName(path string) string { return when(path != "", filepath.Base(path)) }

func linkItem(p *pane) *panels.Item {
	link, progress := p.status.Link, p.status.Progress
	switch arrived, all := p.status.Arrived, p.status.Arrived+p.status.Awaited; {
	case arrived < all && link != session.Alone:
		count, percent := fmt.Sprintf("%d of %d files", arrived, all), 100*arrived/all
		return progressItem(p, "syncing", percent, count, fmt.Sprintf("syncing %d%%", percent))
	case p.room == nil:
		return forms(p.Theme.BarBusy, when(p.ui.isPrivate(p.buffer), "private"))
	case link == session.Alone:
		return forms(pen{}, link.String())
	case link == session.InStep:
		return forms(p.Theme.BarGood, link.String())
	case link == session.CatchingUp && progress > 0:
		percent := clamp(int(progress*100), 0, 100)
		return progressItem(p, link.String(), percent, fmt.Sprintf("%d%%", percent), link.String())
	}
	return forms(p.Theme.BarBusy, link.String())
}

func progressItem(p *pane, what string, percent int, amount, shortest string) *panels.Item {
	busy := p.Theme.BarBusy
	it := forms(busy, "", what+" "+amount, shortest)
	it.Forms[0] = slices.Concat([]span{busy.Of(what + " ")}, p.Progress(busy, percent), []span{busy.Of(" " + amount)})
	return it
}

// peopleItem names those who can edit, and counts the viewers.
func peopleItem(p *pane) *panels.Item {
	present := p.peerCursors.present
	if len(present) == 0 {
		return forms(pen{}, "")
	}
	var tags []span
	for _, who := range p.peerCursors.drawn {
		if !who.Viewer {
			text := " " + who.Name + when(who.Apart, " (apart)") + string(who.side) + when(who.elsewhere, ": "+p.Canvas.Shorten(baseName(who.Path), maxNameColumns)) + " "
			tags = append(tags, who.pens(p.Theme).Tag.Of(text), plain(" "))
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

func positionItem(p *pane) *panels.Item {
	if p.atHome() {
		return forms(pen{}, "")
	}
	head, _ := p.editor.Cursor()
	line := p.doc.LineOf(head)
	position := fmt.Sprintf("%d:%d", line+1, head-p.doc.LineStart(line)+1)
	if n := len(p.mine.cursors); n > 1 {
		count := noun.Count(n, "cursor")
		return forms(pen{}, count+"  "+position, count, "")
	}
	if from, to := p.editor.Selection(); from < to {
		return forms(pen{}, fmt.Sprintf("%d selected  %s", to-from, position), position, "")
	}
	return forms(pen{}, position, position, "")
}

// hinted is the actions of the hint line, the most needed first.
var hinted = []keymap.Action{"quit", "help", "people", "save", "palette", "find", "open", "search-folder", "undo", "replace", "go-to-line"}

var hintedToWriters = []keymap.Action{"save", "undo", "replace"}

// hintLine is as many of the keys that apply now as fit. It leaves the help to the status line, if that names it.
func hintLine(p *pane, helpIsNamed bool) line {
	if p.peerCursors.authors && !p.ui.sheets.isOpen() {
		return legend(p)
	}
	var bindings []key.Binding
	if p.ui.sheets.isOpen() {
		bindings = p.ui.sheets.top().hints(p)
	} else {
		for _, action := range hinted {
			isRefused := (p.status.Viewer || p.status.ReadOnly) && slices.Contains(hintedToWriters, action)
			if p.applies(action) && !isRefused && (action != "help" || !helpIsNamed) {
				bindings = append(bindings, p.ui.keys.Entry(action).Binding)
			}
		}
	}
	return p.Hints(bindings)
}
