package ui

import (
	"context"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// textBanners is a row for each thing about the text that waits for a person.
func textBanners(p *pane) (lines []line) {
	if q := p.status.Question; q != nil {
		lines = append(lines, p.question(q.Title, "to choose"))
	}
	return append(lines, conflictBanners(p)...)
}

// openPeople asks the room's question first, if one is open.
func openPeople(p *pane) {
	p.ui.sheets.open(&people{})
	if q := p.status.Question; q != nil {
		p.ui.sheets.open(ask(*q))
	}
}

// roomQuestion is a choice that a peer or a command may settle while it is shown.
type roomQuestion struct {
	choice
	id string
}

var _ liveSheet = (*roomQuestion)(nil)

func (r *roomQuestion) refresh(_ context.Context, p *pane) tea.Cmd {
	if q := p.status.Question; q == nil || q.ID != r.id {
		overtaken(p, r.title, "That question is no longer open.")
	}
	return nil
}

func ask(q session.Question) *roomQuestion {
	sheet := &roomQuestion{choice{title: q.Title, text: q.Text}, q.ID}
	for _, answer := range q.Answers {
		sheet.options = append(sheet.options, option{sheetBinding(answer.Meaning, answer.Key), func(p *pane) tea.Cmd {
			room := p.room
			return p.attempt(func() error { return room.Resolve(q.ID, answer.Word) }, nothing)
		}})
	}
	if q.AboutWaiting {
		sheet.options = append(sheet.options, option{sheetBinding("see the list, and choose from it", "l"), func(p *pane) tea.Cmd {
			p.ui.sheets.open(sheet) // in case the list has emptied
			return openWaiting(p)
		}})
	}
	toPeople := option{sheetBinding("see the people first", "p"), func(p *pane) tea.Cmd { p.ui.sheets.open(&people{}); return nil }}
	sheet.options = append(sheet.options, toPeople)
	return sheet
}
