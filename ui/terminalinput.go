package ui

import (
	"slices"
	"strings"
	"unicode"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/terminal/cells"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/termview"
)

// input gives the program every key but the editor's own for terminals. The first of two such keys reaches it when pressed twice.
func (t *terminalPane) input(p *pane, msg tea.Msg) (tea.Cmd, bool) {
	if !p.ui.hasKeys(t) {
		return nil, false
	}
	switch msg := msg.(type) {
	case tea.PasteMsg:
		t.send(p, cells.Input{Text: msg.Content, Paste: true})
		return nil, true
	case tea.KeyPressMsg:
		name, prefix := keyName(onUSKeyboard(msg).Key()), p.ui.input.prefix
		isTyping := prefix == "" && panels.IsTyping(msg)
		if isTyping || t.takesKeys() && (prefix == name+" " || prefix == "" && !t.editorKeeps(p, name)) {
			p.ui.input.prefix = ""
			t.send(p, inputOf(msg))
			return nil, true
		}
	}
	return nil, false
}

func (t *terminalPane) editorKeeps(p *pane, name string) bool {
	if name == "shift+pgup" || name == "shift+pgdown" {
		return true
	}
	action, more := p.ui.keys.Lookup(name)
	if !more {
		return action == "other-pane" || p.ui.keys.Entry(action).Group == "Terminal"
	}
	return slices.ContainsFunc(p.ui.keys.Entries(), func(e keymap.Entry) bool {
		return e.Group == "Terminal" && slices.ContainsFunc(e.Keys(), func(k string) bool { return strings.HasPrefix(k, name+" ") })
	})
}

func inputOf(k tea.KeyPressMsg) cells.Input {
	if panels.IsTyping(k) {
		return cells.Input{Text: k.Text}
	}
	k = onUSKeyboard(k)
	in := cells.Input{Code: k.Code, Shift: k.Mod.Contains(tea.ModShift), Alt: k.Mod.Contains(tea.ModAlt), Ctrl: k.Mod.Contains(tea.ModCtrl)}
	switch {
	case !in.Alt || in.Ctrl || !unicode.IsPrint(k.Code):
	case in.Shift && k.ShiftedCode != 0:
		in.Text = string(k.ShiftedCode)
	case in.Shift:
		in.Text = string(unicode.ToUpper(k.Code))
	default:
		in.Text = string(k.Code)
	}
	return in
}

// send types in the terminal, or says why I cannot.
func (t *terminalPane) send(p *pane, in cells.Input) {
	back := p.ui.keyFor("cancel") + " goes back to the text."
	switch {
	case !t.Running:
		p.warn("Nothing runs here now. " + back)
	case !t.MayType:
		p.warn("You watch " + shortName(t.Owner) + "'s terminal. " + when(!p.status.Viewer, p.ui.keyFor("ask-to-type")+" asks to type. ") + back)
	default:
		p.message, t.reading = span{}, false
		t.view.Resume()
		p.report(t.all.Send(t.ID, in))
	}
}

// perform moves and selects in the output, by rows.
func (t *terminalPane) perform(p *pane, action keymap.Action) (tea.Cmd, bool) {
	t.view.Refresh(t.pictures.Picture())
	name, extend := strings.CutPrefix(string(action), "select-")
	extend = extend || p.ui.input.marking
	page := sizeOn(p, t.isLarge(p)).Rows - 1
	switch step := panels.StepOf(keymap.Action(name), page); {
	case step != 0 && t.takesKeys():
		t.view.Scroll(step)
	case step != 0:
		if strings.HasPrefix(name, "page-") {
			t.view.MoveCaret(0, extend)
			t.view.Scroll(step)
		}
		t.view.MoveCaret(step, extend)
	case name == "text-start":
		t.view.MoveCaret(-cells.MaxHistory-cells.MaxRows, extend)
	case name == "text-end":
		t.view.MoveCaret(cells.MaxHistory+cells.MaxRows, extend)
	case name == "left":
		t.view.ScrollSideways(-wheelColumns)
	case name == "right":
		t.view.ScrollSideways(wheelColumns)
	case action == "select-all":
		t.view.SelectAll()
	case action == "mark":
		t.view.MoveCaret(0, false)
		toggle(p, &p.ui.input.marking, "Selecting without Shift")
	case action == "copy":
		return t.copy(p), true
	case action == "newline":
		return t.openLinkIn(p, t.view.Selection.Head, false), true
	case action == "cancel":
		t.view.Resume()
		if !t.reading || !t.Running || !t.MayType {
			t.leave(p)
		}
		t.reading, p.ui.input.marking = false, false
	default:
		return nil, false
	}
	return nil, true
}

func (t *terminalPane) copy(p *pane) tea.Cmd {
	text := t.view.Selected()
	if text == "" {
		p.warn("Nothing is selected")
		return nil
	}
	p.ui.input.marking = false
	p.say("Copied " + noun.Count(strings.Count(strings.TrimSuffix(text, "\n"), "\n")+1, "line") + " of output")
	return setClipboard(p, text, false)
}

// mouse scrolls, opens the file:line that is clicked, and copies what is dragged over, since Ctrl-C may be the program's.
func (t *terminalPane) mouse(p *pane, msg tea.MouseMsg) tea.Cmd {
	if !t.isShown() {
		return nil
	}
	picture, at := t.pictures.Picture(), msg.Mouse()
	t.view.Refresh(picture)
	point := t.view.At(&p.Canvas, at.X, at.Y)
	switch msg.(type) {
	case tea.MouseWheelMsg:
		t.wheel(p, at, picture)
	case tea.MouseClickMsg:
		t.view.Selection, t.pressed = termview.Range{Head: point, Tail: point}, true
	case tea.MouseMotionMsg:
		if t.pressed {
			t.view.Selection.Head = point
			t.view.Reveal(point.Row)
		}
	case tea.MouseReleaseMsg:
		if !t.pressed {
			return nil
		}
		t.pressed = false
		if t.view.Selection.IsEmpty() {
			return t.openLinkIn(p, point, true)
		}
		return t.copy(p)
	}
	return nil
}

func (t *terminalPane) wheel(p *pane, at tea.Mouse, picture *cells.Picture) {
	switch step := wheelStep(at); {
	case isSideways(at):
		t.view.ScrollSideways(step * wheelColumns)
	case picture.Alternate && t.takesKeys(): // as terminals do for a pager
		for range wheelRows {
			t.send(p, cells.Input{Code: map[int]rune{-1: tea.KeyUp, 1: tea.KeyDown}[step]})
		}
	default:
		t.view.Scroll(step * wheelRows)
	}
}
