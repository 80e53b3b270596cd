package ui

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/ui/internal/layout"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

const maxNameColumns = 16

// peerCursors is the other people as this frame shows them.
type peerCursors struct {
	present   []peer
	drawn     []peer           // those whose cursors show in the text
	colours   *colours         // the same in every view
	following string           // a peer's ID, or whoeverTypes
	through   string           // the ID of the one whom that peer follows in turn, or ""
	view      session.TextView // the leader's, if it is of this text
	typists   typists
	authors   bool // the text is coloured by author
}

type peer struct {
	session.Peer
	colour     int
	head, tail int // -1 without a cursor
	line       int
	side       side
	elsewhere  bool            // in another file of the folder
	more       []editor.Cursor // its further cursors that are in view
}

func (p peer) pens(t *theme.Theme) theme.Person { return t.Person(p.colour) }

// shortName is a name fit for a tag.
func shortName(name string) string {
	return glyph.Ruler{}.Shorten(cmp.Or(name, "someone"), maxNameColumns)
}

func (c *peerCursors) update(doc *crdt.Doc, status session.Status, room session.Shared) {
	c.present, c.drawn = c.present[:0], c.drawn[:0]
	if room == nil {
		return
	}
	c.colours.seat(status.Name, status.Peers)
	for _, sp := range status.Peers {
		p := peer{Peer: sp, colour: c.colours.ofPeer(sp.ID), head: -1, tail: -1}
		p.Name, p.elsewhere = shortName(sp.Name), sp.Path != "" && sp.Path != status.Path
		pointsAtText := sp.Cursor != nil && sp.Cursor.Head != sp.Cursor.Tail
		isDrawn := !p.Viewer || pointsAtText || p.ID == c.following // a class of idle cursors would bury the text
		if sp.Cursor != nil && !sp.Apart {
			at := located(doc, *sp.Cursor)
			p.head, p.tail, p.line = at.Head, at.Tail, doc.LineOf(at.Head)
			if isDrawn {
				p.head = textpos.Snap(doc, p.head)
			}
		}
		c.present = append(c.present, p)
		if isDrawn {
			c.drawn = append(c.drawn, p)
		}
	}
	if c.following == whoeverTypes {
		c.typists.watch(doc, c.drawn, room)
	}
}

// locate finds who is out of sight of these rows, and the further cursors that are in them.
// Those come in the order of the text, so that the others need not be looked at.
func (c *peerCursors) locate(doc *crdt.Doc, rows []layout.Row) {
	for i, p := range c.drawn {
		if p.head >= 0 {
			c.drawn[i].side = p.sideOf(rows)
			c.drawn[i].more = textarea.InView(rows, len(p.More), func(n int) editor.Cursor { return located(doc, p.More[n]) })
		}
	}
}

func (c *peerCursors) find(id string) (peer, bool) {
	i := slices.IndexFunc(c.present, func(p peer) bool { return p.ID == id })
	if i < 0 {
		return peer{head: -1}, false
	}
	return c.present[i], true
}

func (c *peerCursors) decorateSelections(row *textarea.Row) {
	for i := range c.drawn {
		p := &c.drawn[i]
		selection := row.Theme.Person(p.colour).Selection
		row.Paint(min(p.head, p.tail), max(p.head, p.tail), selection)
		row.Selections(p.more, selection)
	}
}

// decorateCarets also names the peers whose cursors are in the row, from left to right, and those past the view's edges.
func (c *peerCursors) decorateCarets(row *textarea.Row) {
	var here []*peer
	for i := range c.drawn {
		p := &c.drawn[i]
		tag := row.Theme.Person(p.colour).Tag
		row.Caret(p.head, tag)
		row.Carets(p.more, -1, tag)
		if row.Holds(p.head) {
			here = append(here, p)
		}
		if row.IsTop && p.side == above || row.IsBottom && p.side == below {
			row.Edge = append(row.Edge, plain(" "), tag.Of(string(p.side)+" "+p.Name+":"+strconv.Itoa(p.line+1)))
		}
	}
	if len(here) > 0 {
		row.Sign = here[0].pens(row.Theme).Tag.Of(here[0].Name)
	}
	slices.SortStableFunc(here, func(a, b *peer) int { return a.head - b.head })
	for _, p := range here {
		pens := p.pens(row.Theme)
		row.Tags = append(row.Tags, plain(" "), pens.Text.Of("◂"), pens.Tag.Of(p.Name))
	}
}

// A side is where a peer is that is out of sight.
type side string

const (
	above side = "↑"
	below side = "↓"
)

func (p peer) sideOf(rows []layout.Row) side {
	if p.head < 0 || len(rows) == 0 {
		return ""
	}
	if last := rows[len(rows)-1]; p.head >= last.To && !last.Holds(p.head) {
		return below
	}
	if p.head < rows[0].From {
		return above
	}
	return ""
}
