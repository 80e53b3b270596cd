package ui

import "slices"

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

func (m *model) paintAuthors(s strip) {
	pos := s.from
	for _, ids := range m.doc.Spans(s.from, s.to()) {
		_, p := m.authorOf(ids.Site)
		s.paint(pos, pos+ids.Len, p)
		pos += ids.Len
	}
}

// legend names the authors of the text in view.
func (m *model) legend() line {
	l := lineOf(m.Theme.Dim.Of(" Written by"))
	if rows := m.area.rows; len(rows) > 0 {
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
