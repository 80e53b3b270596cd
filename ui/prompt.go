package ui

import (
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

// A prompt is a sheet that asks for one line. It stays open until accept closes it, so that a refused answer can be mended.
type prompt struct {
	panels.Field
	about string // a paragraph above the field, or ""
	// label is what stands before the field, and a dim note for after it.
	label  func(*pane) (label, note string)
	verb   string // what Enter does
	accept func(p *pane, text string) tea.Cmd
}

// labelled is a prompt's label that never changes, and has no note.
func labelled(label string) func(*pane) (string, string) {
	return func(*pane) (string, string) { return label, "" }
}

func (s *prompt) key(p *pane, k tea.KeyPressMsg, _ keymap.Action) tea.Cmd {
	if key.Matches(k, enterKey) {
		return s.accept(p, s.Text())
	}
	return s.typed(p, k)
}

func (s *prompt) typed(_ *pane, msg tea.Msg) tea.Cmd {
	s.Update(msg)
	return nil
}

func (s *prompt) lines(p *pane, _ int) []line {
	label, note := s.label(p)
	return append(p.Paragraph(p.Theme.Dim.Of(s.about), 2), s.Line(&p.Display, label, p.Theme.Dim.Of(note), true))
}

func (s *prompt) hints(*pane) []key.Binding {
	return []key.Binding{meaning(enterKey, s.verb), closeKey}
}

// A commandPrompt asks for a shell command, and recalls the earlier ones. Nothing of a peer's ever fills it.
type commandPrompt struct {
	prompt
	enter keymap.Action // whose key stands for Enter, or ""
}

func (s *commandPrompt) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	switch {
	case action == "up" || action == "down":
		s.Recall(p.ui.input.commands, action == "up")
	case !key.Matches(k, enterKey) && (action == "" || action != s.enter):
		return s.typed(p, k)
	case strings.TrimSpace(s.Text()) == "":
		p.ui.sheets.close()
	default:
		p.ui.sheets.close()
		p.ui.input.commands.Add(s.Text())
		return s.accept(p, s.Text())
	}
	return nil
}

func (s *commandPrompt) hints(p *pane) []key.Binding {
	return append(s.prompt.hints(p), meaning(scrollKey, "history"))
}
