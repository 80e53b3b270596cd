package ui

import (
	"slices"

	tea "charm.land/bubbletea/v2"
)

func (m *model) askToOpen() tea.Cmd { return m.askForPath("Open:", "open", (*model).open) }

// open shows the file at a path, in the buffer that it has if it is open already.
// Keys wait for it, since they are meant for that file.
func (m *model) open(path string) tea.Cmd {
	files, config, people, known := m.files, m.config, m.colours, slices.Clone(m.buffers)
	m.holdInput()
	return func() tea.Msg {
		d, err := files.Open(path)
		if err != nil {
			return outcome(func(m *model) tea.Cmd { m.report(err); return m.releaseInput() })
		}
		var b *buffer
		if i := slices.IndexFunc(known, func(b *buffer) bool { return b.session == d.Session }); i >= 0 {
			b = known[i]
		} else {
			b = newBuffer(d.Session, config, people)
		}
		return outcome(func(m *model) (cmd tea.Cmd) {
			if !slices.Contains(m.buffers, b) {
				cmd = m.add(b)
			}
			m.show(b)
			if m.isPrivate(b) {
				m.say(b.title() + " is private: the room does not get it")
			}
			m.next(func(m *model) tea.Cmd { m.arrive(d); return nil })
			return tea.Batch(cmd, m.releaseInput())
		})
	}
}
