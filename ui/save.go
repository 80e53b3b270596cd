package ui

import (
	"cmp"
	"errors"
	"fmt"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// saver runs one save at a time, and remembers what was asked for meanwhile.
type saver struct {
	busy, again, thenQuit bool
}

func (m *model) save(overwrite bool) tea.Cmd {
	if m.status.ReadOnly && m.room == nil {
		m.report(editor.ErrReadOnly)
		return nil
	}
	if m.saver.busy {
		m.saver.again = true
		return nil
	}
	m.saver.busy = true
	s := m.session
	return func() tea.Msg {
		err := s.Save(overwrite)
		return outcome(func(m *model) tea.Cmd { return m.saved(err) })
	}
}

func (m *model) saved(err error) tea.Cmd {
	asked := m.saver
	m.saver = saver{}
	switch {
	case errors.Is(err, session.ErrChangedOnDisk):
		m.sheet = &choice{
			title: baseName(m.status.File) + " changed on disk",
			text:  "Another program wrote it after it was read here. Overwrite that newer file?",
			options: []option{
				{sheetBinding("overwrite it", "y", "Y"), func(m *model) tea.Cmd { m.saver.thenQuit = asked.thenQuit; return m.save(true) }},
				{sheetBinding("leave it", "n", "N"), func(m *model) tea.Cmd { m.warn("Not saved"); return nil }},
			},
		}
	case err != nil:
		m.report(fmt.Errorf("not saved: %w", err))
	case asked.again:
		m.saver.thenQuit = asked.thenQuit
		return m.save(false)
	case asked.thenQuit:
		return m.quit()
	default:
		m.say("Saved " + cmp.Or(m.status.File, "the room"))
	}
	return nil
}

func (m *model) quit() tea.Cmd {
	switch {
	case m.saver.busy:
		m.saver.thenQuit = true
	case m.session.Status().Unsaved:
		m.sheet = &choice{
			title: "Save changes to " + baseName(m.status.File) + "?",
			options: []option{
				{sheetBinding("save and quit", "y", "Y"), func(m *model) tea.Cmd { m.saver.thenQuit = true; return m.save(false) }},
				{sheetBinding("quit without saving", "n", "N"), func(*model) tea.Cmd { return tea.Quit }},
			},
		}
	default:
		return tea.Quit
	}
	return nil
}
