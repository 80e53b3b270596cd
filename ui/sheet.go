package ui

import (
	"context"
	"math"
	"slices"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
)

// Short names for what every sheet draws with.
type (
	pen  = screen.Pen
	span = screen.Span
	line = screen.Line
)

var (
	plain  = screen.Plain
	lineOf = screen.LineOf
)

// unlimited is a paragraph's limit in a sheet that scrolls.
const unlimited = math.MaxInt

// A sheet is a prompt or a panel. It rises from the status line over as much
// of the text as it needs, and takes the keys until Esc closes it. What others do never closes one: see overtaken.
type sheet interface {
	// key gets a key, and the action that the key map has for it, if any.
	key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd
	lines(p *pane, height int) []line
	hints(p *pane) []key.Binding
}

// A liveSheet has work going on in the background. Its context ends when the sheet no longer has the keys.
type liveSheet interface {
	sheet
	// refresh comes before each frame, and starts whatever work is due.
	refresh(ctx context.Context, p *pane) tea.Cmd
}

// A popUp is a sheet that floats over the panes, in the middle of their width.
type popUp interface {
	sheet
	width(p *pane) int
}

// A stack is the open sheets. The top one shows, and has the keys.
type stack struct {
	sheets []sheet

	working  liveSheet
	workCtx  context.Context
	stopWork context.CancelFunc
}

func (s *stack) isOpen() bool { return len(s.sheets) > 0 }

// top is nil if none is open.
func (s *stack) top() sheet {
	if !s.isOpen() {
		return nil
	}
	return s.sheets[len(s.sheets)-1]
}

// open shows a sheet in place of all others.
func (s *stack) open(only sheet) { s.sheets = []sheet{only} }

// openSheet is open, as the last step of an action.
func (p *pane) openSheet(only sheet) tea.Cmd {
	p.ui.sheets.open(only)
	return nil
}

// push shows a sheet over the others, until it is dropped.
func (s *stack) push(over sheet) { s.sheets = append(s.sheets, over) }

func (s *stack) drop(done sheet) {
	s.sheets = slices.DeleteFunc(s.sheets, func(other sheet) bool { return other == done })
}

func (s *stack) close() { s.sheets = nil }

func (s *stack) refresh(p *pane) tea.Cmd {
	live, _ := s.top().(liveSheet)
	if live != s.working {
		if s.working != nil {
			s.stopWork()
		}
		s.working = live
		if live != nil {
			s.workCtx, s.stopWork = context.WithCancel(p.ui.ctx)
		}
	}
	if live == nil {
		return nil
	}
	return live.refresh(s.workCtx, p)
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

func sheetKey(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	switch {
	case action == "cancel" || key.Matches(k, closeKey):
		if bar, ok := p.ui.sheets.top().(*findBar); ok {
			return bar.close(p)
		}
		p.ui.sheets.close()
		return nil
	case action == "quit" || action == "save":
		p.ui.sheets.close()
		return p.do(action)
	case action == "paste":
		return pasteClipboard(p)
	}
	return p.ui.sheets.top().key(p, k, action)
}

func clamp(n, low, high int) int { return max(low, min(n, high)) }

// A pager is a sheet to read.
type pager struct {
	panels.Window
	title   string
	content func(*pane) []line
}

func (s *pager) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	s.Top += panels.StepOf(action, s.Height-1)
	switch {
	case k.Text == " ":
		s.Top += s.Height
	case action == "line-start" || action == "text-start":
		s.Top = 0
	case action == "line-end" || action == "text-end":
		s.Top = len(s.content(p))
	case action == "help" || k.Text == "q" || key.Matches(k, enterKey):
		p.ui.sheets.drop(p.ui.sheets.top())
	}
	return nil
}

func (s *pager) lines(p *pane, height int) []line {
	content := s.content(p)
	from, to := s.Fit(len(content), height-1)
	return append([]line{p.Title(s.title, s.Position(len(content)))}, content[from:to]...)
}

func (s *pager) hints(*pane) []key.Binding { return []key.Binding{closeKey, scrollKey} }

// A pasteTarget is a sheet with a field, into which text can be pasted.
type pasteTarget interface {
	typed(p *pane, msg tea.Msg) tea.Cmd
}
