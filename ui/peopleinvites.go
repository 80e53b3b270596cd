package ui

import (
	"fmt"
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

func (p *people) invite(newInvite func() (string, error), holder string) tea.Cmd {
	return func() tea.Msg {
		command, err := newInvite()
		return outcome(func(m *model) tea.Cmd {
			if m.report(err); err != nil || m.sheets.top() != p {
				return nil
			}
			m.sheets.open(&pager{title: "Invite", content: func(m *model) []line {
				advice := "Run this on the other machine" + when(m.folder != nil, ", with a new DIR/ added, or . in a clone") + ". " + holder + " until it expires. It was sent to your clipboard."
				return append(m.Command(command), m.Paragraph(m.Theme.Dim.Of(advice), unlimited)...)
			}})
			return m.setClipboard(command, false)
		})
	}
}

// openInvites lists those that can let someone in now.
func (m *model) openInvites() []session.Invite {
	return slices.DeleteFunc(slices.Clone(m.status.Invites), func(i session.Invite) bool { return time.Now().After(i.Expires) })
}

func (m *model) inviteLine(i session.Invite) line {
	whom := "for " + noun.Count(i.Left, "device")
	if i.View {
		whom = "to watch"
	}
	return line{
		Left:  []span{plain("invite " + whom), m.Theme.Dim.Of(", ends " + i.Expires.Format("2 Jan 15:04") + ", by " + shortName(i.By) + " ")},
		Right: []span{m.Theme.Dim.Of(i.ID + " ")},
	}
}

func (p *people) revoke(m *model) tea.Cmd {
	room, id := m.room, p.chosen.inviteID
	p.settled = true
	m.say("Revoked. Whoever came by that invite stays")
	return m.unlocked(func() { room.Revoke(id) })
}

// arrivalBanner stays until the people panel has shown who came.
func (m *model) arrivalBanner() []line {
	arrivals := m.status.Arrivals
	if len(arrivals) == 0 {
		return nil
	}
	who := shortName(arrivals[0].Name)
	if len(arrivals) > 1 {
		who += fmt.Sprintf(" and %d more", len(arrivals)-1)
	}
	return []line{m.question(who+" came in by an invite", "to see")}
}

func (m *model) arrivalLine(a session.Arrival) line {
	return line{
		Left:  []span{m.Theme.Warning.Of(shortName(a.Name) + " came in by an invite" + when(a.Viewer, " to watch") + " ")},
		Right: []span{m.Theme.Dim.Of(a.Fingerprint + " ")},
	}
}

// readArrivals moves them from the room's status to the panel, where they stay while it is open.
func (p *people) readArrivals(m *model) tea.Cmd {
	fresh := slices.DeleteFunc(slices.Clone(m.status.Arrivals), func(a session.Arrival) bool {
		return slices.ContainsFunc(p.arrivals, func(shown session.Arrival) bool { return shown.ID == a.ID })
	})
	if len(fresh) == 0 {
		return nil
	}
	p.arrivals = append(p.arrivals, fresh...)
	room := m.room
	return func() tea.Msg {
		for _, a := range fresh {
			room.MarkRead(a.ID)
		}
		return nil
	}
}

// askToRemoveDevice shuts a device out, after one more key.
func (m *model) askToRemoveDevice(name, fingerprint string) {
	if fingerprint == m.status.Fingerprint {
		m.warn("That is this device")
		return
	}
	room := m.room
	remove := func(*model) tea.Cmd {
		return func() tea.Msg {
			err := room.RemoveDevice(fingerprint)
			return outcome(func(m *model) tea.Cmd {
				m.say("You removed " + shortName(name) + ". If the room has a shared secret, change it")
				m.report(err)
				return nil
			})
		}
	}
	m.sheets.open(&choice{
		title:   "Remove " + shortName(name) + "?",
		text:    "The device " + fingerprint + " is shut out for every member, and keeps the text that it has. Every invite made so far ends.",
		options: []option{{sheetBinding("remove", "y", "Y"), remove}},
	})
}
