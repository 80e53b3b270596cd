package ui

import (
	"cmp"
	"fmt"
	"slices"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/conflict"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

func init() { handlers["review"] = (*model).review }

var (
	keepMineKey         = sheetBinding("keep mine", "m")
	keepTheirsKey       = sheetBinding("theirs", "t")
	keepBothKey         = sheetBinding("both", "b")
	nextConflictKey     = sheetBinding("next", "n", "enter", "ctrl+j")
	previousConflictKey = sheetBinding("previous", "p")
)

// conflictSheet resolves the conflict that the text above it shows. It stays with that one,
// so a key that was meant for it never meets the next after a peer has resolved this.
type conflictSheet struct{ conflict conflict.Conflict }

// review goes on from the cursor, so that one can mend a conflict by hand and return.
func (m *model) review() tea.Cmd {
	if m.conflicts.kept.lost != nil {
		m.putBackKeptLines()
		return nil
	}
	m.conflicts.update(m.doc)
	if len(m.conflicts.found) == 0 {
		m.say("No conflicts")
		return nil
	}
	head, _ := m.editor.Cursor()
	m.showConflict(conflict.Index(m.conflicts.found, m.doc, head))
	return nil
}

// showConflict goes round at either end.
func (m *model) showConflict(index int) {
	found := m.conflicts.found
	if len(found) == 0 {
		m.sheets.close()
		m.say("No conflicts are left")
		return
	}
	c := found[(index+len(found))%len(found)]
	from := c.From(m.doc)
	m.sheets.open(&conflictSheet{c})
	m.editor.Select(from, from)
	m.area.Reveal(textarea.Nearby)
	if l, _ := c.In(m.doc); m.area.RowOf(from) < 0 || m.area.RowOf(l.Whole.To) < 0 || m.area.RowOf(l.Whole.To) >= m.area.Height-conflictSheetRows {
		m.area.Reveal(textarea.AtTop)
	}
}

func (s *conflictSheet) index(m *model) int {
	return conflict.Index(m.conflicts.found, m.doc, s.conflict.From(m.doc))
}

func (s *conflictSheet) key(m *model, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	defer m.conflicts.kept.goOn(m)
	l, stands := s.conflict.In(m.doc)
	mine := l.Mine(m.status.Name)
	switch {
	case action == "undo" || action == "redo":
		m.sheets.close()
		m.conflicts.kept = keptLines{}
		return m.do(action)
	case action == "review" || key.Matches(k, nextConflictKey):
		if stands {
			m.showConflict(s.index(m) + 1)
		} else {
			m.conflicts.update(m.doc)
			m.showConflict(s.index(m))
		}
	case key.Matches(k, previousConflictKey):
		m.showConflict(s.index(m) - 1)
	case panels.StepOf(action, 1) != 0:
		m.area.Scroll(panels.StepOf(action, m.area.Height-1))
	case !l.Clear: // or gone
	case key.Matches(k, keepMineKey):
		s.keep(m, l, mine)
	case key.Matches(k, keepTheirsKey):
		s.keep(m, l, 1-mine)
	case key.Matches(k, keepBothKey):
		s.keep(m, l, 0, 1)
	}
	return nil
}

// keep only deletes, so that two people who resolve one conflict at once double nothing.
func (s *conflictSheet) keep(m *model, l conflict.Layout, sides ...int) {
	index := s.index(m)
	var deletions []editor.Change
	for _, r := range l.Without(sides...) {
		deletions = append(deletions, editor.Change{From: r.From, To: r.To})
	}
	kept := keptOf(m.doc, l, sides)
	err := m.editor.Apply(m.doc, deletions)
	if err != nil {
		m.report(err)
		return
	}
	c := &m.conflicts
	if m.room != nil && kept.text != "" {
		c.kept.watched = append(c.kept.watched, kept)
	}
	c.found = slices.Delete(c.found, index, min(index+1, len(c.found)))
	c.overtaken = true
	if len(c.found) == 0 {
		c.update(m.doc) // the side that was kept may hold one
	}
	m.area.Reveal(textarea.Nearby)
	m.showConflict(index)
}

const conflictSheetRows = 2

func (s *conflictSheet) lines(m *model, _ int) []line {
	l, stands := s.conflict.In(m.doc)
	count := len(m.conflicts.found)
	if !stands {
		return []line{m.Title("Conflict", noun.Count(count, "other")), lineOf(plain(" Someone else has just resolved this one."))}
	}
	title := m.Title("Conflict", fmt.Sprintf("%d of %d", s.index(m)+1, count))
	if !l.Clear {
		return []line{title, lineOf(plain(" A side holds a line like a marker: edit it by hand."))}
	}
	mine, pens := l.Mine(m.status.Name), m.Theme.Conflict
	label := func(side int) string {
		name := cmp.Or(l.Labels[side], [2]string{"the first", "the second"}[side])
		return m.Canvas.Shorten(name, max(1, m.Canvas.Columns/2-12)) + " "
	}
	return []line{title, lineOf(plain(" "), pens.Mine.Of(" mine: "+label(mine)), plain(" "), pens.Theirs.Of(" theirs: "+label(1-mine)))}
}

func (s *conflictSheet) hints(m *model) []key.Binding {
	hints := []key.Binding{nextConflictKey, previousConflictKey, meaning(closeKey, "edit here"), scrollKey}
	if l, _ := s.conflict.In(m.doc); l.Clear && !m.status.ReadOnly {
		return append([]key.Binding{keepMineKey, keepTheirsKey, keepBothKey}, hints...)
	}
	return hints
}
