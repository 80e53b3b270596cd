package ui

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

func (panel *people) invite(door session.Door, terms session.Terms, holder string) tea.Cmd {
	return func() tea.Msg {
		made, err := door.Offer(terms)
		return outcome(func(p *pane) tea.Cmd {
			p.report(err)
			if err != nil || p.ui.sheets.top() != panel {
				return nil
			}
			return showInvite(p, "Invite", made.Command, "Run this on the other machine. "+holder+" until it expires. "+reachAdvice(p))
		})
	}
}

func showInvite(p *pane, title, command, advice string) tea.Cmd {
	advice = strings.TrimSpace(advice) + " It was sent to your clipboard."
	oldNotices := p.status.Notices
	p.ui.sheets.open(&pager{title: title, content: func(p *pane) []line {
		lines := append(p.Command(command), p.Paragraph(p.Theme.Dim.Of(advice), unlimited)...)
		// Its maker waits here for the outcome, and the sheet hides the banners.
		for _, a := range p.status.Arrivals {
			lines = append(lines, p.Listed(arrivalLine(p, a), false))
		}
		return append(lines, noticeLines(p, oldNotices, unlimited)...)
	}})
	return setClipboard(p, command, false)
}

// openInvites lists those that can let someone in now.
func openInvites(p *pane) []session.Invite {
	return slices.DeleteFunc(slices.Clone(p.status.Invites), func(i session.Invite) bool { return time.Now().After(i.Expires) })
}

func inviteLine(p *pane, i session.Invite) line {
	whom := "for " + noun.Count(i.Left, "device")
	if i.View {
		whom = "to watch"
	}
	return line{
		Left:  []span{plain("invite " + cmp.Or(i.Whom, whom)), p.Theme.Dim.Of(", ends " + i.Expires.Format("2 Jan 15:04") + ", by " + shortName(i.By) + " ")},
		Right: []span{p.Theme.Dim.Of(i.ID + " ")},
	}
}

func (panel *people) revoke(p *pane) tea.Cmd {
	room, id := p.room, panel.chosen.inviteID
	panel.settled = true
	p.say("Revoked. Whoever came by that invite stays")
	if slices.ContainsFunc(p.status.Invites, func(i session.Invite) bool { return i.ID == id && i.Guests }) {
		p.say("Revoked. Any guest who came by it is sent out")
	}
	return p.unlocked(func() { room.Revoke(id) })
}

// arrivalBanner stays until the people panel has shown who came.
func arrivalBanner(p *pane) []line {
	arrivals := p.status.Arrivals
	if len(arrivals) == 0 {
		return nil
	}
	who := shortName(arrivals[0].Name)
	if len(arrivals) > 1 {
		who += fmt.Sprintf(" and %d more", len(arrivals)-1)
	}
	return []line{p.question(who+" came in by an invite", "to see")}
}

func arrivalLine(p *pane, a session.Arrival) line {
	return line{
		Left:  []span{p.Theme.Warning.Of(shortName(a.Name) + " came in by an invite" + when(a.Viewer, " to watch") + " ")},
		Right: []span{p.Theme.Dim.Of(a.Fingerprint + " ")},
	}
}

// readArrivals moves them from the room's status to the panel, where they stay while it is open.
func (panel *people) readArrivals(p *pane) tea.Cmd {
	fresh := slices.DeleteFunc(slices.Clone(p.status.Arrivals), func(a session.Arrival) bool {
		return slices.ContainsFunc(panel.arrivals, func(shown session.Arrival) bool { return shown.ID == a.ID })
	})
	if len(fresh) == 0 {
		return nil
	}
	panel.arrivals = append(panel.arrivals, fresh...)
	room := p.room
	return func() tea.Msg {
		for _, a := range fresh {
			room.MarkRead(a.ID)
		}
		return nil
	}
}

// askToRemoveDevice shuts a device out, after one more key.
func askToRemoveDevice(p *pane, name, fingerprint string) {
	if fingerprint == p.status.Fingerprint {
		p.warn("That is you: choose someone else")
		return
	}
	room := p.room
	remove := func(*pane) tea.Cmd {
		return func() tea.Msg {
			err := room.RemoveDevice(fingerprint)
			return outcome(func(p *pane) tea.Cmd {
				p.say("You removed " + shortName(name) + ". If the room has a shared secret, change it")
				p.report(err)
				return nil
			})
		}
	}
	p.ui.sheets.open(&choice{
		title:   "Remove " + shortName(name) + "?",
		text:    "The device " + fingerprint + " is shut out for every member, and keeps the text that it has. Every invite made so far ends.",
		options: []option{{sheetBinding("remove", "y", "Y"), remove}},
	})
}
