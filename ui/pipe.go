package ui

import (
	"cmp"
	"errors"
	"strings"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/rewrite"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

func askForCommand(p *pane) tea.Cmd {
	switch {
	case p.status.ReadOnly:
		p.report(editor.ErrReadOnly)
	case p.ui.machine.Shell == nil:
		p.warn("This editor cannot run commands")
	default:
		p.ui.sheets.open(&commandPrompt{prompt: prompt{Field: panels.NewField(""), label: pipeLabel, verb: "run", accept: pipe}})
	}
	return nil
}

func pipeLabel(p *pane) (label, note string) {
	if p.area.HasSelection() {
		return "Pipe through:", ""
	}
	return "Insert the output of:", ""
}

// pipe runs a command once for each cursor. Nothing changes unless every run succeeds.
func pipe(p *pane, command string) tea.Cmd {
	shell := p.ui.machine.Shell
	return p.runTask("Running "+command, func(t *task) {
		printed := make(chan string, 1) // by a run that failed
		t.rewrite(p.area.Selections(), func(texts []string) ([][]textdiff.Edit, error) {
			all, room := make([][]textdiff.Edit, len(texts)), crdt.MaxSize
			for i, text := range texts {
				output, err := shell(t.ctx, command, text, room)
				if err != nil {
					summary, rest, _ := strings.Cut(err.Error(), "\n")
					printed <- rest
					return nil, errors.New("nothing changed: " + summary)
				}
				if !strings.HasSuffix(text, "\n") { // most commands end their output with one, whatever they were given
					output = strings.TrimSuffix(output, "\n")
				}
				all[i], room = rewrite.Into(text, output), room-len(output)
			}
			return all, nil
		})
		if len(printed) > 0 && t.ctx.Err() == nil {
			showOutput(p, command, <-printed)
		}
	})
}

// showOutput opens what a command printed, if anything, to be read.
func showOutput(p *pane, command, output string) {
	if output == "" {
		return
	}
	output = strings.ReplaceAll(ansi.Strip(output), "\t", "    ")
	var lines []line
	width := 0 // for which they were laid out
	p.ui.sheets.push(&pager{title: "Output of " + p.Canvas.Shorten(command, 40), content: func(p *pane) []line {
		if width != p.Canvas.Columns {
			lines, width = nil, p.Canvas.Columns
			for text := range strings.SplitSeq(output, "\n") {
				lines = append(lines, p.Paragraph(plain(cmp.Or(text, " ")), unlimited)...)
			}
		}
		return lines
	}})
}
