package ui

import (
	"fmt"
	"strconv"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

func askForLine(p *pane) tea.Cmd {
	label := func(p *pane) (string, string) { return "Go to line:", fmt.Sprintf("1 to %d", p.doc.Lines()) }
	return p.openSheet(&prompt{Field: panels.NewField(""), label: label, verb: "go", accept: goToLine})
}

func goToLine(p *pane, typed string) tea.Cmd {
	lineText, columnText, hasColumn := strings.Cut(strings.TrimSpace(typed), ":")
	line, err := strconv.Atoi(lineText)
	column := 1
	if err == nil && hasColumn {
		column, err = strconv.Atoi(columnText)
	}
	switch {
	case typed == "":
		p.ui.sheets.close()
	case err != nil:
		p.warn("Type a line number, like 12 or 12:5")
	default:
		p.ui.sheets.close()
		p.area.GoTo(line, column)
	}
	return nil
}
