package ui

import (
	"cmp"
	"fmt"
	"slices"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/changes"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/changeview"
	"github.com/esbt-edit/esbt-edit/ui/internal/conflict"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

var (
	keepMineKey         = sheetBinding("keep mine", "m")
	keepTheirsKey       = sheetBinding("theirs", "t")
	keepBothKey         = sheetBinding("both", "b")
	nextConflictKey     = sheetBinding("next", "n", "enter", "ctrl+j")
	previousConflictKey = sheetBinding("previous", "p")
)

// conflictSheet resolves the conflict that the text above it shows. It stays with that one,
// so a key that was meant for it never meets the next after a peer has resolved this.
type conflictSheet struct {
	conflict conflict.Conflict
	expected int       // how many conflicts the user has seen, and not resolved
	sides    [2]string // mine and theirs, as the view compares them
	view     changeview.View
}

// review goes on from the cursor, so that one can mend a conflict by hand and return.
func review(p *pane) tea.Cmd {
	if p.conflicts.kept.lost != nil {
		putBackKeptLines(p)
		p.conflicts.update(p.doc)
		if len(p.conflicts.found) == 0 {
			p.ui.sheets.close()
			return nil
		}
	}
	p.conflicts.update(p.doc)
	if len(p.conflicts.found) == 0 {
		p.say("No conflicts")
		return nil
	}
	head, _ := p.editor.Cursor()
	showConflict(p, conflict.Index(p.conflicts.found, p.doc, head), 0)
	return nil
}

// showConflict goes round at either end.
func showConflict(p *pane, index, expected int) {
	found := p.conflicts.found
	if len(found) == 0 && expected > 0 {
		overtaken(p, "Conflict", "No conflicts are left: someone else has resolved the rest.")
		return
	}
	if len(found) == 0 {
		p.ui.sheets.close()
		p.say("No conflicts are left")
		return
	}
	c := found[(index+len(found))%len(found)]
	from := c.From(p.doc)
	p.ui.sheets.open(&conflictSheet{conflict: c, expected: max(expected, len(found))})
	p.editor.Select(from, from)
	p.area.Reveal(textarea.Nearby)
	if l, _ := c.In(p.doc); p.area.RowOf(from) < 0 || p.area.RowOf(l.Whole.To) < 0 || p.area.RowOf(l.Whole.To) >= p.area.Height-conflictSheetRows-comparisonRows(p) {
		p.area.Reveal(textarea.AtTop)
	}
}

func (s *conflictSheet) index(p *pane) int {
	return conflict.Index(p.conflicts.found, p.doc, s.conflict.From(p.doc))
}

func (s *conflictSheet) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	defer p.conflicts.kept.goOn(p)
	l, stands := s.conflict.In(p.doc)
	mine := l.Mine(p.status.Name)
	switch {
	case action == "undo" || action == "redo":
		p.ui.sheets.close()
		p.conflicts.kept = keptLines{}
		return p.do(action)
	case action == "review" && p.conflicts.kept.lost != nil:
		return review(p)
	case action == "review" || key.Matches(k, nextConflictKey):
		if stands {
			showConflict(p, s.index(p)+1, s.expected)
		} else {
			p.conflicts.update(p.doc)
			showConflict(p, s.index(p), s.expected)
		}
	case key.Matches(k, previousConflictKey):
		showConflict(p, s.index(p)-1, s.expected)
	case (action == "page-up" || action == "page-down") && s.view.Place() != "":
		s.view.Top += panels.StepOf(action, s.view.Height-1)
	case panels.StepOf(action, 1) != 0:
		p.area.Scroll(panels.StepOf(action, p.area.Height-1))
	case !l.Clear: // or gone
	case key.Matches(k, keepMineKey):
		s.keepMine(p, l)
	case key.Matches(k, keepTheirsKey):
		s.keep(p, l, 1-mine)
	case key.Matches(k, keepBothKey):
		s.keep(p, l, 0, 1)
	}
	return nil
}

// keepMine resolves all the blocks of a conflict among three or more, since my version may be in any of them.
func (s *conflictSheet) keepMine(p *pane, l conflict.Layout) {
	if all, first, last, found := conflict.WithMine(p.conflicts.found, p.doc, s.index(p), p.status.Name); found {
		s.resolve(p, all, first, last, 0)
	} else {
		s.keep(p, l, l.Mine(p.status.Name))
	}
}

func (s *conflictSheet) keep(p *pane, l conflict.Layout, sides ...int) {
	s.resolve(p, l, s.index(p), s.index(p), sides...)
}

// resolve only deletes, so that two people who resolve one conflict at once double nothing. The layout spans the blocks first to last.
func (s *conflictSheet) resolve(p *pane, l conflict.Layout, first, last int, sides ...int) {
	var deletions []editor.Change
	for _, r := range l.Without(sides...) {
		deletions = append(deletions, editor.Change{From: r.From, To: r.To})
	}
	kept := keptOf(p.doc, l, sides)
	err := p.editor.Apply(p.doc, deletions)
	if err != nil {
		p.report(err)
		return
	}
	c := &p.conflicts
	if p.room != nil && kept.text != "" {
		c.kept.watched = append(c.kept.watched, kept)
	}
	c.found = slices.Delete(c.found, first, min(last+1, len(c.found)))
	c.overtaken = true
	if len(c.found) == 0 {
		c.update(p.doc) // the side that was kept may hold one
	}
	p.area.Reveal(textarea.Nearby)
	showConflict(p, first, s.expected-(last+1-first))
}

const conflictSheetRows = 2

// comparisonRows is the most rows that show how the sides differ. A small screen keeps them for the text.
func comparisonRows(p *pane) int {
	const shortest = 16
	if p.Height < shortest {
		return 0
	}
	return p.Height / 3
}

// comparison shows in which words the two sides differ.
func (s *conflictSheet) comparison(p *pane, mine, theirs crdt.Range) []line {
	if sides := [2]string{p.doc.Slice(mine.From, mine.To), p.doc.Slice(theirs.From, theirs.To)}; sides != s.sides {
		s.sides = sides
		s.view = changeview.View{Report: changes.Between(sides[0], sides[1], nil), Sides: [2]string{"mine", "theirs"}}
	}
	return s.view.Lines(&p.Display, comparisonRows(p), nil)
}

func (s *conflictSheet) lines(p *pane, _ int) []line {
	l, stands := s.conflict.In(p.doc)
	count := len(p.conflicts.found)
	s.expected = max(s.expected, count)
	if p.conflicts.kept.lost != nil {
		return append([]line{p.Title("Conflict", noun.Count(count, "other"))}, conflictBanners(p)...)
	}
	if !stands {
		return []line{p.Title("Conflict", noun.Count(count, "other")), lineOf(plain(" Someone else has just resolved this one."))}
	}
	title := p.Title("Conflict", fmt.Sprintf("%d of %d", s.index(p)+1, count))
	if !l.Clear {
		return []line{title, lineOf(plain(" A side holds a line like a marker: edit it by hand."))}
	}
	mine, pens := l.Mine(p.status.Name), p.Theme.Conflict
	label := func(side int) string {
		name := cmp.Or(l.Labels[side], [2]string{"the first", "the second"}[side])
		return p.Canvas.Shorten(name, max(1, p.Canvas.Columns/2-12)) + " "
	}
	comparison := s.comparison(p, l.Sides[mine], l.Sides[1-mine])
	own := " mine: "
	if all, _, _, found := conflict.WithMine(p.conflicts.found, p.doc, s.index(p), p.status.Name); found && all.Sides[0] != l.Sides[mine] {
		own = " first: " // mine is in another of its blocks
	}
	legend := lineOf(plain(" "), pens.Mine.Of(own+label(mine)), plain(" "), pens.Theirs.Of(" theirs: "+label(1-mine)))
	if place := s.view.Place(); place != "" && len(comparison) > 0 {
		legend.Right = []span{p.Theme.Dim.Of(" PgDn: " + place + " ")}
	}
	return append([]line{title, legend}, comparison...)
}

func (s *conflictSheet) hints(p *pane) []key.Binding {
	hints := []key.Binding{nextConflictKey, previousConflictKey, meaning(closeKey, "edit here"), scrollKey}
	if l, _ := s.conflict.In(p.doc); l.Clear && !p.status.ReadOnly {
		return append([]key.Binding{keepMineKey, keepTheirsKey, keepBothKey}, hints...)
	}
	return hints
}
