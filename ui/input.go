package ui

import (
	"slices"
	"time"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/background/pace"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// undoPause is the rest between two keys after which typing starts a new undo step.
const undoPause = time.Second

// input is what earlier keys mean for the next one.
type input struct {
	prefix    string        // the first of two keys
	last      keymap.Action // "" after typing or the mouse
	marking   bool          // motions select
	lastKey   time.Time
	lastTyped time.Time // of a key or a paste that changed a text
	docks     docks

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
func releaseInput(p *pane) tea.Cmd {
	p.ui.input.waiting--
	return nil
}

// longWait is how long keys wait for a file before Esc means to give it up.
const longWait = time.Second

// waitOrGiveUp holds keys back until stopWaiting. If that takes long, Esc ends the wait
// instead, and drops the keys, which were meant for a file that did not come.
func waitOrGiveUp(p *pane, giveUp func()) {
	since := time.Now()
	p.ui.holdInput()
	p.ui.input.abort = func() bool {
		long := time.Since(since) > longWait
		if long {
			p.ui.input.held = slices.DeleteFunc(p.ui.input.held, isInput)
			stopWaiting(p)
			giveUp()
		}
		return long
	}
}

func stopWaiting(p *pane) {
	p.ui.input.abort = nil
	releaseInput(p)
}

func isInput(msg tea.Msg) bool {
	switch msg.(type) {
	case tea.KeyPressMsg, tea.PasteMsg, tea.MouseMsg:
		return true
	}
	return false
}

func handleInput(p *pane, msg tea.Msg) tea.Cmd {
	if p.ui.input.waiting > 0 {
		p.ui.hold(msg)
		return nil
	}
	if mouse, isMouse := msg.(tea.MouseMsg); isMouse {
		if cmd, taken := mouseOnDocks(p, mouse); taken {
			return cmd
		}
	}
	inDock := p.ui.input.docks.withKeys
	for _, f := range p.ui.features {
		if p.ui.sheets.isOpen() || inDock != nil && f != inDock {
			continue
		}
		if cmd, taken := f.input(p, msg); taken {
			return cmd
		}
	}
	switch msg := msg.(type) {
	case tea.KeyPressMsg:
		p.message = span{}
		cmd := handleKey(p, msg)
		if p.area.IsRevealing() { // the key moved the cursor, and the view goes there
			p.peerCursors.following = ""
		}
		return cmd
	case tea.PasteMsg:
		if inDock != nil && !p.ui.sheets.isOpen() {
			return nil
		}
		p.message = span{}
		p.stopFollowing()
		return paste(p, msg.Content)
	case tea.MouseMsg:
		return handleMouse(p, msg)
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

// fieldKeys edit a prompt's field, even where they are the first of two keys elsewhere.
var fieldKeys = []string{"ctrl+u", "ctrl+b"}

func handleKey(p *pane, k tea.KeyPressMsg) tea.Cmd {
	if time.Since(p.ui.input.lastKey) > undoPause {
		p.editor.EndStep()
	}
	p.ui.input.lastKey = time.Now()
	prefix := p.ui.input.prefix
	pressed := prefix + keyName(k.Key())
	action, more := p.ui.keys.Lookup(pressed)
	if prefix != "" || !panels.IsTyping(k) {
		k = onUSKeyboard(k)
	}
	if action == "" && !more { // or else the config names the key in its own script
		pressed = prefix + keyName(k.Key())
		action, more = p.ui.keys.Lookup(pressed)
	}
	p.ui.input.prefix = ""
	attentionOf(p).acted(action == "cancel")
	switch {
	case more && (!p.ui.sheets.isOpen() || !slices.Contains(fieldKeys, pressed)):
		p.ui.input.prefix = pressed + " "
		p.say(keymap.Label(pressed) + " …")
	case prefix != "" && action == "":
		p.warn(keymap.Label(pressed) + " does nothing")
	case action == "end-typing": // whatever is open
		p.ui.input.last = action
		return endTyping(p)
	case p.ui.sheets.isOpen():
		return sheetKey(p, k, action)
	case action != "":
		return p.do(action)
	case panels.IsTyping(k) && p.ui.hasKeys(nil):
		p.content.typed(p, k.Text)
	}
	return nil
}

func (p *pane) do(action keymap.Action) tea.Cmd {
	if has(action, turnsToRoom) && p.ui.isPrivate(p.buffer) {
		return inRoom(func(p *pane) tea.Cmd { return p.do(action) })(p)
	}
	if d := p.ui.input.docks.withKeys; d != nil {
		return performInDock(p, d, action)
	}
	if !has(action, keepsFollowing) {
		p.stopFollowing()
	}
	cmd := p.perform(action)
	p.ui.input.last = action
	return cmd
}

// edited follows every edit, successful or not.
func (p *pane) edited(err error) {
	p.report(err)
	p.ui.input.marking = false
	if err == nil {
		p.ui.input.lastTyped = time.Now()
		pace.Typed()
	}
	p.area.Reveal(textarea.Nearby)
}
