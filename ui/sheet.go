package ui

import (
	"fmt"
	"math"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/keymap"
)

// unlimited is a paragraph's limit in a sheet that scrolls.
const unlimited = math.MaxInt

// A sheet is a prompt or a panel. It rises from the status line over as much
// of the text as it needs, and takes the keys until Esc closes it.
type sheet interface {
	// key gets a key, and the action that the key map has for it, if any.
	key(m *model, k tea.KeyPressMsg, action keymap.Action) tea.Cmd
	lines(m *model, height int) []line
	hints(m *model) []key.Binding
}

// sheetBinding is a key that has its meaning only in a sheet.
func sheetBinding(help string, keys ...string) key.Binding {
	return key.NewBinding(key.WithKeys(keys...), key.WithHelp(keymap.Label(keys[0]), help))
}

var (
	closeKey  = sheetBinding("close", "esc", "ctrl+c")
	enterKey  = sheetBinding("go", "enter", "ctrl+j")
	scrollKey = key.NewBinding(key.WithKeys("up", "down"), key.WithHelp("↑↓", "scroll"))
)

// meaning is a binding with other help text.
func meaning(b key.Binding, help string) key.Binding {
	b.SetHelp(b.Help().Key, help)
	return b
}

func (m *model) sheetKey(k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	switch {
	case action == "cancel" || key.Matches(k, closeKey):
		if bar, ok := m.sheet.(*findBar); ok {
			return bar.close(m)
		}
		m.sheet = nil
		return nil
	case action == "quit" || action == "save":
		m.sheet = nil
		return m.do(action)
	case action == "paste":
		return m.pasteClipboard()
	}
	return m.sheet.key(m, k, action)
}

// stepOf is how far an action moves in a list, or 0.
func stepOf(action keymap.Action, page int) int {
	switch action {
	case "up", "scroll-up":
		return -1
	case "down", "scroll-down":
		return 1
	case "page-up":
		return -max(1, page)
	case "page-down":
		return max(1, page)
	}
	return 0
}

func clamp(n, low, high int) int { return max(low, min(n, high)) }

// A window shows part of a list.
type window struct {
	top, height int
}

// fit keeps the window inside a list of n items, and returns the range that shows.
func (w *window) fit(n, height int) (from, to int) {
	w.height = max(0, height)
	w.top = clamp(w.top, 0, max(0, n-w.height))
	return w.top, min(n, w.top+w.height)
}

// include scrolls as little as brings an item into a window of this height.
func (w *window) include(item, height int) { w.top = clamp(w.top, item-height+1, item) }

// position says where in the list the window is, if not all of it shows.
func (w *window) position(n int) string {
	if n <= w.height {
		return ""
	}
	return fmt.Sprintf("%d–%d of %d", w.top+1, min(n, w.top+w.height), n)
}

// A pager is a sheet to read.
type pager struct {
	window
	title   string
	content func(*model) []line
}

func (p *pager) key(m *model, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	p.top += stepOf(action, p.height-1)
	switch {
	case k.Text == " ":
		p.top += p.height
	case action == "line-start" || action == "text-start":
		p.top = 0
	case action == "line-end" || action == "text-end":
		p.top = len(p.content(m))
	case action == "help" || k.Text == "q" || key.Matches(k, enterKey):
		m.sheet = nil
	}
	return nil
}

func (p *pager) lines(m *model, height int) []line {
	content := p.content(m)
	from, to := p.fit(len(content), height-1)
	return append([]line{m.titleLine(p.title, p.position(len(content)))}, content[from:to]...)
}

func (p *pager) hints(*model) []key.Binding { return []key.Binding{closeKey, scrollKey} }
