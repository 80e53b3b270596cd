package ui

import (
	"context"
	"fmt"
	"slices"
	"time"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

var (
	admitKey      = sheetBinding("let in", "y", "Y")
	refuseKey     = sheetBinding("refuse", "n", "N")
	viewKey       = sheetBinding("as a viewer", "v")
	demoteKey     = sheetBinding("make a viewer", "v")
	promoteKey    = sheetBinding("let edit", "e")
	viewInviteKey = sheetBinding("invite a viewer", "w")
	jumpKey       = meaning(enterKey, "jump to")
	followKey     = sheetBinding("follow", "f")
	inviteKey     = sheetBinding("invite", "i")
	handoutKey    = sheetBinding("see what they get", "s")
	removeKey     = sheetBinding("remove", "x")
	revokeKey     = meaning(removeKey, "revoke")
	copyHintKey   = sheetBinding("copy the command", "c")
)

// unlocked makes a call that may need the session's lock. Keys wait for it, so that they see its effect.
func (m *model) unlocked(call func()) tea.Cmd {
	m.holdInput()
	return func() tea.Msg {
		call()
		return outcome((*model).releaseInput)
	}
}

// A visitor is an entry of the people panel: a device that asks to join, one that came by an invite, a peer, or an open invite.
type visitor struct {
	fingerprint string // of a request
	arrival     session.Arrival
	peerID      string
	inviteID    string
}

// people is the panel of who is here and who asks to be.
type people struct {
	panels.Window
	// chosen is a person, not a row, and falls to nobody when they go: a
	// newcomer must not slide under a finger that is on its way to y.
	chosen  visitor
	settled bool // chosen was a request, or the user picked it
	paged   bool // the view was scrolled away from the chosen entry
	// answering: the last key answered a request. A yes to one member settles the others' too, and then the panel is done.
	answering bool
	arrivals  []session.Arrival // read since the panel opened
}

var _ liveSheet = (*people)(nil)

func (p *people) refresh(_ context.Context, m *model) tea.Cmd {
	if p.answering && len(m.status.Requests) == 0 {
		m.sheets.close()
		return nil
	}
	return p.readArrivals(m)
}

func (p *people) visitors(m *model) []visitor {
	var all []visitor
	for _, r := range m.status.Requests {
		all = append(all, visitor{fingerprint: r.Fingerprint})
	}
	for _, a := range p.arrivals {
		all = append(all, visitor{arrival: a})
	}
	for _, peer := range m.peerCursors.present {
		all = append(all, visitor{peerID: peer.ID})
	}
	for _, invite := range m.openInvites() {
		all = append(all, visitor{inviteID: invite.ID})
	}
	if !p.settled && len(all) > 0 {
		present := slices.IndexFunc(all, func(v visitor) bool { return v.fingerprint != "" || v.peerID != "" })
		p.chosen, p.settled = all[max(0, present)], all[0].fingerprint != ""
	}
	return all
}

func (p *people) key(m *model, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	all := p.visitors(m)
	at := slices.Index(all, p.chosen)
	peer, isPeer := m.peerCursors.find(p.chosen.peerID)
	isRequest := at >= 0 && p.chosen.fingerprint != ""
	p.answering = false
	switch step := panels.StepOf(action, p.Height-1); {
	case action == "people":
		m.openPeople()
	case (action == "up" || action == "down") && at+step >= 0 && at+step < len(all):
		p.chosen, p.settled, p.paged = all[at+step], true, false
	case step != 0:
		p.Top, p.paged = p.Top+step, true
	case key.Matches(k, admitKey, viewKey, promoteKey, inviteKey, viewInviteKey, removeKey) && m.status.Viewer:
		m.warn("Only a member can do that, and you are a viewer")
	case key.Matches(k, admitKey, refuseKey, viewKey) && isRequest:
		return p.answer(m, at, k)
	case key.Matches(k, handoutKey) && isRequest:
		return p.showHandout(m, m.status.Requests[at])
	case key.Matches(k, revokeKey) && at >= 0 && p.chosen.inviteID != "":
		return p.revoke(m)
	case key.Matches(k, removeKey) && isPeer:
		m.askToRemoveDevice(peer.Name, peer.Fingerprint)
	case key.Matches(k, removeKey) && p.chosen.arrival.ID != "":
		m.askToRemoveDevice(p.chosen.arrival.Name, p.chosen.arrival.Fingerprint)
	case key.Matches(k, demoteKey, promoteKey) && isPeer:
		return p.changeRole(m, peer, key.Matches(k, demoteKey))
	case key.Matches(k, jumpKey) && peer.elsewhere:
		return m.visit(peer)
	case key.Matches(k, jumpKey, followKey) && isPeer && peer.head < 0 && !peer.elsewhere:
		m.warn(peer.Name + " has no cursor in this text")
	case key.Matches(k, jumpKey) && isPeer:
		m.sheets.close()
		m.area.Jump(peer.head)
	case key.Matches(k, followKey) && isPeer:
		m.sheets.close()
		m.peerCursors.following = peer.ID
	case key.Matches(k, inviteKey):
		return p.invite(m.room.Invite, "It lets one device in,")
	case key.Matches(k, viewInviteKey):
		return p.invite(m.room.InviteViewer, "Whoever has it may watch, but not edit,")
	case key.Matches(k, copyHintKey) && m.status.Hint != "":
		m.say("Copied the command")
		return m.setClipboard(m.status.Hint, false)
	}
	return nil
}

// answer goes on to the next request, or after the last back to the text.
func (p *people) answer(m *model, at int, k tea.KeyPressMsg) tea.Cmd {
	requests := m.status.Requests
	r := requests[at]
	yes, view := key.Matches(k, admitKey), key.Matches(k, viewKey)
	switch {
	case yes:
		m.say("You let " + shortName(r.Name) + " in")
	case view:
		m.say("You let " + shortName(r.Name) + " watch")
	default:
		m.say("You refused " + shortName(r.Name))
	}
	if len(requests) == 1 {
		m.sheets.close()
	} else {
		p.chosen, p.answering = visitor{fingerprint: requests[(at+1)%len(requests)].Fingerprint}, true
	}
	room := m.room
	if view {
		return m.unlocked(func() { room.SetViewer(r.Fingerprint, true) })
	}
	return m.unlocked(func() { room.Admit(r.Fingerprint, yes) })
}

// changeRole demotes or promotes a peer's device.
func (p *people) changeRole(m *model, who peer, viewer bool) tea.Cmd {
	switch {
	case who.Fingerprint == m.status.Fingerprint:
		m.warn("That is this device")
		return nil
	case who.Viewer == viewer:
		return nil
	case viewer:
		m.say(who.Name + " is now a viewer, and earlier invites are void")
	default:
		m.say(who.Name + " may now edit")
	}
	// The peer leaves the list for a moment, and the choice must not fall to another.
	p.settled = true
	room := m.room
	return m.unlocked(func() { room.SetViewer(who.Fingerprint, viewer) })
}

func (p *people) lines(m *model, height int) []line {
	s, t := m.status, m.Theme
	var body []line
	first, last := 0, 0 // the chosen entry's rows
	for i, v := range p.visitors(m) {
		var entry []line
		switch {
		case v.fingerprint != "":
			entry = m.requestLines(s.Requests[i], v == p.chosen)
		case v.arrival.ID != "":
			entry = []line{m.Listed(m.arrivalLine(v.arrival), v == p.chosen)}
		case v.inviteID != "":
			invite := s.Invites[slices.IndexFunc(s.Invites, func(i session.Invite) bool { return i.ID == v.inviteID })]
			entry = []line{m.Listed(m.inviteLine(invite), v == p.chosen)}
		default:
			entry = []line{m.Listed(m.peerLine(m.peerCursors.present[i-len(s.Requests)-len(p.arrivals)]), v == p.chosen)}
		}
		if v == p.chosen {
			first, last = len(body), len(body)+len(entry)-1
		}
		body = append(body, entry...)
	}
	me := line{Left: []span{plain(shortName(s.Name)), t.Dim.Of(" (you) " + when(s.Viewer, "viewer "))}, Right: []span{t.Dim.Of(s.Fingerprint + " ")}}
	body = append(body, m.Listed(me, false))
	if s.Question != nil {
		body = append(body, m.question(s.Question.Title, "to choose"))
	}
	if s.Hint != "" {
		body = append(body, m.Paragraph(t.Dim.Of("Nobody found yet. On the other machine:"), unlimited)...)
		body = append(body, m.Command(s.Hint)...)
	}
	body = append(body, m.Paragraph(t.Warning.Of(when(s.Open, "Started with --open: anyone who finds this room gets in.")), unlimited)...)
	body = append(body, m.Paragraph(t.Warning.Of(s.Notice), unlimited)...)
	body = append(body, m.Paragraph(t.Failure.Of(s.Problem), unlimited)...)
	if !p.paged {
		p.Include(last, height-1)
		p.Include(first, height-1)
	}
	from, to := p.Fit(len(body), height-1)
	return append([]line{m.Title("People", p.Position(len(body)))}, body[from:to]...)
}

func (m *model) requestLines(r session.Request, chosen bool) []line {
	lines := []line{m.Listed(lineOf(plain(shortName(r.Name)+" asks to join")), chosen)}
	if !chosen {
		lines[0].Right = []span{m.Theme.Dim.Of(" " + r.Fingerprint + " ")}
		return lines
	}
	lines[0].Right = []span{plain(" y or n? ")}
	for _, device := range [][2]string{{"theirs", r.Fingerprint}, {"yours ", m.status.Fingerprint}} {
		lines = append(lines, lineOf(m.Theme.Dim.Of("   "+device[0]+" "), m.Theme.Accent.Of(device[1])))
	}
	lines = append(lines, m.Paragraph(m.Theme.Dim.Of("  Their screen must show the same two."), 1)...)
	if r.InviteUsedBy != "" {
		lines = append(lines, m.Paragraph(m.Theme.Warning.Of("  Its invite was used already, by "+r.InviteUsedBy+"."), unlimited)...)
	}
	if r.Brings != "" {
		lines = append(lines, m.Paragraph(m.Theme.Warning.Of("  A yes brings "+r.Brings+"."), unlimited)...)
	}
	if r.Gets != "" {
		lines = append(lines, m.Paragraph(m.Theme.Warning.Of("  It joins two rooms: theirs gets "+r.Gets+"."), unlimited)...)
	}
	return lines
}

func (m *model) peerLine(p peer) line {
	path, dropped := m.Tail(p.Path, m.Canvas.Columns/3)
	path = when(dropped > 0, "…") + path
	where := fmt.Sprintf(" line %d ", p.line+1)
	switch {
	case p.Apart && m.folder != nil:
		where = " apart, with a folder that differs "
	case p.Apart:
		where = " apart, with an unrelated text "
	case p.Viewer:
		where = " viewer " + when(p.Path != "", "in "+path+" ")
	case p.Path != "" && p.head >= 0:
		where = fmt.Sprintf(" %s:%d ", path, p.line+1)
	case p.Path != "":
		where = " " + path + " "
	case p.head < 0 && m.folder != nil:
		where = " in no file "
	case p.head < 0:
		where = " no cursor "
	}
	return line{
		Left:  []span{p.pens(m.Theme).Tag.Of(" " + p.Name + " "), m.Theme.Dim.Of(where + routeOf(p.Peer))},
		Right: []span{m.Theme.Dim.Of(p.Fingerprint + " ")},
	}
}

func routeOf(p session.Peer) string {
	switch {
	case p.Route == "":
		return ""
	case p.RoundTrip == 0:
		return " " + p.Route + " "
	case p.RoundTrip < time.Millisecond:
		return " " + p.Route + ", <1 ms "
	}
	return fmt.Sprintf(" %s, %d ms ", p.Route, p.RoundTrip.Milliseconds())
}

func (p *people) hints(m *model) []key.Binding {
	var hints, roles []key.Binding
	peer, _ := m.peerCursors.find(p.chosen.peerID)
	all := p.visitors(m)
	switch {
	case !slices.Contains(all, p.chosen):
	case p.chosen.fingerprint != "":
		hints = append(hints, admitKey, refuseKey)
		roles = append(roles, handoutKey, viewKey)
	case p.chosen.inviteID != "":
		hints = append(hints, revokeKey)
	case p.chosen.arrival.ID != "":
		roles = append(roles, removeKey)
	case peer.Viewer:
		hints, roles = append(hints, jumpKey, followKey), append(roles, promoteKey, removeKey)
	default:
		hints, roles = append(hints, jumpKey, followKey), append(roles, demoteKey, removeKey)
	}
	if !m.status.Viewer {
		hints = append(hints, inviteKey)
	}
	hints = append(hints, closeKey)
	if m.status.Hint != "" {
		hints = append(hints, copyHintKey)
	}
	if !m.status.Viewer {
		hints = append(append(hints, roles...), viewInviteKey)
	}
	if len(all) > 0 {
		hints = append(hints, meaning(scrollKey, "choose"))
	}
	return hints
}
