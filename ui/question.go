package ui

import (
	"fmt"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

var (
	theirsKey = sheetBinding("take theirs", "t")
	bothKey   = sheetBinding("keep both", "k")
	apartKey  = sheetBinding("stay apart", "s")
)

// textBanners is a row for each thing about the text that waits for a person.
func (m *model) textBanners() []line {
	if m.status.Question == nil {
		return nil
	}
	return []line{m.question("Two texts share no history", "to choose")}
}

// openPeople asks about unrelated texts first, if that is open.
func (m *model) openPeople() {
	m.sheet = &people{}
	if q := m.status.Question; q != nil {
		m.sheet = m.unrelatedTexts(*q)
	}
}

func (m *model) unrelatedTexts(q session.Question) *choice {
	answer := func(c session.Choice) outcome {
		return func(m *model) tea.Cmd {
			if now := m.status.Question; now == nil || *now != q {
				m.warn("That question is no longer open")
				return nil
			}
			return m.unlocked(func() { m.room.Resolve(c) })
		}
	}
	return &choice{
		title: "Two texts share no history",
		text:  fmt.Sprintf("Yours: %s. Theirs: %s. Nothing is merged until one of you chooses.", q.Mine, q.Theirs),
		options: []option{
			{meaning(theirsKey, "take theirs; yours is backed up"), answer(session.TakeTheirs)},
			{meaning(bothKey, "keep both, one after the other"), answer(session.KeepBoth)},
			{apartKey, answer(session.StayApart)},
			{sheetBinding("see the people first", "p"), func(m *model) tea.Cmd { m.sheet = &people{}; return nil }},
		},
	}
}
