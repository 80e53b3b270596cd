package ui

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// toggleAuthors says nothing, since the legend takes the hint line.
func toggleAuthors(p *pane) { p.peerCursors.authors = !p.peerCursors.authors }

// authorOf is the name and pen for what a site wrote. Text without a known
// author, such as a file's, keeps the terminal's own colour.
func authorOf(p *pane, site uint64) (string, pen) {
	name := p.room.Author(site)
	if name == "" && site == p.doc.Site() {
		name = p.status.Name
	}
	if name == "" {
		return "file or unknown", pen{}
	}
	return shortName(name), p.Theme.Person(p.peerCursors.colours.ofName(name)).Text
}

func decorateAuthors(p *pane, row *textarea.Row) {
	pos := row.Start
	for _, ids := range p.doc.Spans(row.Start, row.End-1) {
		_, ink := authorOf(p, ids.Site)
		row.Paint(pos, pos+ids.Len, ink)
		pos += ids.Len
	}
}

// legend names the authors of the text in view.
func legend(p *pane) line {
	l := lineOf(p.Theme.Dim.Of(" Written by"))
	if rows := p.area.Rows; len(rows) > 0 {
		var sites []uint64
		for _, ids := range p.doc.Spans(rows[0].From, rows[len(rows)-1].To) {
			if slices.Contains(sites, ids.Site) {
				continue
			}
			sites = append(sites, ids.Site)
			name, ink := authorOf(p, ids.Site)
			if entry := (ink.Of("■ " + name)); !slices.Contains(l.Left, entry) {
				l.Left = append(l.Left, plain("  "), entry)
			}
		}
	}
	return l
}
