package ui

import (
	"image"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// A feature is a small model that adds to the screen from files of its own, such as the remarks.
// Each screen has one of each. It embeds inert, and has only the methods that it needs.
type feature interface {
	// start begins its lasting work, which ends with the model's context.
	start(p *pane) tea.Cmd
	// look comes before each frame of a pane, and starts whatever work is due.
	look(p *pane) tea.Cmd
	// input has the first say on a key, a paste or the mouse while no sheet is open.
	input(p *pane, msg tea.Msg) (cmd tea.Cmd, taken bool)
	// decorate is what it lays over a pane's text in this frame, or nil.
	decorate(p *pane) textarea.Decoration
	// float is what it shows over the panes while no sheet is open, and where. It takes no keys.
	float(p *pane) ([]line, image.Rectangle)
	banners(p *pane) []line
	// statusItem is its part of the status line, or nil.
	statusItem(p *pane) *panels.Item
	// aboutPerson is its note beside someone in the people panel, or "". The peer is nil for me.
	aboutPerson(p *pane, peer *session.Peer) string
}

type inert struct{}

func (inert) start(*pane) tea.Cmd                     { return nil }
func (inert) look(*pane) tea.Cmd                      { return nil }
func (inert) input(*pane, tea.Msg) (tea.Cmd, bool)    { return nil, false }
func (inert) decorate(*pane) textarea.Decoration      { return nil }
func (inert) float(*pane) ([]line, image.Rectangle)   { return nil, image.Rectangle{} }
func (inert) banners(*pane) []line                    { return nil }
func (inert) statusItem(*pane) *panels.Item           { return nil }
func (inert) aboutPerson(*pane, *session.Peer) string { return "" }

// newFeatures makes them for one screen. Their order is that of their banners, their layers and their say on a key.
func newFeatures(seat Seat) []feature {
	return []feature{
		&attention{room: seat.Attention, heard: map[string]uint32{}},
		&code{Code: seat.Code, dismissed: map[string]bool{}},
		&fileTree{unfolded: map[string]bool{}},
		&branches{git: seat.Git},
		&gutters{git: seat.Git, of: map[*buffer]*gutter{}},
		&absence{missed: seat.Missed},
		doors{door: seat.Door, guests: seat.Guests},
		&remarks{room: seat.Remarks, known: map[string]bool{}, drafts: map[string]string{}},
		&terminalPane{all: seat.Terminals, holdsRoom: seat.HoldsRoom, shells: map[bool]string{}},
	}
}

// featureOf returns a screen's feature of one type.
func featureOf[F feature](m *model) F {
	for _, f := range m.features {
		if found, ok := f.(F); ok {
			return found
		}
	}
	panic("a feature is missing from newFeatures")
}

func featuresDo(p *pane, work func(feature, *pane) tea.Cmd) tea.Cmd {
	var cmds []tea.Cmd
	for _, f := range p.ui.features {
		if cmd := work(f, p); cmd != nil {
			cmds = append(cmds, cmd)
		}
	}
	return tea.Batch(cmds...)
}
