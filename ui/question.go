package ui

import (
	"context"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// textBanners is a row for each thing about the text that waits for a person.
func (m *model) textBanners() (lines []line) {
	if q := m.status.Question; q != nil {
		lines = append(lines, m.question(q.Title, "to choose"))
	}
	return append(lines, m.conflictBanners()...)
}

// openPeople asks the room's question first, if one is open.
func (m *model) openPeople() {
	m.sheets.open(&people{})
	if q := m.status.Question; q != nil {
		m.sheets.open(m.ask(*q))
	}
}

// roomQuestion is a choice that a peer or a command may settle while it is shown.
type roomQuestion struct {
	choice
	id string
}

var _ liveSheet = (*roomQuestion)(nil)

// refresh leaves a sheet up, since a key that is on its way to an answer must not land in the text.
func (r *roomQuestion) refresh(_ context.Context, m *model) tea.Cmd {
	if q := m.status.Question; q == nil || q.ID != r.id {
		m.sheets.open(&pager{title: r.title, content: func(m *model) []line {
			return m.Paragraph(plain("That question is no longer open."), unlimited)
		}})
	}
	return nil
}

func (m *model) ask(q session.Question) *roomQuestion {
	sheet := &roomQuestion{choice{title: q.Title, text: q.Text}, q.ID}
	for _, answer := range q.Answers {
		sheet.options = append(sheet.options, option{sheetBinding(answer.Meaning, answer.Key), func(m *model) tea.Cmd {
			room := m.room
			m.holdInput()
			return func() tea.Msg {
				err := room.Resolve(q.ID, answer.Word)
				return outcome(func(m *model) tea.Cmd {
					m.report(err)
					return m.releaseInput()
				})
			}
		}})
	}
	if q.AboutWaiting {
		sheet.options = append(sheet.options, option{sheetBinding("see the list, and choose from it", "l"), (*model).openWaiting})
	}
	toPeople := option{sheetBinding("see the people first", "p"), func(m *model) tea.Cmd { m.sheets.open(&people{}); return nil }}
	sheet.options = append(sheet.options, toPeople)
	return sheet
}
