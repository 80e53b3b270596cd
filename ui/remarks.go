package ui

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

const remarkMark = "◆"

// remarks is one screen's side of the room's remarks: their marks in the text, and word of new ones.
type remarks struct {
	inert
	room session.Remarks // nil when editing alone

	open   []session.Thread
	known  map[string]bool   // the IDs of the remarks that this screen has had
	unread []string          // the IDs of the threads in which others have written since, the latest last
	drafts map[string]string // what was typed and not sent, by thread; "" for a new one
}

func withRemarks(do func(*remarks, *pane) tea.Cmd) outcome {
	return func(p *pane) tea.Cmd {
		if r := featureOf[*remarks](p.ui); r.room != nil {
			return do(r, p)
		}
		p.warn("That needs a room: esbt-edit --room NAME FILE")
		return nil
	}
}

func (r *remarks) start(p *pane) tea.Cmd {
	if r.room == nil {
		return nil
	}
	r.read()
	return whenSignalled(p.ui.ctx, r.room.Changed(), r.start)
}

func (r *remarks) read() {
	r.open = nil
	for _, t := range r.room.Threads() {
		isNews := false
		for _, remark := range t.Remarks {
			isNews = !remark.Mine && (isNews || !r.known[remark.ID]) // whatever I have answered, I have read
			r.known[remark.ID] = true
		}
		if t.ResolvedBy == "" {
			r.open = append(r.open, t)
		}
		if isNews {
			r.markRead(t.ID)
			r.unread = append(r.unread, t.ID)
		}
	}
	r.unread = slices.DeleteFunc(r.unread, func(id string) bool { return r.indexOf(id) < 0 })
}

func (r *remarks) indexOf(id string) int {
	return slices.IndexFunc(r.open, func(t session.Thread) bool { return t.ID == id })
}

func (r *remarks) markRead(id string) {
	r.unread = slices.DeleteFunc(r.unread, func(other string) bool { return other == id })
}

// A placedThread is one of a pane's text.
type placedThread struct {
	*session.Thread
	from, to int
}

func isIn(p *pane, t *session.Thread) bool {
	return p.room != nil && !t.Lost && t.Path == p.status.Path && !p.status.Gone
}

// near returns the threads that touch a range, and perhaps some beside it. To compare anchors costs less than to find them.
func (r *remarks) near(p *pane, start, end int) (here []placedThread) {
	if len(r.open) == 0 {
		return nil
	}
	above, below, reachesEnd := p.doc.Anchor(start-1), p.doc.Anchor(end+2), end+2 > p.doc.Len()
	for i := range r.open {
		t := &r.open[i]
		if isIn(p, t) && !t.Passage.Last.Before(above) && (reachesEnd || !below.Before(t.Passage.First)) {
			from, to := t.Passage.In(p.doc)
			here = append(here, placedThread{t, from, to})
		}
	}
	return here
}

func (r *remarks) decorate(p *pane) textarea.Decoration {
	rows := p.area.Rows
	if len(rows) == 0 {
		return nil
	}
	here := r.near(p, rows[0].From, rows[len(rows)-1].To)
	if len(here) == 0 {
		return nil
	}
	return func(row *textarea.Row) {
		for _, t := range here {
			row.PaintText(t.from, t.to, pen{Attr: screen.Underline})
			if !row.Holds(t.from) {
				continue
			}
			last := t.Remarks[len(t.Remarks)-1]
			colour := row.Theme.Person(p.ui.colours.ofName(last.Name)).Text
			row.Mark = colour.Of(remarkMark)
			const least, margin = 16, 10 // the margin is for a peer's name after the text
			if room := p.area.Layout.Width - p.area.Layout.Column(row.Row, row.To) - margin; room >= least && row.Edge == nil {
				row.Edge = []span{colour.Of(remarkMark + " "), row.Theme.Dim.Of(p.Canvas.Shorten(gist(last), room-3) + " ")}
			}
		}
	}
}

// gist is a remark on one line.
func gist(r session.Remark) string { return r.Author + ": " + oneLine(r.Text) }

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func (r *remarks) banners(p *pane) []line {
	if len(r.unread) == 0 {
		return nil
	}
	t := r.open[r.indexOf(r.unread[len(r.unread)-1])]
	last := t.Remarks[len(t.Remarks)-1]
	verb := " remarked"
	if len(t.Remarks) > 1 {
		verb = " replied"
	}
	more := when(len(r.unread) > 1, " +"+strconv.Itoa(len(r.unread)-1))
	key := []span{p.Theme.Dim.Of(more + " · "), p.Theme.Accent.Of(p.ui.keyFor("next-remark")), p.Theme.Dim.Of(" to read ")}
	text := last.Author + verb + when(t.Path != "" && t.Path != p.status.Path, " in "+baseName(t.Path)) + ": " + oneLine(last.Text)
	colour := p.Theme.Person(p.ui.colours.ofName(last.Name)).Text
	lead := []span{colour.Of(" " + remarkMark + " "), plain(p.Canvas.Shorten(text, p.Canvas.Columns-3-p.Canvas.WidthOf(key)))}
	return []line{lineOf(append(lead, key...)...)}
}

// input lets the key that hides advice hide the banner too.
func (r *remarks) input(p *pane, msg tea.Msg) (tea.Cmd, bool) {
	if k, isKey := msg.(tea.KeyPressMsg); isKey && len(r.unread) > 0 {
		if action, _ := p.ui.keys.Lookup(p.ui.input.prefix + keyName(k.Key())); action == "cancel" {
			r.unread = nil
		}
	}
	return nil, false
}

func (r *remarks) statusItem(*pane) *panels.Item {
	if len(r.open) == 0 {
		return nil
	}
	return forms(pen{}, noun.Count(len(r.open), "remark"), remarkMark+strconv.Itoa(len(r.open)), "")
}

// remark opens the thread on the cursor's line, or else begins one on the selection or that line.
func (r *remarks) remark(p *pane) tea.Cmd {
	if p.room == nil {
		p.warn("This file is not shared, and a remark would quote it to the room")
		return nil
	}
	from, to := p.editor.Selection()
	if from == to {
		if t, found := r.nearCursor(p); found {
			r.openThread(p, t)
			return nil
		}
		line := p.doc.LineOf(from)
		from, to = p.doc.LineStart(line), textpos.LineEnd(p.doc, line)
	}
	if strings.TrimSpace(p.doc.Slice(from, to)) == "" {
		p.warn("There is no text here to remark on: select some")
		return nil
	}
	return p.openSheet(r.newThread(p, from, to))
}

func (r *remarks) nearCursor(p *pane) (nearest session.Thread, found bool) {
	head, _ := p.editor.Cursor()
	line, least := p.doc.LineOf(head), 0
	for _, t := range r.near(p, p.doc.LineStart(line), textpos.LineEnd(p.doc, line)) {
		distance := max(0, t.from-head, head-t.to)
		if p.doc.LineOf(t.from) <= line && line <= p.doc.LineOf(t.to) && (!found || distance < least) {
			nearest, least, found = *t.Thread, distance, true
		}
	}
	return nearest, found
}

// next goes to the latest news, or else to the first thread after the cursor.
func (r *remarks) next(p *pane) tea.Cmd {
	if len(r.unread) > 0 {
		return r.goTo(p, r.open[r.indexOf(r.unread[len(r.unread)-1])])
	}
	return r.step(p, "", 1)
}

// step goes by paths and lines, from a thread or else from the cursor.
func (r *remarks) step(p *pane, id string, by int) tea.Cmd {
	head, _ := p.editor.Cursor()
	line, path := p.doc.LineOf(head), p.status.Path
	column := head - p.doc.LineStart(line)
	return fetch(p, func() ([]session.Located, error) { return r.room.Locate(false) }, func(p *pane, all []session.Located) tea.Cmd {
		if len(all) == 0 && p.ui.sheets.isOpen() {
			overtaken(p, "Remarks", noRemarks(p))
			return nil
		}
		if len(all) == 0 {
			p.say(noRemarks(p))
			return nil
		}
		at := slices.IndexFunc(all, func(t session.Located) bool { return t.ID == id })
		if at >= 0 {
			return r.goTo(p, all[(at+by+len(all))%len(all)].Thread)
		}
		at = slices.IndexFunc(all, func(t session.Located) bool {
			return cmp.Or(cmp.Compare(t.Path, path), cmp.Compare(t.Line-1, line), cmp.Compare(t.Column-1, column)) > 0
		})
		return r.goTo(p, all[max(0, at)].Thread)
	})
}

func noRemarks(p *pane) string {
	return "No remark is open. " + p.ui.keyFor("remark") + " makes one, on the selection or the line"
}

// goTo shows a thread under its passage, or by itself if that is lost.
func (r *remarks) goTo(p *pane, t session.Thread) tea.Cmd {
	show := func(p *pane) tea.Cmd {
		if isIn(p, &t) {
			from, _ := t.Passage.In(p.doc)
			p.peerCursors.following = ""
			p.area.Jump(from)
		}
		r.openThread(p, t)
		return nil
	}
	switch {
	case t.Lost || isIn(p, &t):
		return show(p)
	case t.Path != "":
		return p.openInTree(t.Path, show)
	case p.ui.roomBuffer() != nil:
		p.ui.turnTo(p.ui.roomBuffer())
	}
	p.ui.next(show)
	return nil
}
