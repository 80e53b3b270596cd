package ui

import (
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/rewrite"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// A rewriter works out the edits for each of some texts, away from the lock.
type rewriter func(texts []string) ([][]textdiff.Edit, error)

func oneByOne(edit func(string) []textdiff.Edit) rewriter {
	return func(texts []string) ([][]textdiff.Edit, error) {
		all := make([][]textdiff.Edit, len(texts))
		for i, text := range texts {
			all[i] = edit(text)
		}
		return all, nil
	}
}

// rewrite changes ascending ranges as one undo step, and reports whether it did.
func (t *task) rewrite(ranges []crdt.Range, edit rewriter) bool {
	p := t.p
	if p.status.ReadOnly {
		return t.edited(editor.ErrReadOnly)
	}
	texts := make([]string, len(ranges))
	for i, r := range ranges {
		texts[i] = p.doc.Slice(r.From, r.To)
	}
	var changes []editor.Change
	before, err := t.await(func() error {
		all, err := edit(texts)
		for i, edits := range all {
			changes = appendChanges(changes, ranges[i].From, edits)
		}
		return err
	})
	if err == nil {
		err = p.editor.Apply(before, changes)
	}
	return t.edited(err)
}

// appendChanges adds the edits of a piece of text that starts at a position.
func appendChanges(changes []editor.Change, start int, edits []textdiff.Edit) []editor.Change {
	changes = slices.Grow(changes, len(edits))
	for _, e := range edits {
		changes = append(changes, editor.Change{From: start + e.Pos, To: start + e.Pos + e.Delete, Text: e.Insert})
	}
	return changes
}

func toggleComment(p *pane) tea.Cmd {
	marks, lines := rewrite.MarksOf(p.language()), p.area.SelectedLines()
	onBlankLines := !p.area.HasSelection() && !slices.ContainsFunc(lines, func(r crdt.Range) bool {
		return strings.TrimSpace(p.doc.Slice(r.From, r.To)) != ""
	})
	return p.runTask("Commenting", func(t *task) {
		done := t.rewrite(lines, marks.Toggle)
		if done && onBlankLines { // the caret goes inside the new comment
			p.editor.Move(editor.LineEnd, false)
			for range marks.Closing() {
				p.editor.Move(editor.Left, false)
			}
		}
	})
}

// joinLines joins the selected lines, or a lone line with the next. A final newline stays.
func joinLines(p *pane) tea.Cmd {
	marks, lines := rewrite.MarksOf(p.language()), p.area.SelectedLines()
	for i, r := range lines {
		if line := p.doc.LineOf(r.From); line == p.doc.LineOf(r.To) && r.To+1 < p.doc.Len() {
			lines[i].To = textpos.LineEnd(p.doc, line+1)
		}
	}
	return p.runTask("Joining", func(t *task) { t.rewrite(textpos.Join(lines, 0), oneByOne(marks.Join)) })
}

// sortLines leaves the lines selected, since the old selection's ends have moved away with theirs.
func sortLines(p *pane) tea.Cmd {
	blocks := textpos.Join(p.area.SelectedLines(), 1)
	if !slices.ContainsFunc(blocks, func(r crdt.Range) bool { return p.doc.LineOf(r.From) < p.doc.LineOf(r.To) }) {
		p.warn("Select the lines to sort")
		return nil
	}
	return p.runTask("Sorting", func(t *task) {
		if around := textarea.MarkRanges(p.doc, blocks); t.rewrite(blocks, oneByOne(rewrite.Sort)) {
			p.area.SelectRanges(around.In(p.doc))
		}
	})
}

// changeCase changes each selection or, without one, the word at the caret.
func changeCase(p *pane, change func(string) []textdiff.Edit) tea.Cmd {
	var ranges []crdt.Range
	for _, r := range p.area.Selections() {
		if r.From == r.To {
			r = textpos.Word(p.doc, r.From)
		}
		if n := len(ranges); n > 0 {
			r.From = max(r.From, ranges[n-1].To)
		}
		if r.From < r.To {
			ranges = append(ranges, r)
		}
	}
	return p.runTask("Changing the case", func(t *task) { t.rewrite(ranges, oneByOne(change)) })
}
