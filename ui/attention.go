package ui

import (
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

// typingLasts is how long after a key someone counts as typing, and so is asked before being moved.
const typingLasts = 3 * time.Second

// attention is who leads, who follows, who calls and who has left.
type attention struct {
	inert
	room   session.Attention // nil outside a room
	peers  []session.Peer
	others []session.Gaze // of those peers

	summons uint32            // mine
	heard   map[string]uint32 // those of each peer
	caller  string            // the ID of one whose call I have yet to take up
	partner string            // the ID of the last one that I went to
	back    *ownPlace
	sight   session.TerminalSight // my leader's, as last taken over

	left       []session.Peer // until the next key, or while I am alone until Esc
	hadCompany bool
}

func attentionOf(p *pane) *attention { return featureOf[*attention](p.ui) }

func (a *attention) peer(id string) (session.Peer, bool) {
	i := slices.IndexFunc(a.peers, func(p session.Peer) bool { return p.ID == id })
	if i < 0 {
		return session.Peer{}, false
	}
	return a.peers[i], true
}

func (a *attention) gazeOf(id string) session.Gaze {
	i := slices.IndexFunc(a.others, func(g session.Gaze) bool { return g.Peer == id })
	if i < 0 {
		return session.Gaze{}
	}
	return a.others[i]
}

func (a *attention) look(p *pane) (cmd tea.Cmd) {
	if room := p.ui.roomBuffer(); p.hasKeys() && room != nil {
		if p.room != nil {
			room = p.buffer
		}
		a.notePeers(room.status.Peers)
		cmd = a.hearCalls()
	}
	return tea.Batch(cmd, a.lead(p))
}

// notePeers goes by names, so that nobody has left who is back or still has another screen here.
func (a *attention) notePeers(now []session.Peer) {
	isHere := func(was session.Peer) bool {
		return slices.ContainsFunc(now, func(p session.Peer) bool { return p.Name == was.Name })
	}
	a.left = slices.DeleteFunc(a.left, isHere)
	for _, was := range a.peers {
		isListed := slices.ContainsFunc(a.left, func(p session.Peer) bool { return p.Name == was.Name })
		if !isHere(was) && !isListed && (!was.Viewer || len(now) == 0) {
			a.left = append(a.left, was)
		}
	}
	a.peers, a.hadCompany = append(a.peers[:0], now...), a.hadCompany || len(now) > 0
	if a.room != nil {
		a.others = slices.DeleteFunc(a.room.Others(), func(g session.Gaze) bool { p, here := a.peer(g.Peer); return !here || p.Apart })
	}
}

// hearCalls takes no notice of those that were made before I met the caller.
func (a *attention) hearCalls() (cmd tea.Cmd) {
	for id := range a.heard {
		if a.gazeOf(id).Peer == "" {
			delete(a.heard, id)
		}
	}
	for _, g := range a.others {
		if before, met := a.heard[g.Peer]; met && g.Summons > before {
			cmd = func() tea.Msg { return forScreen(func(p *pane) tea.Cmd { return a.summoned(p, g.Peer) }) }
		}
		a.heard[g.Peer] = g.Summons
	}
	return cmd
}

func (a *attention) summoned(p *pane, by string) tea.Cmd {
	in := &p.ui.input
	if time.Since(in.lastTyped) < typingLasts || p.ui.sheets.isOpen() || in.docks.withKeys != nil || in.waiting > 0 || in.prefix != "" {
		a.caller = by
		return nil
	}
	return inRoom(func(p *pane) tea.Cmd { p.follow(by); return nil })(p)
}

// lead gives a pane that follows the view of its leader, or of the one whom that leader follows in turn.
func (a *attention) lead(p *pane) tea.Cmd {
	c := &p.peerCursors
	c.through, c.view = "", session.TextView{}
	if c.following == "" {
		return nil
	}
	g := a.gazeOf(c.leader().ID)
	for hops := len(a.others); g.Led && g.Follows != "" && hops > 0; hops-- {
		c.through, g = g.Follows, a.gazeOf(g.Follows)
	}
	if g.Text.Path == p.status.Path {
		c.view = g.Text
	}
	if g.Terminal == a.sight {
		return nil
	}
	cmd, taken := terminalsOf(p).takeOver(p, g.Terminal)
	if taken {
		a.sight = g.Terminal
	}
	return cmd
}

// tell follows each frame of the focused pane.
func (a *attention) tell(p *pane) {
	g := session.Gaze{Summons: a.summons, Led: p.peerCursors.following != ""}
	for _, v := range p.ui.panes.All {
		if id := v.peerCursors.chosen(); id != "" && (g.Follows == "" || v == p) {
			g.Follows = id
		}
	}
	if g.Follows == "" {
		a.sight = session.TerminalSight{}
	}
	// A member may have a follower that it cannot hear of: a viewer who is linked only to another member.
	if isMember := p.room != nil && !p.status.Viewer; !g.Led && (len(a.followers()) > 0 || isMember && len(a.peers) > 0) {
		g.Terminal = terminalsOf(p).sight(p)
		if rows := p.area.Rows; p.room != nil && !p.atHome() && len(rows) > 0 {
			g.Text = session.TextView{Shown: true, Top: p.doc.Anchor(rows[0].From), HasCursor: p.area.CursorRow >= 0}
			g.Text.Middle = g.Text.Top
			if !g.Text.HasCursor {
				g.Text.Middle = p.doc.Anchor(rows[len(rows)/2].From)
			}
		}
	}
	if a.room != nil {
		a.room.Show(g)
	}
}

func (a *attention) followers() (names []string) {
	for _, g := range a.others {
		if who, _ := a.peer(g.Peer); g.FollowsMe {
			names = append(names, shortName(who.Name))
		}
	}
	slices.Sort(names)
	return names
}

// acted follows each key.
func (a *attention) acted(cancels bool) {
	if cancels || len(a.peers) > 0 {
		a.left = nil
	}
	if cancels {
		a.caller = ""
	}
}

func (a *attention) banners(p *pane) (lines []line) {
	if who, here := a.peer(a.caller); here {
		lines = append(lines, callTo(p, p.Theme.Asking, shortName(who.Name)+" calls everyone over", "go-to-partner", "to go"))
	}
	if names := a.followers(); len(names) > 0 { // they have a banner too, so a screen like mine shows the same rows
		lines = append(lines, lineOf(p.Theme.Dim.Of(" Followed by "+noun.Some(names))))
	}
	var names []string
	for _, who := range a.left {
		names = append(names, shortName(who.Name))
	}
	if len(names) > 0 {
		lines = append(lines, lineOf(p.Theme.Warning.Of(" "+noun.Some(names)+" left")))
	}
	return lines
}

func (a *attention) aboutPerson(_ *pane, who *session.Peer) string {
	if who == nil {
		return ""
	}
	g := a.gazeOf(who.ID)
	if leader, here := a.peer(g.Follows); here {
		return "follows " + shortName(leader.Name)
	}
	return when(g.FollowsMe, "follows you")
}

// sight is what a follower is to see of the pane. A private terminal is none.
func (t *terminalPane) sight(p *pane) session.TerminalSight {
	if !t.isShown() || t.Private || t.gone {
		return session.TerminalSight{}
	}
	s := session.TerminalSight{ID: t.ID, Large: t.isLarge(p), Held: t.view.Held}
	if s.Held {
		s.Top = t.view.Top
	}
	return s
}

// takeOver shows what my leader sees, unless I am busy in the pane or have yet to hear of that terminal.
func (t *terminalPane) takeOver(p *pane, s session.TerminalSight) (cmd tea.Cmd, taken bool) {
	switch {
	case p.ui.hasKeys(t):
		return nil, false
	case s.ID == "":
		t.hide(p)
		return nil, true
	}
	cmd = t.show(p, s.ID)
	if t.ID != s.ID {
		return cmd, false
	}
	t.large, t.view.Held, t.view.Top = s.Large, s.Held, s.Top
	return cmd, true
}
