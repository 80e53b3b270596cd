package ui

import (
	"slices"
	"strings"

	"charm.land/bubbles/v2/key"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// doors holds the further ways to let someone in. A guest's seat has neither.
type doors struct {
	inert
	door   session.Door
	guests session.Guests
}

func doorOf(p *pane) session.Door     { return featureOf[doors](p.ui).door }
func guestsOf(p *pane) session.Guests { return featureOf[doors](p.ui).guests }

// aboutPerson says by which ways people beyond the LAN get here.
func (d doors) aboutPerson(_ *pane, peer *session.Peer) string {
	if peer != nil || d.door == nil {
		return ""
	}
	reach := d.door.Reach()
	return strings.TrimSuffix(when(reach.Relay != "", "relay "+reach.Relay+" · ")+when(reach.Internet != "", "open to invites at "+reach.Internet), " · ")
}

// offeredDoorKeys lists the keys of the people panel for the ways that this seat has.
func offeredDoorKeys(p *pane) (keys []option) {
	if p.status.Viewer {
		return nil
	}
	if guestsOf(p) != nil {
		keys = append(keys,
			option{guestKey, with(inviteGuest, session.GuestTerms{Uses: 1, Life: guestLineLife})},
			option{guestViewerKey, with(inviteGuest, session.GuestTerms{View: true, Life: guestLineLife})})
	}
	if doorOf(p) != nil {
		keys = append(keys, option{codeKey, offerCode}, option{internetKey, offerInternet}, option{relayKey, askForRelay})
	}
	return keys
}

// doorLines names those keys inside the panel, since its last line has no room for them.
func doorLines(p *pane) (lines []line) {
	const widthOfEach = 26
	for row := range slices.Chunk(offeredDoorKeys(p), max(1, p.Canvas.Columns/widthOfEach)) {
		var bindings []key.Binding
		for _, door := range row {
			bindings = append(bindings, door.Binding)
		}
		lines = append(lines, p.Hints(bindings))
	}
	return lines
}
