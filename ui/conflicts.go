package ui

import (
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/ui/internal/conflict"
	"github.com/esbt-edit/esbt-edit/ui/internal/layout"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

const (
	// scannedAtOnce is the most bytes that are searched for conflicts within a frame.
	scannedAtOnce = 16 << 10
	// restPerByte is the wait before a larger text that has changed is searched again, in the background: a second for 10 MB.
	restPerByte = 100 * time.Nanosecond
)

// conflicts is those of one buffer. Between two searches they follow the text by their markers.
type conflicts struct {
	found     []conflict.Conflict
	searched  bool
	revision  uint64 // of the text that was searched
	busy      bool
	overtaken bool // a key has changed found since the snapshot that is being searched
	hidden    int  // how many there were when Esc hid their banner
	kept      keptLines
}

func (c *conflicts) fresh(doc *crdt.Doc) bool { return c.searched && c.revision == doc.Revision() }

// update searches the text now, if it has changed.
func (c *conflicts) update(doc *crdt.Doc) {
	if !c.fresh(doc) {
		c.found, c.searched, c.revision = conflict.Find(doc), true, doc.Revision()
		c.overtaken = true
	}
}

// refresh starts whatever search is due.
func (c *conflicts) refresh(doc *crdt.Doc) tea.Cmd {
	c.hidden = min(c.hidden, len(c.found))
	switch {
	case doc.Size() <= scannedAtOnce:
		c.update(doc)
		return nil
	case c.busy || c.fresh(doc):
		return nil
	}
	c.busy = true
	rest := time.Duration(doc.Size()) * restPerByte
	if !c.searched {
		rest = 0
	}
	return after(rest, func(p *pane) tea.Cmd {
		snapshot, revision := p.doc.Fork(0), p.doc.Revision()
		c.overtaken = false
		return func() tea.Msg {
			found := conflict.Find(snapshot)
			return outcome(func(*pane) tea.Cmd {
				c.busy = false
				if !c.overtaken {
					c.found, c.searched, c.revision = found, true, revision
				}
				return nil
			})
		}
	})
}

// decoration tints the conflicts that some rows show. It is nil if there are none.
func (c *conflicts) decoration(doc *crdt.Doc, rows []layout.Row, me string) textarea.Decoration {
	if len(c.found) == 0 || len(rows) == 0 {
		return nil
	}
	var shown []conflict.Layout
	for _, next := range c.found[conflict.Index(c.found, doc, rows[0].From):] {
		if next.From(doc) > rows[len(rows)-1].To {
			break
		}
		if l, stands := next.In(doc); stands {
			shown = append(shown, l)
		}
	}
	return func(row *textarea.Row) {
		if tint := conflictPen(shown, row, me); tint != (pen{}) {
			row.Tint(tint)
		}
	}
}

// conflictPen is the tint of a row, if it is part of a conflict.
func conflictPen(shown []conflict.Layout, row *textarea.Row, me string) pen {
	holds := func(r crdt.Range) bool { return r.From <= row.From && row.From < r.To }
	for _, l := range shown {
		mine, pens := l.Mine(me), row.Theme.Conflict
		switch {
		case slices.ContainsFunc(l.Markers, holds):
			return pens.Marker
		case l.Clear && holds(l.Sides[mine]):
			return pens.Mine
		case l.Clear && holds(l.Sides[1-mine]):
			return pens.Theirs
		case l.Clear && holds(l.Whole):
			return row.Theme.Dim
		}
	}
	return pen{}
}

func conflictBanners(p *pane) []line {
	text, purpose := noun.Count(len(p.conflicts.found), "conflict"), "to resolve"
	switch {
	case p.conflicts.kept.lost != nil:
		text, purpose = "Someone removed the lines that you kept", "puts them back"
	case len(p.conflicts.found) <= p.conflicts.hidden:
		return nil
	case p.status.ReadOnly:
		purpose = "to see"
	}
	return []line{{Left: []span{plain(" " + text + ". "), theme.Bold.Of(p.ui.keyFor("review")), plain(" " + purpose + " ")}, Fill: p.Theme.Asking}}
}

// hide drops the banner until there are more conflicts.
func (c *conflicts) hide() { c.hidden, c.kept = len(c.found), keptLines{} }
