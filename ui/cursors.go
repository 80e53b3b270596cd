package ui

import (
	"slices"
	"sort"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/ui/internal/layout"
)

// A selection is a caret and the other end of what it selects.
type selection struct{ head, tail int }

func (s selection) from() int { return min(s.head, s.tail) }

func (s selection) to() int { return max(s.head, s.tail) }

// inView is those of n selections, in the order of the text, that touch the rows.
func inView(rows []layout.Row, n int, at func(int) selection) []selection {
	if len(rows) == 0 {
		return nil
	}
	var found []selection
	for i := sort.Search(n, func(i int) bool { return at(i).to() >= rows[0].From }); i < n; i++ {
		s := at(i)
		if s.from() > rows[len(rows)-1].To {
			break
		}
		found = append(found, s)
	}
	return found
}

// touching is those of the ordered selections that reach into the strip.
func (s strip) touching(all []selection) []selection {
	all = all[sort.Search(len(all), func(i int) bool { return all[i].to() >= s.from }):]
	return all[:sort.Search(len(all), func(i int) bool { return all[i].from() >= s.to() })]
}

func (s strip) paintSelections(all []selection, p pen) {
	for _, one := range s.touching(all) {
		s.paint(one.from(), one.to(), p)
	}
}

func (s strip) paintCarets(all []selection, p pen) {
	for _, one := range s.touching(all) {
		s.paint(one.head, one.head+1, p)
	}
}

// tellCursors shows the peers where I am, if that has changed.
func (m *model) tellCursors() {
	if m.room == nil {
		return
	}
	head, tail := m.editor.Cursor()
	if now := []session.Cursor{{Head: m.doc.Anchor(head), Tail: m.doc.Anchor(tail)}}; !slices.Equal(now, m.told) {
		m.told = now
		m.room.SetCursors(now)
	}
}
