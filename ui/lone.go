package ui

import (
	"fmt"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// isProtected reports whether the buffer is a lone file whose permissions forbid saving it.
func (b *buffer) isProtected() bool {
	lone, ok := b.session.(session.Lone)
	return ok && lone.Protected()
}

// reload takes in what another program wrote to a lone file, as one undo step.
// Unless told to discard them, it leaves a text with unsaved edits alone.
func (m *model) reload(discard bool) tea.Cmd {
	lone, ok := m.session.(session.Lone)
	if !ok {
		return nil
	}
	if m.input.waiting > 0 { // an action may be in the middle of this text
		m.input.held = append(m.input.held, addressed{m.view, func(m *model) tea.Cmd { return m.reload(discard) }})
		return nil
	}
	reloaded, err := lone.Reload(discard, m.takeReload)
	switch {
	case err != nil:
		m.report(fmt.Errorf("%s is not reloaded: %w", m.title(), err))
	case reloaded:
		undoable := !m.status.ReadOnly && m.buffer == m.focused().buffer
		m.say("Reloaded " + m.title() + when(undoable, "; "+m.keyFor("undo")+" takes that back"))
	}
	return nil
}
