package ui

import (
	"strings"
	"time"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

const guestLineLife = 24 * time.Hour

// guests holds the means to let guests in, which a guest's own seat lacks.
type guests struct {
	inert
	host session.Guests
}

func guestsOf(p *pane) session.Guests { return featureOf[*guests](p.ui).host }

func init() {
	newFeatures = append(newFeatures, func(seat Seat) feature { return &guests{host: seat.Guests} })
	door := func(binding key.Binding, terms session.GuestTerms) doorKey {
		return doorKey{binding, func(p *pane) bool { return guestsOf(p) != nil }, func(panel *people, p *pane) tea.Cmd { return inviteGuest(panel, p, terms) }}
	}
	doorKeys = append(doorKeys,
		door(sheetBinding("invite by ssh", "g"), session.GuestTerms{Uses: 1, Life: guestLineLife}),
		door(sheetBinding("by ssh, to watch", "G"), session.GuestTerms{View: true, Life: guestLineLife}))
}

func inviteGuest(panel *people, p *pane, terms session.GuestTerms) tea.Cmd {
	host := guestsOf(p)
	return func() tea.Msg {
		made, err := host.Invite(terms)
		return outcome(func(p *pane) tea.Cmd {
			if p.report(err); err != nil || p.ui.sheets.top() != panel {
				return nil
			}
			p.ui.sheets.open(&pager{title: "Invite a guest", content: func(p *pane) []line {
				lines := append(p.Command(made.Command), p.Paragraph(p.Theme.Dim.Of("It was sent to your clipboard."), unlimited)...)
				for _, advice := range made.Advice {
					pen := p.Theme.Dim
					if strings.HasPrefix(advice, "SHA256:") {
						pen = p.Theme.Accent
					}
					lines = append(lines, p.Paragraph(pen.Of(advice), unlimited)...)
				}
				return lines
			}})
			return setClipboard(p, made.Command, false)
		})
	}
}

// askToRemoveGuest ends a guest's visit, after one more key.
func askToRemoveGuest(p *pane, name, id string) {
	host := guestsOf(p)
	if who, _ := p.peerCursors.find(id); host == nil || who.Guest != "" { // a guest of another process goes by its peer's ID
		p.warn("Only their host can send a guest out")
		return
	}
	remove := func(p *pane) tea.Cmd {
		return p.attempt(func() error { return host.Remove(id) }, saying("You sent "+shortName(name)+" out"))
	}
	p.ui.sheets.open(&choice{
		title:   "Send " + shortName(name) + " out?",
		text:    "Their ssh line ends too. Others who came by it stay, but cannot come back by it.",
		options: []option{{sheetBinding("send out", "y", "Y"), remove}},
	})
}
