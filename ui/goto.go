package ui

import (
	"fmt"
	"strconv"
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

type goToBar struct{ panels.Field }

func (g *goToBar) key(m *model, k tea.KeyPressMsg, _ keymap.Action) tea.Cmd {
	if !key.Matches(k, enterKey) {
		return g.typed(m, k)
	}
	lineText, columnText, hasColumn := strings.Cut(strings.TrimSpace(g.Text()), ":")
	line, err := strconv.Atoi(lineText)
	column := 1
	if err == nil && hasColumn {
		column, err = strconv.Atoi(columnText)
	}
	switch {
	case g.Text() == "":
		m.sheets.close()
	case err != nil:
		m.warn("Type a line number, like 12 or 12:5")
	default:
		m.sheets.close()
		m.area.GoTo(line, column)
	}
	return nil
}

func (g *goToBar) typed(_ *model, msg tea.Msg) tea.Cmd {
	g.Update(msg)
	return nil
}

func (g *goToBar) lines(m *model, _ int) []line {
	return []line{g.Line(&m.Display, "Go to line:", m.Theme.Dim.Of(fmt.Sprintf("1 to %d", m.doc.Lines())), true)}
}

func (g *goToBar) hints(*model) []key.Binding { return []key.Binding{enterKey, closeKey} }
