package ui

import (
	"slices"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// askers is the people panel's memory of requests. They come and go by what others do, and that must not change what a key means.
type askers struct {
	unanswered map[string]bool   // by fingerprint, for each that was ever listed
	names      map[string]string // likewise
	inLine     []session.Request // those listed when the user last chose an entry
}

func (a *askers) note(r session.Request) {
	if a.names == nil {
		a.names, a.unanswered = map[string]string{}, map[string]bool{}
	}
	if _, listed := a.names[r.Fingerprint]; !listed {
		a.names[r.Fingerprint], a.unanswered[r.Fingerprint] = r.Name, true
	}
}

func requestOf(p *pane, fingerprint string) (r session.Request, asks bool) {
	at := slices.IndexFunc(p.status.Requests, func(r session.Request) bool { return r.Fingerprint == fingerprint })
	if at < 0 {
		return session.Request{}, false
	}
	return p.status.Requests[at], true
}

// chosenHasGone reports whether the chosen entry is a request that has ended. It keeps a row until the user moves on.
func (panel *people) chosenHasGone(p *pane) bool {
	_, asks := requestOf(p, panel.chosen.fingerprint)
	return panel.chosen.fingerprint != "" && !asks
}

func (panel *people) goneLine(p *pane) line {
	fingerprint, outcome := panel.chosen.fingerprint, " no longer asks"
	if slices.ContainsFunc(p.peerCursors.present, func(who peer) bool { return who.Fingerprint == fingerprint }) {
		outcome = " is in the room now"
	}
	return lineOf(plain(shortName(panel.names[fingerprint]) + outcome))
}

// answer goes on to the next request in line, even if that has ended, and never to one that came later.
// It goes back to the text only once the user has answered every request that the panel has listed.
func (panel *people) answer(p *pane, r session.Request, k tea.KeyPressMsg) tea.Cmd {
	yes, view := key.Matches(k, admitKey), key.Matches(k, viewKey)
	switch {
	case yes:
		p.say("You let " + shortName(r.Name) + " in")
	case view:
		p.say("You let " + shortName(r.Name) + " watch")
	default:
		p.say("You refused " + shortName(r.Name))
	}
	delete(panel.unanswered, r.Fingerprint)
	after := 1 + slices.IndexFunc(panel.inLine, func(other session.Request) bool { return other.Fingerprint == r.Fingerprint })
	for _, next := range slices.Concat(panel.inLine[after:], panel.inLine[:after]) {
		if panel.unanswered[next.Fingerprint] {
			panel.chosen = visitor{fingerprint: next.Fingerprint}
			break
		}
	}
	if len(panel.unanswered) == 0 {
		p.ui.sheets.close()
	}
	room := p.room
	if view {
		return p.setViewer(r.Fingerprint, true)
	}
	return p.unlocked(func() { room.Admit(r.Fingerprint, yes) })
}

func requestLines(p *pane, r session.Request, chosen bool) []line {
	lines := []line{p.Listed(lineOf(plain(shortName(r.Name)+" asks to join")), chosen)}
	if !chosen {
		lines[0].Right = []span{p.Theme.Dim.Of(" " + r.Fingerprint + " ")}
		return lines
	}
	lines[0].Right = []span{plain(" y or n? ")}
	for _, device := range [][2]string{{"theirs", r.Fingerprint}, {"yours ", p.status.Fingerprint}} {
		lines = append(lines, lineOf(p.Theme.Dim.Of("   "+device[0]+" "), p.Theme.Accent.Of(device[1])))
	}
	lines = append(lines, p.Paragraph(p.Theme.Dim.Of("  Their screen must show the same two."), 1)...)
	if r.InviteUsedBy != "" {
		lines = append(lines, p.Paragraph(p.Theme.Warning.Of("  Its invite was used already, by "+r.InviteUsedBy+"."), unlimited)...)
	}
	if r.Brings != "" {
		lines = append(lines, p.Paragraph(p.Theme.Warning.Of("  A yes brings "+r.Brings+"."), unlimited)...)
	}
	if r.Gets != "" {
		lines = append(lines, p.Paragraph(p.Theme.Warning.Of("  Their side gets "+r.Gets+"."), unlimited)...)
	}
	return lines
}
