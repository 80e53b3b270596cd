package ui

import (
	"image"
	"strings"
	"testing"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

type fakeAttention struct {
	mine   session.Gaze
	others []session.Gaze
}

func (f *fakeAttention) Show(g session.Gaze)    { f.mine = g }
func (f *fakeAttention) Others() []session.Gaze { return append([]session.Gaze{}, f.others...) }

func (r *rig) gazes(others ...session.Gaze) *fakeAttention {
	room := &fakeAttention{others: others}
	featureOf[*attention](r.m).room = room
	r.refresh()
	return room
}

func (r *rig) viewOf(top, middle int) session.TextView {
	return session.TextView{Shown: true, Top: r.doc.Anchor(r.doc.LineStart(top - 1)), Middle: r.doc.Anchor(r.doc.LineStart(middle - 1))}
}

func TestEveryWayOfTypingWhileIFollowStartsWhereILook(t *testing.T) {
	for name, enter := range map[string]func(*rig){
		"a key":         func(r *rig) { r.press("'x") },
		"a paste":       func(r *rig) { r.send(tea.PasteMsg{Content: "x"}) },
		"after Esc":     func(r *rig) { r.press("esc", "'x") },
		"after a wheel": func(r *rig) { r.send(tea.MouseWheelMsg{Y: 1, Button: tea.MouseWheelDown}); r.press("'x") },
	} {
		t.Run(name, func(t *testing.T) {
			r := start(t, setup{text: numbered("line", 200)})
			r.peerAt("bob", r.doc.LineStart(149), r.doc.LineStart(149))
			r.press("alt+x f")
			enter(r)
			r.expectText(strings.Replace(numbered("line", 200), "line 150", "xline 150", 1))
		})
	}
}

func TestASmallerScreenKeepsTheMiddleOfItsLeadersView(t *testing.T) {
	r := start(t, setup{text: numbered("line", 200)})
	r.peerAt("bob", 0, 0)
	r.press("alt+x f")
	r.gazes(session.Gaze{Peer: "bob", Text: r.viewOf(100, 102)})
	r.expectShown("100 line 100")
	r.expectHidden("line 99")
	r.gazes(session.Gaze{Peer: "bob", Text: r.viewOf(100, 130)})
	r.press("'x")
	r.expectShown("130 xline 130")
}

func TestFollowingAFollowerLeadsToTheirLeaderAndNeverInACircle(t *testing.T) {
	r := start(t, setup{text: numbered("line", 200)})
	r.peerAt("bob", 0, 0)
	r.peerAt("cho", 0, 0)
	r.press("alt+x f")
	r.gazes(session.Gaze{Peer: "bob", Led: true, Follows: "cho"}, session.Gaze{Peer: "cho", Text: r.viewOf(50, 51)})
	r.expectShown("50 line 50")
	r.expectHidden("line 49")
	room := r.gazes(session.Gaze{Peer: "bob", Led: true, Follows: "cho"}, session.Gaze{Peer: "cho", Led: true, FollowsMe: true})
	if room.mine.Text.Shown || room.mine.Follows != "bob" {
		t.Errorf("while led, I show %+v", room.mine)
	}
	r.gazes(session.Gaze{Peer: "bob", Led: true, Follows: "cho"}, session.Gaze{Peer: "cho", Led: true, Follows: "bob"})
	r.expectShown("line 1")
}

func TestOneWhoLeftIsNamedInPlaceOfTheAdviceForAnEmptyRoom(t *testing.T) {
	r := start(t, setup{text: "a", width: 70})
	r.peerAt("bob", 0, 0)
	r.status.Peers, r.status.Hint = nil, "esbt-edit --room notes --peer 192.0.2.1:1"
	r.refresh()
	r.press("'b")
	r.expectShown("bob left")
	r.expectHidden("Nobody found")
	r.press("esc")
	r.expectHidden("bob left")
}

func TestTheOutputOfAFailedFilterCanBeRead(t *testing.T) {
	r := start(t, setup{text: "kept", width: 60, height: 12})
	r.press("ctrl+a", "alt+|", `'seq 100; printf '\033[31mwhy\033[m\n' >&2; exit 3`, "enter")
	r.expectShown("Output of seq 100")
	r.press("end")
	r.expectShown(" 100\n| why")
	r.press("esc")
	r.expectText("kept")
}

// sideDock is a panel at the left that takes no keys of its own.
type sideDock struct{ inert }

func (sideDock) size(*pane) (columns, rows int)               { return 6, 0 }
func (sideDock) perform(*pane, keymap.Action) (tea.Cmd, bool) { return nil, false }
func (sideDock) mouse(*pane, tea.MouseMsg) tea.Cmd            { return nil }
func (sideDock) hints(*pane) []key.Binding                    { return nil }

func (sideDock) lines(*pane, image.Rectangle) ([]line, *tea.Cursor) { //nolint:unparam // a dock's method
	return []line{lineOf(plain("side"))}, nil
}

func TestNothingReachesTheTextWhileADockHasTheKeys(t *testing.T) {
	r := start(t, setup{text: "one\ntwo"})
	r.m.features = append(r.m.features, sideDock{})
	r.refresh()
	r.expect(`
		|side  │  1 one
		|      │  2 two`)
	r.press("alt+o", "'x", "delete", "enter", "ctrl+k", "ctrl+d", "tab")
	r.send(tea.PasteMsg{Content: "x"})
	r.send(tea.MouseClickMsg{X: 12, Y: 1, Button: tea.MouseLeft})
	r.press("'!")
	r.expectText("one\nt!wo")
}

func TestTheCommandsHoldEveryActionUnderItsName(t *testing.T) {
	r := start(t, setup{text: "a", alone: true, width: 80})
	for _, e := range r.m.keys.Entries() {
		found := (&palette{Field: panels.NewField(string(e.Action))}).found(r.m.focused())
		if e.Action != "palette" && (len(found) == 0 || found[0].Action != e.Action) {
			t.Errorf("%s finds %d others first", e.Action, len(found))
		}
	}
	for action := range handlers {
		if r.m.keys.Entry(action).Action != action {
			t.Errorf("%s is not in the key map", action)
		}
	}
	r.press("ctrl+e", "'follow", "enter")
	r.expectShown("That needs a room")
}

func TestAMemberShowsItsViewToFollowersThatItCannotHear(t *testing.T) {
	r := start(t, setup{text: numbered("line", 200), line: 100})
	r.peerAt("bob", 0, 0)
	if view := r.gazes().mine.Text; !view.Shown || r.doc.Position(view.Top) == 0 {
		t.Errorf("a member shows %+v", view)
	}
	r.status.Viewer = true
	r.refresh()
	r.press("esc") // a viewer starts by following
	if r.gazes().mine.Text.Shown || !r.gazes(session.Gaze{Peer: "bob", FollowsMe: true}).mine.Text.Shown {
		t.Error("a viewer's view should go out while it is followed, and only then")
	}
	r.expectShown("Followed by bob")
}
