package ui

import (
	"fmt"
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/rewrite"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/shell"
)

func init() { handlers["pipe"] = (*model).askForCommand }

// pipeBar asks for a shell command. It starts empty, and only the user's keys fill it.
type pipeBar struct{ panels.Field }

func (m *model) askForCommand() tea.Cmd {
	if m.status.ReadOnly {
		m.report(editor.ErrReadOnly)
	} else {
		m.sheets.open(&pipeBar{panels.NewField("")})
	}
	return nil
}

func (p *pipeBar) key(m *model, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	switch {
	case action == "up" || action == "down":
		p.Recall(m.input.commands, action == "up")
	case !key.Matches(k, enterKey):
		return p.typed(m, k)
	case strings.TrimSpace(p.Text()) == "":
		m.sheets.close()
	default:
		m.sheets.close()
		m.input.commands.Add(p.Text())
		return m.pipe(p.Text())
	}
	return nil
}

func (p *pipeBar) typed(_ *model, msg tea.Msg) tea.Cmd {
	p.Update(msg)
	return nil
}

func (p *pipeBar) lines(m *model, _ int) []line {
	label := "Insert the output of:"
	if m.area.HasSelection() {
		label = "Pipe through:"
	}
	return []line{p.Line(&m.Display, label, span{}, true)}
}

func (p *pipeBar) hints(*model) []key.Binding {
	return []key.Binding{meaning(enterKey, "run"), closeKey, meaning(scrollKey, "history")}
}

// pipe runs a command once for each cursor. Nothing changes unless every run succeeds.
func (m *model) pipe(command string) tea.Cmd {
	return m.runTask("Running "+command, func(t *task) {
		t.rewrite(m.area.Selections(), func(texts []string) ([][]textdiff.Edit, error) {
			all, room := make([][]textdiff.Edit, len(texts)), crdt.MaxSize
			for i, text := range texts {
				output, err := shell.Filter(t.ctx, command, text, room)
				if err != nil {
					return nil, fmt.Errorf("nothing changed: %w", err)
				}
				if !strings.HasSuffix(text, "\n") { // most commands end their output with one, whatever they were given
					output = strings.TrimSuffix(output, "\n")
				}
				all[i], room = rewrite.Into(text, output), room-len(output)
			}
			return all, nil
		})
	})
}
