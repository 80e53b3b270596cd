package ui

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

const family = "👨\u200d👩\u200d👧\u200d👦"

func numbered(word string, n int) string {
	var text strings.Builder
	for i := 1; i <= n; i++ {
		fmt.Fprintf(&text, "%s %d\n", word, i)
	}
	return text.String()
}

func TestWrapByWordsOrScrollSideways(t *testing.T) {
	r := start(t, setup{text: "\tThe quick brown fox jumps over the lazy dog, twice.\nend"})
	r.press("end")
	r.expect(`
		|  1     The quick brown fox jumps over
		|        the lazy dog, twice.
		|  2 end
		|
		|
		|
		| notes  alone         1:53  Ctrl-G help
		| Ctrl-Q quit  Ctrl-P people  Ctrl-S save`)
	r.expectCaret(28, 1)
	r.press("alt+z")
	r.expect(`
		|  1 s over the lazy dog, twice.
		|  2`)
	r.expectCaret(31, 0)
	r.press("home", "alt+n")
	r.expect(`
		|    The quick brown fox jumps over the ›
		|end`)
}

func TestUpAndDownRememberTheColumn(t *testing.T) {
	r := start(t, setup{text: "abcdef\nx\nマイクロ\nabcdef"})
	r.press("end", "left", "down")
	r.expectCaret(5, 1)
	r.press("down")
	r.expectCaret(8, 2)
	r.press("shift+down")
	r.expectCaret(9, 3)
	r.expectSelected("クロ\nabcde")
}

func TestCursorsAreDrawnInTheRightCell(t *testing.T) {
	for _, c := range []struct {
		first, rest            string
		byCodePoint, byCluster int
	}{
		{"マ", "イクロ", 2, 2}, {"🫤", "xyz", 2, 2}, {"मे", "रा", 1, 1}, {family, "x", 8, 2}, {"\t", "a", 4, 4},
	} {
		r := start(t, setup{text: c.first + c.rest})
		r.press("right")
		r.peerAt("bob", len([]rune(c.first)), len([]rune(c.first)))
		for _, columns := range []int{c.byCodePoint, c.byCluster} {
			r.expectCaret(4+columns, 0)
			if r.style(4, 0) != "" || r.style(4+columns, 0) == "" {
				t.Errorf("bob's cursor in %q is not at column %d", c.first+c.rest, columns)
			}
			r.send(tea.ModeReportMsg{Mode: ansi.ModeUnicodeCore, Value: ansi.ModeReset})
		}
		r.press("home", "delete")
		r.expectText(c.rest)
	}
}

func TestPeersEditsDoNotMoveTheView(t *testing.T) {
	r := start(t, setup{text: numbered("old", 50), line: 19})
	r.press("down", "end")
	r.expect(`| 17 old 17`)
	r.expectCaret(10, 3)
	r.peerReplaces(0, 0, numbered("new", 100))
	r.expect(`|117 old 17`)
	r.peerReplaces(r.doc.LineStart(116), r.doc.LineStart(116), numbered("just above", 100))
	r.expect(`|217 old 17`)
	r.expectCaret(10, 3)

	r.peerReplaces(r.doc.LineStart(218)+2, r.doc.LineStart(220)+3, "")
	r.press("'|")
	r.expect(`
		|217 old 17
		|218 old 18
		|219 ol| 21`)
	r.peerReplaces(r.doc.LineStart(217), r.doc.LineStart(217), numbered("between", 100))
	r.expectCaret(7, 2)
	r.peerReplaces(3, r.doc.Len(), "")
	r.expect(`|  1 new`)
}

func TestPagesAndTheWheel(t *testing.T) {
	r := start(t, setup{text: numbered("line", 30)})
	r.press("pgdown", "pgdown")
	r.expectShown("11:1")
	r.send(tea.MouseWheelMsg{Button: tea.MouseWheelDown}, tea.MouseWheelMsg{Button: tea.MouseWheelDown})
	r.expect(`| 16 line 16`)
	if r.m.View().Cursor != nil {
		t.Error("the cursor shows, though it is out of sight")
	}
	r.press("ctrl+end")
	r.expect(`| 26 line 26`)
	r.press("ctrl+l", "'12:3", "enter")
	r.expect(`| 10 line 10`)
	r.expectCaret(6, 2)
}

// The clock stands still, so that clicks count as one after another however slow this machine is.
func TestMouseSelects(t *testing.T) { synctest.Test(t, mouseSelects) }

func mouseSelects(t *testing.T) {
	r := start(t, setup{text: "one two three\nマイクロ five\nsix"})
	click := func(x, y int) tea.Msg { return tea.MouseClickMsg{X: x, Y: y, Button: tea.MouseLeft} }
	drag := func(x, y int) tea.Msg { return tea.MouseMotionMsg{X: x, Y: y, Button: tea.MouseLeft} }
	r.send(click(9, 0))
	r.expectCaret(9, 0)
	r.send(click(9, 0))
	r.expectSelected("two")
	r.send(click(9, 0))
	r.expectSelected("one two three\n")
	r.send(click(14, 1))
	r.send(click(14, 1))
	r.send(drag(13, 0))
	r.expectSelected("three\nマイクロ five")
	r.send(click(7, 1), drag(0, 5), tea.MouseReleaseMsg{}, drag(0, 0))
	r.expectSelected("イクロ five\nsix")
	r.send(tea.MouseClickMsg{X: 12, Y: 1, Button: tea.MouseLeft, Mod: tea.ModShift})
	r.expectSelected("イクロ")
}

func TestHostileTextAndNamesAreShownAsMarks(t *testing.T) {
	const hostile = "\x1b[2J\u202e\u009b\a"
	r := start(t, setup{text: "a" + hostile, width: 60, height: 20, status: session.Status{
		Room: hostile, File: hostile, Problem: hostile, Notices: []string{hostile}, Hint: hostile, Encoding: hostile,
		Requests: []session.Request{{Name: hostile, Fingerprint: hostile}},
	}})
	r.checkpoints, r.texts = []session.Checkpoint{{Reason: hostile}}, map[int64]string{0: hostile}
	r.authors = map[uint64]string{1: hostile}
	r.peerAt(hostile, 0, 0)
	r.expect(`|  1 a␛[2J��␇  ◂␛[2J��␇`)
	for _, pressed := range []string{"alt+a", "ctrl+p", "alt+h", "right shift+right shift+right shift+right shift+right shift+right ctrl+f"} {
		r.press(pressed)
		for _, raw := range []string{"\x1b[2J", "\u202e", "\u009b", "\a"} {
			if strings.Contains(r.m.View().Content, raw) {
				t.Errorf("after %s the frame holds %q", pressed, raw)
			}
		}
		r.press("esc")
	}
}

func TestACommentClosedFarFromItsStartIsColouredOnceTypingPauses(t *testing.T) {
	r := start(t, setup{text: "/* a\n" + strings.Repeat("var b\n", 10) + "c", status: session.Status{File: "f.go"}, line: 12})
	y := r.m.focused().area.CursorRow - 1
	keyword := r.style(6, y)
	r.send(tea.PasteMsg{Content: "*/"})
	if comment := r.style(6, y); keyword == "" || comment == "" || comment == keyword {
		t.Errorf("the keyword was %q, and in the comment is %q", keyword, comment)
	}
}

func TestSyntaxColoursComeAfterTheKey(t *testing.T) {
	r := start(t, setup{text: strings.Repeat("//"+strings.Repeat(" words", 50)+"\n\n", 5000) + "/* a\nb */ var", status: session.Status{File: "f.go"}, line: 10002})
	y := r.m.focused().area.CursorRow
	comment, keyword := r.style(6, y), r.style(11, y)
	if comment == "" || keyword == "" || comment == keyword {
		t.Fatalf("the comment is %q and the keyword %q", comment, keyword)
	}
	r.peerReplaces(0, 1, "\n/")
	if r.style(6, y) != comment {
		t.Error("an edit far away changed the colours")
	}
	_, lexing := r.m.Update(tea.PasteMsg{Content: "*/ "})
	if r.style(9, y) != comment || r.style(14, y) != keyword {
		t.Error("the old colours did not move with the text")
	}
	r.run(lexing)
	if r.style(9, y) != "" {
		t.Error("what is no longer a comment is still coloured")
	}
}

func TestAHugeLine(t *testing.T) {
	for _, wrap := range []bool{true, false} {
		r := start(t, setup{text: strings.Repeat("f(1); ", 50_000) + "last", status: session.Status{File: "f.js"}, config: func(c *config.Config) { c.Wrap = wrap }})
		r.press("end")
		r.expectShown("last")
		r.press("enter", "'x")
		r.expectShown("  2 x")
	}
}

// Whatever the size and whatever is pressed, a frame has exactly the screen's rows, and none is too wide.
func TestEveryFrameFitsTheScreen(t *testing.T) {
	var pool []tea.Msg
	for _, e := range config.Default().Keys.Entries() {
		pool = append(pool, keys(e.Keys()[0])...)
	}
	pool = append(pool, keys("'a 語\u0301yfitp", "esc", "esc", "esc", "enter")...)
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 0))
		r := start(t, setup{text: strings.Repeat("\tsome words マイクロ "+family+" and more\n\n", 8), status: session.Status{
			Problem: when(seed%3 == 0, "the disk is full"), Hint: invite, Open: true, Encoding: "windows-1252",
			Requests: []session.Request{{Name: "zed", Fingerprint: "cccc"}}, Question: &session.Question{},
		}})
		r.checkpoints, r.texts = []session.Checkpoint{{}, {ID: 1}}, map[int64]string{1: "old\ttext\n"}
		r.m.focused().search.resting, r.m.focused().highlighter = true, textarea.NewHighlighter("", false) // no pauses
		for range 300 {
			at := tea.Mouse{X: rng.IntN(50), Y: rng.IntN(14), Button: tea.MouseLeft}
			pos := rng.IntN(r.doc.Len() + 1)
			switch rng.IntN(16) {
			case 0:
				r.send(tea.WindowSizeMsg{Width: 1 + rng.IntN(1+rng.IntN(130)), Height: 1 + rng.IntN(12)})
			case 1:
				r.send(tea.MouseClickMsg(at), tea.MouseMotionMsg{X: rng.IntN(50), Y: rng.IntN(14)}, tea.MouseWheelMsg{Y: at.Y, Button: tea.MouseWheelDown})
			case 2:
				r.peerAt("bob", pos, rng.IntN(pos+1))
			case 3:
				r.peerReplaces(rng.IntN(pos+1), pos, strings.Repeat("peer's text\n", rng.IntN(9)))
			default:
				r.send(pool[rng.IntN(len(pool))])
			}
			rows, width, c := r.rows(), r.m.Canvas.Columns, r.m.View().Cursor
			if len(rows) != r.m.Height || c != nil && (c.X < 0 || c.X >= width || c.Y >= len(rows)) || r.m.input.waiting != 0 {
				t.Fatalf("seed %d: %d rows in %dx%d, cursor %v, input waits for %d", seed, len(rows), width, r.m.Height, c, r.m.input.waiting)
			}
			for _, row := range rows {
				if ansi.StringWidthWc(row) > width {
					t.Fatalf("seed %d: %q is wider than %d", seed, row, width)
				}
			}
		}
	}
}
