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
func reload(p *pane, discard bool) tea.Cmd {
	lone, ok := p.session.(session.Lone)
	if !ok {
		return nil
	}
	if p.ui.input.waiting > 0 { // an action may be in the middle of this text
		p.ui.input.held = append(p.ui.input.held, addressed{p, func(p *pane) tea.Cmd { return reload(p, discard) }})
		return nil
	}
	reloaded, err := lone.Reload(discard, p.takeReload)
	switch {
	case err != nil:
		p.report(fmt.Errorf("%s is not reloaded: %w", p.title(), err))
	case reloaded:
		undoable := !p.status.ReadOnly && p.buffer == p.ui.focused().buffer
		p.say("Reloaded " + p.title() + when(undoable, "; "+p.ui.keyFor("undo")+" takes that back"))
	}
	return nil
}
