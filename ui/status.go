package ui

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"charm.land/bubbles/v2/key"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
)

// An item is a part of the status line, in ever shorter forms; an empty form drops it.
type item struct {
	forms [][]span
	shown int
	right bool
}

func forms(p pen, texts ...string) *item {
	it := &item{}
	for _, text := range texts {
		var form []span
		if text != "" {
			form = []span{{p, text}}
		}
		it.forms = append(it.forms, form)
	}
	return it
}

// statusLine says as much as fits, giving up the least important first.
func (m *model) statusLine() (l line, namesHelp bool) {
	s, t, c := m.status, m.theme, &m.canvas
	strong := pen{Attr: bold}
	file := forms(pen{}, m.path(), baseName(m.path()), c.Shorten(baseName(m.path()), 16), "")
	if m.path() == "" {
		file = forms(pen{}, c.Shorten(s.PeerFile, 40), c.Shorten(s.PeerFile, 28), c.Shorten(s.PeerFile, 16), "")
	}
	name := forms(strong, s.Room, c.Shorten(s.Room, 20), c.Shorten(s.Room, 8))
	if m.room == nil {
		name, file = forms(strong, cmp.Or(s.File, unnamed), m.title(), c.Shorten(m.title(), 12)), forms(pen{}, "")
	}
	unsaved := forms(t.barBusy, when(s.Unsaved, "modified"), when(s.Unsaved, "*"))
	link, people := m.linkItem(), m.peopleItem()
	open := forms(t.asking, when(s.Open, " open to anyone "), when(s.Open, " open "), when(s.Open, "open"))
	locked := s.ReadOnly && !m.atHome() || m.isProtected()
	readOnly := forms(t.barBusy, when(locked, "read-only"), when(locked, "RO"))
	if s.Viewer {
		readOnly = forms(t.barBusy, "viewer")
	}
	encoding := forms(pen{}, s.Encoding, c.Shorten(s.Encoding, 13), "")
	position := m.positionItem()
	help := forms(pen{}, m.keyFor("help")+" help", "")
	encoding.right, position.right, help.right = true, true, true

	items := []*item{name, file, unsaved, link, people, open, readOnly, encoding, position, help}
	giveUp := []*item{
		file, name, open, position, file, help, people, file, link, people,
		unsaved, encoding, readOnly, name, open, link, encoding, people, position,
	}
	fits := func(l line) bool { return widthOf(c, l.left)+widthOf(c, l.right) < c.Columns }
	l, given := m.joined(items), 0
	for ; !fits(l) && given < len(giveUp); given++ {
		giveUp[given].shown++
		l = m.joined(items)
	}
	for _, it := range slices.Backward(giveUp[:given]) { // the last cut may have made room for earlier ones
		it.shown--
		if longer := m.joined(items); fits(longer) {
			l = longer
		} else {
			it.shown++
		}
	}
	return l, help.shown == 0
}

func (m *model) joined(items []*item) line {
	l := line{fill: m.theme.bar}
	for _, it := range items {
		switch form := it.forms[min(it.shown, len(it.forms)-1)]; {
		case len(form) == 0:
		case it.right:
			l.right = append(append(append(l.right, plain(" ")), form...), plain(" "))
		case len(l.left) == 0:
			l.left = append([]span{plain(" ")}, form...)
		default:
			l.left = append(append(l.left, plain("  ")), form...)
		}
	}
	return l
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func baseName(path string) string { return when(path != "", filepath.Base(path)) }

func (m *model) linkItem() *item {
	link, progress := m.status.Link, m.status.Progress
	switch arrived, all := m.status.Arrived, m.status.Arrived+m.status.Awaited; {
	case arrived < all && link != session.Alone:
		count, percent := fmt.Sprintf("%d of %d files", arrived, all), 100*arrived/all
		return forms(m.theme.barBusy, "syncing "+progressBar(percent)+" "+count, "syncing "+count, fmt.Sprintf("syncing %d%%", percent))
	case m.room == nil:
		return forms(m.theme.barBusy, when(m.isPrivate(m.buffer), "private"))
	case link == session.Alone:
		return forms(pen{}, link.String())
	case link == session.InStep:
		return forms(m.theme.barGood, link.String())
	case link == session.CatchingUp && progress > 0:
		percent := clamp(int(progress*100), 0, 100)
		return forms(m.theme.barBusy, fmt.Sprintf("%s %s %d%%", link, progressBar(percent), percent), fmt.Sprintf("%s %d%%", link, percent), link.String())
	}
	return forms(m.theme.barBusy, link.String())
}

func progressBar(percent int) string {
	return strings.Repeat("█", percent/10) + strings.Repeat("░", 10-percent/10)
}

// peopleItem names those who can edit, and counts the viewers.
func (m *model) peopleItem() *item {
	present := m.peerCursors.present
	if len(present) == 0 {
		return forms(pen{}, "")
	}
	var tags []span
	for _, p := range m.peerCursors.drawn {
		if !p.Viewer {
			text := " " + p.Name + when(p.Apart, " (apart)") + string(p.side(m.area.rows)) + when(p.elsewhere, ": "+m.canvas.Shorten(baseName(p.Path), maxNameColumns)) + " "
			tags = append(tags, span{p.pens(m.theme).tag, text}, plain(" "))
		}
	}
	if viewers := len(present) - len(tags)/2; viewers > 0 {
		tags = append(tags, plain(noun.Count(viewers, "viewer")), plain(" "))
	}
	few := tags[:len(tags)-1]
	if len(tags)/2 > 3 {
		few = append(slices.Clone(tags[:4]), plain(fmt.Sprintf("+%d", len(present)-2)))
	}
	return &item{forms: [][]span{tags[:len(tags)-1], few, {plain(fmt.Sprintf("+%d", len(present)))}, nil}}
}

func (m *model) positionItem() *item {
	if m.atHome() {
		return forms(pen{}, "")
	}
	head, _ := m.editor.Cursor()
	line := m.doc.LineOf(head)
	position := fmt.Sprintf("%d:%d", line+1, head-m.doc.LineStart(line)+1)
	if n := len(m.area.marks.cursors); n > 1 {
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
	if m.peerCursors.authors && m.sheet == nil {
		return m.legend()
	}
	var bindings []key.Binding
	if m.sheet != nil {
		bindings = m.sheet.hints(m)
	} else {
		for _, action := range hinted {
			if m.applies(action) && (action != "help" || !helpIsNamed) {
				bindings = append(bindings, m.keys.Entry(action).Binding)
			}
		}
	}
	return m.keyHints(bindings)
}

// keyHints is a line with as many of the keys as fit.
func (d *display) keyHints(bindings []key.Binding) line {
	var l line
	room := d.canvas.Columns + 1
	for _, b := range bindings {
		hint := []span{{d.theme.accent, " " + b.Help().Key}, {d.theme.dim, " " + b.Help().Desc}, plain(" ")}
		if width := widthOf(&d.canvas, hint); b.Help().Key != "" && width <= room {
			l.left, room = append(l.left, hint...), room-width
		}
	}
	return l
}
