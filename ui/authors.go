package ui

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// authorOf is the name and pen for what a site wrote. Text without a known
// author, such as a file's, keeps the terminal's own colour.
func (m *model) authorOf(site uint64) (string, pen) {
	name := m.room.Author(site)
	if name == "" && site == m.doc.Site() {
		name = m.status.Name
	}
	if name == "" {
		return "file or unknown", pen{}
	}
	return shortName(name), m.Theme.Person(m.peerCursors.colours.ofName(name)).Text
}

func (m *model) decorateAuthors(row *textarea.Row) {
	pos := row.Start
	for _, ids := range m.doc.Spans(row.Start, row.End-1) {
		_, p := m.authorOf(ids.Site)
		row.Paint(pos, pos+ids.Len, p)
		pos += ids.Len
	}
}

// legend names the authors of the text in view.
func (m *model) legend() line {
	l := lineOf(m.Theme.Dim.Of(" Written by"))
	if rows := m.area.Rows; len(rows) > 0 {
		var sites []uint64
		for _, ids := range m.doc.Spans(rows[0].From, rows[len(rows)-1].To) {
			if slices.Contains(sites, ids.Site) {
				continue
			}
			sites = append(sites, ids.Site)
			name, p := m.authorOf(ids.Site)
			if entry := (p.Of("■ " + name)); !slices.Contains(l.Left, entry) {
				l.Left = append(l.Left, plain("  "), entry)
			}
		}
	}
	return l
}
