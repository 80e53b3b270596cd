package ui

import (
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

const guestLineLife = 24 * time.Hour

var (
	guestKey       = sheetBinding("invite by ssh", "g")
	guestViewerKey = sheetBinding("by ssh, to watch", "G")
)

func inviteGuest(p *pane, terms session.GuestTerms) tea.Cmd {
	host, panel := guestsOf(p), p.ui.sheets.top()
	return func() tea.Msg {
		made, err := host.Invite(terms)
		return outcome(func(p *pane) tea.Cmd {
			p.report(err)
			if err != nil || p.ui.sheets.top() != panel {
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
