package ui

import (
	"context"
	"fmt"
	"slices"
	"strings"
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
	chosen   visitor
	settled  bool              // chosen was a request or a peer, or the user picked it
	paged    bool              // the view was scrolled away from the chosen entry
	arrivals []session.Arrival // read since the panel opened
	askers
}

var _ liveSheet = (*people)(nil)

func (panel *people) refresh(_ context.Context, p *pane) tea.Cmd {
	return panel.readArrivals(p)
}

func (panel *people) visitors(p *pane) []visitor {
	var all []visitor
	if panel.chosenHasGone(p) {
		all = append(all, panel.chosen)
	}
	for _, r := range p.status.Requests {
		panel.note(r)
		all = append(all, visitor{fingerprint: r.Fingerprint})
	}
	for _, a := range panel.arrivals {
		all = append(all, visitor{arrival: a})
	}
	for _, peer := range p.peerCursors.present {
		all = append(all, visitor{peerID: peer.ID})
	}
	for _, invite := range openInvites(p) {
		all = append(all, visitor{inviteID: invite.ID})
	}
	if !panel.settled && len(all) > 0 {
		present := slices.IndexFunc(all, func(v visitor) bool { return v.fingerprint != "" || v.peerID != "" })
		panel.choose(p, all[max(0, present)])
		panel.settled = present >= 0
	}
	return all
}

func (panel *people) choose(p *pane, v visitor) {
	panel.chosen, panel.inLine = v, p.status.Requests
}

func (panel *people) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	all := panel.visitors(p)
	at := slices.Index(all, panel.chosen)
	peer, isPeer := p.peerCursors.find(panel.chosen.peerID)
	request, isRequest := requestOf(p, panel.chosen.fingerprint)
	switch step := panels.StepOf(action, panel.Height-1); {
	case action == "people":
		openPeople(p)
	case (action == "up" || action == "down") && at+step >= 0 && at+step < len(all):
		panel.choose(p, all[at+step])
		panel.settled, panel.paged = true, false
	case step != 0:
		panel.Top, panel.paged = panel.Top+step, true
	case panel.chosenHasGone(p): // the key was meant for that request, or for the text after it
		return nil
	case key.Matches(k, admitKey, viewKey, promoteKey, inviteKey, viewInviteKey, removeKey) && p.status.Guest:
		p.warn("Only a member can do that, and you are a guest")
	case key.Matches(k, admitKey, viewKey, promoteKey, inviteKey, viewInviteKey, removeKey) && p.status.Viewer:
		p.warn("Only a member can do that, and you are a viewer")
	case key.Matches(k, admitKey, refuseKey, viewKey) && isRequest:
		return panel.answer(p, request, k)
	case key.Matches(k, handoutKey) && isRequest:
		return panel.showHandout(p, request)
	case key.Matches(k, revokeKey) && at >= 0 && panel.chosen.inviteID != "":
		return panel.revoke(p)
	case key.Matches(k, removeKey) && peer.Guest != "":
		askToRemoveGuest(p, peer.Name, peer.Guest)
	case key.Matches(k, removeKey) && panel.chosen.arrival.Guest != "":
		askToRemoveGuest(p, panel.chosen.arrival.Name, panel.chosen.arrival.Guest)
	case key.Matches(k, removeKey) && isPeer:
		askToRemoveDevice(p, peer.Name, peer.Fingerprint)
	case key.Matches(k, removeKey) && panel.chosen.arrival.ID != "":
		askToRemoveDevice(p, panel.chosen.arrival.Name, panel.chosen.arrival.Fingerprint)
	case key.Matches(k, demoteKey, promoteKey) && isPeer:
		return panel.changeRole(p, peer, key.Matches(k, demoteKey))
	case key.Matches(k, jumpKey) && isPeer:
		p.ui.sheets.close()
		return visit(p, peer)
	case key.Matches(k, followKey) && isPeer:
		p.ui.sheets.close()
		p.follow(peer.ID)
	case key.Matches(k, inviteKey) && doorOf(p) != nil:
		return panel.invite(doorOf(p), session.Terms{}, "It lets one device in,")
	case key.Matches(k, viewInviteKey) && doorOf(p) != nil:
		return panel.invite(doorOf(p), session.Terms{View: true}, "Whoever has it may watch, but not edit,")
	case key.Matches(k, copyHintKey) && p.status.Hint != "":
		p.say("Copied the command")
		return setClipboard(p, p.status.Hint, false)
	}
	for _, door := range offeredDoorKeys(p) {
		if key.Matches(k, door.Binding) {
			return door.then(p)
		}
	}
	return nil
}

// changeRole demotes or promotes a peer's device.
func (panel *people) changeRole(p *pane, who peer, viewer bool) tea.Cmd {
	switch {
	case who.Guest != "":
		p.warn("A guest's ssh line says what they may do: send them another")
		return nil
	case who.Fingerprint == p.status.Fingerprint:
		p.warn("That is you: choose someone else")
		return nil
	case who.Viewer == viewer:
		return nil
	case viewer:
		p.say(who.Name + " is now a viewer, and no earlier invite works any more")
	default:
		p.say(who.Name + " may now edit")
	}
	// The peer leaves the list for a moment, and the choice must not fall to another.
	panel.settled = true
	return p.setViewer(who.Fingerprint, viewer)
}

func (p *pane) setViewer(fingerprint string, viewer bool) tea.Cmd {
	room := p.room
	return p.attempt(func() error { return room.SetViewer(fingerprint, viewer) }, nothing)
}

func (panel *people) lines(p *pane, height int) []line {
	s, t := p.status, p.Theme
	var body []line
	first, last := 0, 0 // the chosen entry's rows
	for _, v := range panel.visitors(p) {
		var entry []line
		switch request, asks := requestOf(p, v.fingerprint); {
		case asks:
			entry = requestLines(p, request, v == panel.chosen)
		case v.fingerprint != "":
			entry = []line{p.Listed(panel.goneLine(p), true)}
		case v.arrival.ID != "":
			entry = []line{p.Listed(arrivalLine(p, v.arrival), v == panel.chosen)}
		case v.inviteID != "":
			invite := s.Invites[slices.IndexFunc(s.Invites, func(i session.Invite) bool { return i.ID == v.inviteID })]
			entry = []line{p.Listed(inviteLine(p, invite), v == panel.chosen)}
		default:
			who, _ := p.peerCursors.find(v.peerID)
			entry = append([]line{p.Listed(peerLine(p, who), v == panel.chosen)}, notesOn(p, &who.Peer)...)
		}
		if v == panel.chosen {
			first, last = len(body), len(body)+len(entry)-1
		}
		body = append(body, entry...)
	}
	me := line{Left: []span{plain(shortName(s.Name)), t.Dim.Of(" (you) " + when(s.Viewer, "viewer "))}, Right: []span{t.Dim.Of(s.Fingerprint + " ")}}
	body = append(append(body, p.Listed(me, false)), notesOn(p, nil)...)
	body = append(body, doorLines(p)...)
	if s.Question != nil {
		body = append(body, p.question(s.Question.Title, "to choose"))
	}
	if s.Hint != "" {
		body = append(body, p.Paragraph(t.Dim.Of("Nobody found yet. On the other machine:"), unlimited)...)
		body = append(body, p.Command(s.Hint)...)
	}
	body = append(body, p.Paragraph(t.Warning.Of(when(s.Open, "Started with --open: anyone who finds this room gets in.")), unlimited)...)
	body = append(body, noticeLines(p, nil, unlimited)...)
	body = append(body, p.Paragraph(t.Failure.Of(s.Problem), unlimited)...)
	if !panel.paged {
		panel.Include(last, height-1)
		panel.Include(first, height-1)
	}
	from, to := panel.Fit(len(body), height-1)
	return append([]line{p.Title("People", panel.Position(len(body)))}, body[from:to]...)
}

// notesOn is the row under a person, or nothing. The peer is nil for me.
func notesOn(p *pane, peer *session.Peer) []line {
	var notes []string
	for _, f := range p.ui.features {
		if note := f.aboutPerson(p, peer); note != "" {
			notes = append(notes, note)
		}
	}
	if len(notes) == 0 {
		return nil
	}
	return []line{lineOf(p.Theme.Dim.Of("    " + strings.Join(notes, " · ")))}
}

func peerLine(p *pane, who peer) line {
	path := p.Ending(who.Path, p.Canvas.Columns/3)
	where := fmt.Sprintf(" line %d ", who.line+1)
	switch {
	case who.Apart && p.ui.folder != nil:
		where = " apart, with a folder that differs "
	case who.Apart:
		where = " apart, with an unrelated text "
	case who.Viewer:
		where = " viewer " + when(who.Path != "", "in "+path+" ")
	case who.Path != "" && who.head >= 0:
		where = fmt.Sprintf(" %s:%d ", path, who.line+1)
	case who.Path != "":
		where = " " + path + " "
	case who.head < 0 && p.ui.folder != nil:
		where = " in no file "
	case who.head < 0:
		where = " no cursor "
	}
	return line{
		Left:  []span{who.pens(p.Theme).Tag.Of(" " + who.Name + " "), p.Theme.Dim.Of(where + routeOf(who.Peer))},
		Right: []span{p.Theme.Dim.Of(who.Fingerprint + " ")},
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

func (panel *people) hints(p *pane) []key.Binding {
	var hints, roles []key.Binding
	peer, _ := p.peerCursors.find(panel.chosen.peerID)
	all := panel.visitors(p)
	switch {
	case panel.chosenHasGone(p):
		return []key.Binding{closeKey, meaning(scrollKey, "choose")}
	case !slices.Contains(all, panel.chosen):
	case panel.chosen.fingerprint != "":
		hints = append(hints, admitKey, refuseKey)
		roles = append(roles, handoutKey, viewKey)
	case panel.chosen.inviteID != "":
		hints = append(hints, revokeKey)
	case panel.chosen.arrival.ID != "":
		roles = append(roles, removeKey)
	case peer.Guest != "":
		hints, roles = append(hints, jumpKey, followKey), append(roles, meaning(removeKey, "send out"))
	case peer.Viewer:
		hints, roles = append(hints, jumpKey, followKey), append(roles, promoteKey, removeKey)
	default:
		hints, roles = append(hints, jumpKey, followKey), append(roles, demoteKey, removeKey)
	}
	isMember := !p.status.Viewer && !p.status.Guest
	if isMember {
		hints = append(hints, inviteKey)
	}
	hints = append(hints, closeKey)
	if p.status.Hint != "" {
		hints = append(hints, copyHintKey)
	}
	if isMember {
		hints = append(append(hints, roles...), viewInviteKey)
	}
	if len(all) > 0 {
		hints = append(hints, meaning(scrollKey, "choose"))
	}
	return hints
}
