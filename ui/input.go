package ui

import (
	"unicode"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/keymap"
)

// input is what earlier keys mean for the next one.
type input struct {
	prefix  string        // the first of two keys
	last    keymap.Action // "" after typing or the mouse
	marking bool          // motions select

	waiting int       // for this many commands whose results later keys depend on
	held    []tea.Msg // the input that came meanwhile
}

// holdInput makes keys wait, in order, until a matching releaseInput.
func (m *model) holdInput() { m.input.waiting++ }

// releaseInput is an outcome. Update then delivers the held keys, each to the buffer that has the focus by then.
func (m *model) releaseInput() tea.Cmd {
	m.input.waiting--
	return nil
}

func (m *model) handleInput(msg tea.Msg) tea.Cmd {
	if m.input.waiting > 0 {
		m.input.held = append(m.input.held, msg)
		return nil
	}
	switch msg := msg.(type) {
	case tea.KeyPressMsg:
		m.message = span{}
		cmd := m.handleKey(msg)
		if m.area.wanted != stay { // the key moved the cursor, and the view goes there
			m.peerCursors.following = ""
		}
		return cmd
	case tea.PasteMsg:
		m.message, m.peerCursors.following = span{}, ""
		return m.paste(msg.Content)
	case tea.MouseMsg:
		return m.handleMouse(msg)
	}
	return nil
}

func (m *model) handleKey(k tea.KeyPressMsg) tea.Cmd {
	prefix := m.input.prefix
	pressed := prefix + keyName(k.Key())
	action, more := m.keys.Lookup(pressed)
	m.input.prefix = ""
	switch {
	case more:
		m.input.prefix = pressed + " "
		m.say(keymap.Label(pressed) + " …")
	case prefix != "" && action == "":
		m.warn(keymap.Label(pressed) + " does nothing")
	case m.sheet != nil:
		return m.sheetKey(k, action)
	case action != "":
		return m.do(action)
	case k.Text != "" && k.Mod.Contains(tea.ModCtrl) == k.Mod.Contains(tea.ModAlt): // both are AltGr
		m.edited(m.editor.Type(k.Text))
		m.input.last = ""
	}
	return nil
}

// keyName spells a key the same way whichever keyboard protocol the terminal speaks.
func keyName(k tea.Key) string {
	if k.Code <= unicode.MaxASCII {
		k.BaseCode = 0 // the key's place on a US keyboard matters only in other scripts
	}
	if k.Mod.Contains(tea.ModShift) && k.ShiftedCode != 0 && !unicode.IsLetter(k.ShiftedCode) {
		k.Code = k.ShiftedCode
	}
	if unicode.IsPunct(k.Code) || unicode.IsSymbol(k.Code) {
		k.Mod &^= tea.ModShift // Alt-< is typed with Shift
	}
	k.Code = unicode.ToLower(k.Code)
	return k.Keystroke()
}

// keepsFollowing is the actions by which one leaves a pane to follow a peer.
var keepsFollowing = map[keymap.Action]bool{"split": true, "other-pane": true, "palette": true, "help": true, "people": true}

func (m *model) do(action keymap.Action) tea.Cmd {
	if action == "people" && m.isPrivate(m.buffer) {
		m.turnTo(m.roomBuffer())
		m.next(func(m *model) tea.Cmd { return m.do(action) })
		return nil
	}
	if !keepsFollowing[action] {
		m.peerCursors.following = ""
	}
	cmd := m.perform(action)
	m.input.last = action
	return cmd
}

// edited follows every edit, successful or not.
func (m *model) edited(err error) {
	m.report(err)
	m.input.marking = false
	m.area.reveal(nearby)
}
