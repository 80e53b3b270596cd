package ui

import (
	"slices"
	"testing"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// styledColumns is the columns of a row, past the line number, that are not plain.
func (r *rig) styledColumns(y int) (columns []int) {
	for x := r.m.focused().area.Gutter; x < r.m.focused().area.Gutter+12; x++ {
		if r.style(x, y) != "" {
			columns = append(columns, x-r.m.focused().area.Gutter)
		}
	}
	return columns
}

func (r *rig) expectStyled(y int, want ...int) {
	r.Helper()
	if got := r.styledColumns(y); !slices.Equal(got, want) {
		r.Fatalf("row %d is styled in columns %v, want %v", y, got, want)
	}
}

func TestTheMouseAddsAndRemovesCursorsAndThePeersHearOfAll(t *testing.T) {
	r := start(t, setup{text: "one\ntwo\n\tthree", width: 60})
	add := func(x, y int) tea.Msg {
		return tea.MouseClickMsg{X: 4 + x, Y: y, Button: tea.MouseLeft, Mod: tea.ModAlt}
	}
	r.send(add(0, 2), tea.MouseReleaseMsg{}, add(1, 1), tea.MouseMotionMsg{X: 7, Y: 1}, tea.MouseReleaseMsg{})
	r.expectShown("3 cursors")
	r.expectCaret(7, 1)
	r.expectStyled(0, 0)
	r.expectStyled(1, 1, 2)
	r.expectStyled(2, 0) // one cell of the tab
	var told []editor.Cursor
	for _, c := range r.cursors {
		told = append(told, located(r.doc, c))
	}
	if want := []editor.Cursor{{Head: 7, Tail: 5}, {}, {Head: 8, Tail: 8}}; !slices.Equal(told, want) {
		t.Errorf("the peers heard %v, want %v", told, want)
	}
	r.send(add(0, 0))
	r.press("'!")
	r.expectText("one\nt!\n!\tthree")
	r.send(tea.MouseClickMsg{X: 4, Button: tea.MouseLeft})
	if len(r.cursors) != 1 {
		t.Errorf("after a plain click the peers see %d cursors", len(r.cursors))
	}
}

func TestAPeersFurtherCursorsAreDrawnInAnyPartOfTheText(t *testing.T) {
	r := start(t, setup{text: numbered("line", 1000), width: 60})
	r.peerAt("bob", r.doc.Len(), r.doc.Len())
	for line := 0; line < 1000; line += 2 {
		start := r.doc.LineStart(line)
		r.status.Peers[0].More = append(r.status.Peers[0].More, anchored(r.doc, editor.Cursor{Head: start + 3, Tail: start + 1}))
	}
	for _, line := range []string{"1", "500", "901"} {
		r.press("ctrl+l", "'"+line, "enter")
		for y, row := range r.m.focused().area.Rows {
			if row.Line%2 == 0 {
				r.expectStyled(y, 1, 2, 3)
			} else {
				r.expectStyled(y)
			}
		}
	}
	slices.Reverse(r.status.Peers[0].More) // a peer may send any order
	r.refresh()
	r.expectShown("line 901")
}

func TestTheMatchingBracketIsShown(t *testing.T) {
	r := start(t, setup{text: "a(b[c]\nd) e", status: session.Status{File: "f.txt"}})
	r.press("right")
	r.expectStyled(0, 1)
	r.expectStyled(1, 1)
	r.press("ctrl+end")
	r.expectStyled(0)
}
