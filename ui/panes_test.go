package ui

import (
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

func TestTwoPanesOnOneTextHaveACursorEachAndOneUndo(t *testing.T) {
	r := start(t, setup{text: "one\ntwo", width: 51})
	r.press("alt+v", "down", "'B", "alt+o", "'A")
	r.expect(`
		| notes                   │ notes
		|  1 Aone                 │  1 Aone
		|  2 Btwo                 │  2 Btwo`)
	r.expectCaret(5, 1)
	r.press("alt+o")
	r.expectCaret(31, 2)
	r.press("alt+v", "ctrl+z", "ctrl+z")
	r.expect(`
		|  1 one
		|  2 two`)
}

func TestFollowInOnePaneAndTypeInTheOther(t *testing.T) {
	r := start(t, setup{text: numbered("line", 100), width: 71})
	r.peerAt("bob", r.doc.LineStart(49), r.doc.LineStart(49))
	r.press("ctrl+p", "'f", "alt+v", "ctrl+home", "'mine ")
	r.peerAt("bob", r.doc.LineStart(79), r.doc.LineStart(79))
	for _, text := range []string{"following bob │", " 80 line 80  ◂bob", "│  1 mine line 1"} {
		r.expectShown(text)
	}
	if told := r.doc.Position(r.cursors[0].Head); told != 5 {
		t.Errorf("the peers see my cursor at %d", told)
	}
}

func TestTheMouseActsOnThePaneUnderIt(t *testing.T) {
	r := start(t, setup{text: numbered("line", 100), width: 51})
	r.press("alt+v")
	r.send(tea.MouseWheelMsg{X: 3, Y: 2, Button: tea.MouseWheelDown})
	r.expectShown("  4 line 4               │  1 line 1")
	r.expectCaret(30, 1)
	r.send(tea.MouseClickMsg{X: 6, Y: 2, Button: tea.MouseLeft})
	r.press("'!")
	r.send(tea.MouseClickMsg{X: 31, Y: 2, Button: tea.MouseLeft})
	r.press("'?")
	r.expectShown("  5 li!ne 5              │  2 l?ine 2")
}

func TestTwoPanesFitEveryScreen(t *testing.T) {
	r, _ := withFiles(t, 60, "b.txt")
	r.press("'語👍🏽\t"+strings.Repeat("語", 40), "alt+v", "alt+z", "ctrl+o")
	for width := 1; width < 50; width++ {
		for height := 1; height < 9; height++ {
			r.send(tea.WindowSizeMsg{Width: width, Height: height})
			rows := r.rows()
			if len(rows) != height {
				t.Fatalf("%dx%d has %d rows", width, height, len(rows))
			}
			for _, row := range rows {
				if r.m.Canvas.Method.StringWidth(ansi.Strip(row)) > width {
					t.Fatalf("%dx%d has the row %q", width, height, row)
				}
			}
		}
	}
}

func TestAViewerFollowsWhoeverTypesAndCannotEdit(t *testing.T) {
	r := start(t, setup{text: numbered("line", 100), width: 70, status: session.Status{Viewer: true}})
	r.authors = map[uint64]string{2: "cho"}
	r.peerAt("bob", 0, 0)
	r.peerAt("cho", r.doc.LineStart(59), r.doc.LineStart(59))
	r.expectShown("Following bob, or whoever types")
	at := r.doc.LineStart(59)
	r.peerReplaces(at, at, "x")
	r.peerAt("cho", at+1, at+1)
	r.peerAt("bob", 3, 3)
	r.expectShown("60 xline 60")
	r.expectShown("viewer")

	before := r.doc.String()
	for _, edit := range []string{"'a", "backspace", "ctrl+k", "ctrl+d", "ctrl+r"} {
		r.press("right", edit)
		r.expectShown("You are a viewer in this room")
	}
	r.expectText(before)
	r.status.Viewer = false
	r.refresh()
	r.press("ctrl+home", "'a")
	r.expectText("a" + before)
	r.status.Viewer = true
	r.refresh()
	r.press("'b", "ctrl+z")
	r.expectText("a" + before)
}

func TestViewersAreCountedAndShowOnlyWhatTheySelect(t *testing.T) {
	r := start(t, setup{text: "one\ntwo\nthree", width: 70})
	r.peerAt("bob", 0, 0)
	r.peerAt("idle", 5, 5)
	r.peerAt("asker", 10, 8)
	r.status.Peers[1].Viewer, r.status.Peers[2].Viewer = true, true
	r.refresh()
	r.expect(`
		|  1 one  ◂bob
		|  2 two
		|  3 three  ◂asker`)
	r.expectShown(" bob  2 viewers")
}
