package ui

import (
	"slices"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

const shareServerAction = "share-language-server"

func (c *code) shareServer(p *pane) tea.Cmd {
	switch guests := c.Guests(); {
	case p.status.Guest:
		p.warn("Only the host can let a guest use a language server")
	case len(guests) == 0:
		p.warn("You have no guest. Members run servers of their own.")
	default:
		p.ui.sheets.open(&guestList{guests: slices.Clone(guests)})
	}
	return nil
}

// guestsBanner names the guests who have a yes for as long as it lasts, or else offers one.
func (c *code) guestsBanner(p *pane) []line {
	if c.Code == nil {
		return nil
	}
	var allowed, others []string
	for _, guest := range c.Guests() {
		if guest.Allowed {
			allowed = append(allowed, shortName(guest.Name))
		} else {
			others = append(others, shortName(guest.Name))
		}
	}
	switch {
	case len(allowed) > 0:
		ends := p.ui.keyFor(shareServerAction) + " ends that "
		words := p.Canvas.Shorten(" "+noun.Some(allowed)+" may use your language servers.", p.Canvas.Columns-len(ends)-1)
		return []line{{Left: []span{p.Theme.Warning.Of(words)}, Right: []span{p.Theme.Dim.Of(ends)}}}
	case len(others) > 0 && c.state.Phase == session.Running && !c.dismissed[c.guestsOffer()]:
		return []line{offerLine(p, shareServerAction, " can let "+noun.Some(others)+" use "+c.state.Server+".")}
	}
	return nil
}

// guestsOffer is what Esc hides. It differs once a further guest has come.
func (c *code) guestsOffer() (offer string) {
	for _, guest := range c.Guests() {
		offer = "for " + guest.Name
	}
	return offer
}

// A guestList is the guests who were there when it opened, so that no row moves under a key.
type guestList struct {
	panels.List
	guests []session.CodeGuest
}

func (s *guestList) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	s.Move(panels.StepOf(action, s.Height), len(s.guests))
	yes := key.Matches(k, allowGuestKey)
	if !yes && !key.Matches(k, barGuestKey) {
		return nil
	}
	guest, c := &s.guests[s.Chosen], featureOf[*code](p.ui)
	guest.Allowed, c.dismissed[c.guestsOffer()] = yes, true
	c.Allow(guest.ID, yes)
	if len(s.guests) == 1 {
		p.ui.sheets.close()
	}
	return nil
}

func (s *guestList) lines(p *pane, height int) []line {
	warning := p.Paragraph(p.Theme.Warning.Of(
		"A server can quote any file that you can read, and a guest who may edit can write code that makes it do so. A yes lasts until they leave."), 3)
	rows := s.Rows(&p.Display, len(s.guests), clamp(height-1-len(warning), 1, boxRows), func(i int) line {
		return lineOf(plain(shortName(s.guests[i].Name)), p.Theme.Accent.Of(when(s.guests[i].Allowed, "  may use them")))
	})
	return slices.Concat([]line{p.Title("Guests and your language servers", s.Position(len(s.guests)))}, warning, rows)
}

var (
	allowGuestKey = sheetBinding("let them", "y", "Y")
	barGuestKey   = sheetBinding("do not", "n", "N")
)

func (*guestList) hints(*pane) []key.Binding {
	return []key.Binding{allowGuestKey, barGuestKey, closeKey, meaning(scrollKey, "choose")}
}
