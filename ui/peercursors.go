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
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

const maxNameColumns = 16

// peerCursors is the other people as this frame shows them.
type peerCursors struct {
	present   []peer
	drawn     []peer   // those whose cursors show in the text
	colours   *colours // the same in every view
	following string   // a peer's ID, or whoeverTypes
	typists   typists
	authors   bool // the text is coloured by author
}

type peer struct {
	session.Peer
	colour     int
	head, tail int // -1 without a cursor
	line       int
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
	} else if p := c.leader(); p.head < 0 && p.Path == "" {
		c.following = ""
	}
}

// locateMore finds the peers' further cursors in these rows. They come in the
// order of the text, so that those out of sight need not be looked at.
func (c *peerCursors) locateMore(doc *crdt.Doc, rows []layout.Row) {
	for i, p := range c.drawn {
		if p.head >= 0 {
			c.drawn[i].more = inView(rows, len(p.More), func(n int) editor.Cursor { return located(doc, p.More[n]) })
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

// tags names the peers whose cursors are in a row, from left to right.
func (c *peerCursors) tags(row layout.Row, t *theme.Theme) []span {
	var here []peer
	for _, p := range c.drawn {
		if row.Holds(p.head) {
			here = append(here, p)
		}
	}
	slices.SortStableFunc(here, func(a, b peer) int { return a.head - b.head })
	var tags []span
	for _, p := range here {
		tags = append(tags, plain(" "), p.pens(t).Text.Of("◂"), p.pens(t).Tag.Of(p.Name))
	}
	return tags
}

// A side is where a peer is that is out of sight.
type side string

const (
	above side = "↑"
	below side = "↓"
)

func (p peer) side(rows []layout.Row) side {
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

// beyond names the peers past one edge of the view, with their lines.
func (c *peerCursors) beyond(edge side, rows []layout.Row, t *theme.Theme) []span {
	var tags []span
	for _, p := range c.drawn {
		if p.side(rows) == edge {
			tags = append(tags, plain(" "), p.pens(t).Tag.Of(string(edge)+" "+p.Name+":"+strconv.Itoa(p.line+1)))
		}
	}
	return tags
}
