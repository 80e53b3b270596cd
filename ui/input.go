package ui

import (
	"slices"
	"time"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// undoPause is the rest between two keys after which typing starts a new undo step.
const undoPause = time.Second

// input is what earlier keys mean for the next one.
type input struct {
	prefix  string        // the first of two keys
	last    keymap.Action // "" after typing or the mouse
	marking bool          // motions select
	lastKey time.Time

	// What a run of one action has in common.
	completion completion
	column     int  // of the cursors being added above or below
	wholeWords bool // the cursors being added at matches began with a word

	queries, replacements, commands panels.Entries

	waiting int       // for this many commands whose results later keys depend on
	held    []tea.Msg // the input that came meanwhile
	// abort, if set, gives up what is waited for. It reports false while that is too young to be meant.
	abort func() bool
}

// holdInput makes keys wait, in order, until a matching releaseInput.
func (m *model) holdInput() { m.input.waiting++ }

// releaseInput is an outcome. Update then delivers the held keys, each to the buffer that has the focus by then.
func (m *model) releaseInput() tea.Cmd {
	m.input.waiting--
	return nil
}

// longWait is how long keys wait for a file before Esc means to give it up.
const longWait = time.Second

// waitOrGiveUp holds keys back until stopWaiting. If that takes long, Esc ends the wait
// instead, and drops the keys, which were meant for a file that did not come.
func (m *model) waitOrGiveUp(giveUp func()) {
	since := time.Now()
	m.holdInput()
	m.input.abort = func() bool {
		long := time.Since(since) > longWait
		if long {
			m.input.held = slices.DeleteFunc(m.input.held, isInput)
			m.stopWaiting()
			giveUp()
		}
		return long
	}
}

func (m *model) stopWaiting() {
	m.input.abort = nil
	m.releaseInput()
}

func isInput(msg tea.Msg) bool {
	switch msg.(type) {
	case tea.KeyPressMsg, tea.PasteMsg, tea.MouseMsg:
		return true
	}
	return false
}

func (m *model) handleInput(msg tea.Msg) tea.Cmd {
	if m.input.waiting > 0 {
		m.hold(msg)
		return nil
	}
	switch msg := msg.(type) {
	case tea.KeyPressMsg:
		m.message = span{}
		cmd := m.handleKey(msg)
		if m.area.IsRevealing() { // the key moved the cursor, and the view goes there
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

// hold keeps input for later, except a key that cancels what it would wait for. Quit does both.
func (m *model) hold(msg tea.Msg) {
	if k, isKey := msg.(tea.KeyPressMsg); isKey && m.input.abort != nil {
		k = onUSKeyboard(k)
		action, _ := m.keys.Lookup(keyName(k.Key()))
		cancels := action == "cancel" || key.Matches(k, closeKey)
		if (cancels || action == "quit") && m.input.abort() && cancels {
			return
		}
	}
	m.input.held = append(m.input.held, msg)
}

func (m *model) handleKey(k tea.KeyPressMsg) tea.Cmd {
	if time.Since(m.input.lastKey) > undoPause {
		m.editor.EndStep()
	}
	m.input.lastKey = time.Now()
	prefix := m.input.prefix
	pressed := prefix + keyName(k.Key())
	action, more := m.keys.Lookup(pressed)
	if prefix != "" || !panels.IsTyping(k) {
		k = onUSKeyboard(k)
	}
	if action == "" && !more { // or else the config names the key in its own script
		pressed = prefix + keyName(k.Key())
		action, more = m.keys.Lookup(pressed)
	}
	m.input.prefix = ""
	switch {
	case more:
		m.input.prefix = pressed + " "
		m.say(keymap.Label(pressed) + " …")
	case prefix != "" && action == "":
		m.warn(keymap.Label(pressed) + " does nothing")
	case m.sheets.isOpen():
		return m.sheetKey(k, action)
	case action != "":
		return m.do(action)
	case panels.IsTyping(k):
		m.content.typed(m, k.Text)
	}
	return nil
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
	m.area.Reveal(textarea.Nearby)
}
