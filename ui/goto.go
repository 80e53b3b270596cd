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

func askForLine(p *pane) tea.Cmd { return p.openSheet(&goToBar{panels.NewField("")}) }

func (g *goToBar) key(p *pane, k tea.KeyPressMsg, _ keymap.Action) tea.Cmd {
	if !key.Matches(k, enterKey) {
		return g.typed(p, k)
	}
	lineText, columnText, hasColumn := strings.Cut(strings.TrimSpace(g.Text()), ":")
	line, err := strconv.Atoi(lineText)
	column := 1
	if err == nil && hasColumn {
		column, err = strconv.Atoi(columnText)
	}
	switch {
	case g.Text() == "":
		p.ui.sheets.close()
	case err != nil:
		p.warn("Type a line number, like 12 or 12:5")
	default:
		p.ui.sheets.close()
		p.area.GoTo(line, column)
	}
	return nil
}

func (g *goToBar) typed(_ *pane, msg tea.Msg) tea.Cmd {
	g.Update(msg)
	return nil
}

func (g *goToBar) lines(p *pane, _ int) []line {
	return []line{g.Line(&p.Display, "Go to line:", p.Theme.Dim.Of(fmt.Sprintf("1 to %d", p.doc.Lines())), true)}
}

func (g *goToBar) hints(*pane) []key.Binding { return []key.Binding{enterKey, closeKey} }
