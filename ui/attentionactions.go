package ui

import (
	"slices"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// afterLook is for an action on the peers, since a key may come before a file's first frame.
func afterLook(do outcome) outcome {
	return func(p *pane) tea.Cmd { return tea.Batch(p.look(), do(p)) }
}

// inRoom does work in the room's text, from a private file too.
func inRoom(work outcome) outcome {
	return func(p *pane) tea.Cmd {
		if !p.ui.isPrivate(p.buffer) {
			return work(p)
		}
		p.markPlace()
		back := attentionOf(p).back
		p.ui.turnTo(p.ui.roomBuffer())
		p.ui.next(func(p *pane) tea.Cmd {
			defer func() { attentionOf(p).back = back }()
			return tea.Batch(p.look(), work(p))
		})
		return nil
	}
}

func inPeoplePanel(letter rune) outcome {
	return func(p *pane) tea.Cmd {
		panel := &people{}
		p.ui.sheets.open(panel)
		return panel.key(p, tea.KeyPressMsg{Code: letter, Text: string(letter)}, "")
	}
}

// ownPlace is where I was before I went to someone.
type ownPlace struct {
	buffer *buffer
	cursor textpos.Mark
}

// markPlace notes where come-back goes, unless I am away from there already.
func (p *pane) markPlace() {
	if p.peerCursors.following == "" && p.ui.input.last != "go-to-partner" && p.ui.input.last != "follow" {
		head, _ := p.editor.Cursor()
		attentionOf(p).back = &ownPlace{p.buffer, textpos.Behind(p.doc, head)}
	}
}

func comeBack(p *pane) tea.Cmd {
	back := attentionOf(p).back
	switch {
	case back == nil:
		p.warn("You have not gone to anyone")
	case back.buffer.isClosed():
		p.warn(back.buffer.title() + " has been closed since")
	default:
		p.ui.turnTo(back.buffer)
		p.ui.next(func(p *pane) tea.Cmd {
			p.peerCursors.following = ""
			p.area.Jump(back.cursor.In(p.doc))
			return nil
		})
	}
	return nil
}

// partner is the last one that I went to, or with next the one after.
// Viewers count only if there is nobody else, and likewise those of whose screen I have not heard.
func partner(p *pane, next bool) (who peer, found bool) {
	a := attentionOf(p)
	all := slices.DeleteFunc(slices.Clone(p.peerCursors.present), func(who peer) bool { return who.Apart })
	for _, passOver := range []func(peer) bool{
		func(who peer) bool { return who.head < 0 && !who.elsewhere && a.gazeOf(who.ID).Peer == "" },
		func(who peer) bool { return who.Viewer },
	} {
		if rest := slices.DeleteFunc(slices.Clone(all), passOver); len(rest) > 0 {
			all = rest
		}
	}
	if len(all) == 0 {
		p.warn("Nobody else is here. " + p.ui.keyFor("invite") + " invites someone.")
		return who, false
	}
	at := slices.IndexFunc(all, func(who peer) bool { return who.ID == a.partner })
	if next || at < 0 {
		at++
	}
	return all[at%len(all)], true
}

func followNext(p *pane) tea.Cmd {
	if who, found := partner(p, p.peerCursors.following != ""); found {
		p.follow(who.ID)
	}
	return nil
}

// follow has the pane show what a peer sees.
func (p *pane) follow(id string) {
	p.markPlace()
	p.ui.giveKeysTo(nil)
	a := attentionOf(p)
	p.peerCursors.following, a.partner, a.caller = id, id, ""
}

// stopFollowing leaves my cursor where I am looking: in its place if that is in sight, and else where my leader looks.
func (p *pane) stopFollowing() {
	if focus, ok := p.peerCursors.focus(); ok && p.area.CursorRow < 0 {
		at := textpos.Snap(p.doc, p.doc.Position(focus))
		p.editor.Select(at, at)
	}
	p.peerCursors.following = ""
}

// goToPartner takes up a call, or else goes to each partner in turn.
func goToPartner(p *pane) tea.Cmd {
	a := attentionOf(p)
	if _, here := a.peer(a.caller); here {
		p.follow(a.caller)
		return nil
	}
	if who, found := partner(p, p.ui.input.last == "go-to-partner"); found {
		return visit(p, who)
	}
	return nil
}

// visit puts my cursor at a peer's, in whichever file that is.
func visit(p *pane, who peer) tea.Cmd {
	attentionOf(p).partner = who.ID
	if who.head < 0 && !who.elsewhere {
		p.warn(who.Name + " is in no file")
		return nil
	}
	p.markPlace()
	p.ui.giveKeysTo(nil)
	arrive := func(p *pane) tea.Cmd {
		cmd := p.look()
		if now, _ := p.peerCursors.find(who.ID); now.head >= 0 {
			p.area.Jump(now.head)
		}
		p.say("You are with " + who.Name + ". " + p.ui.keyFor("come-back") + " goes back.")
		return cmd
	}
	if who.elsewhere {
		return p.openInTree(who.Path, arrive)
	}
	return arrive(p)
}

func summon(p *pane) tea.Cmd {
	switch a := attentionOf(p); {
	case p.status.Viewer || p.status.ReadOnly && !p.atHome():
		p.warn("Only someone who may edit can call the others")
	case len(a.peers) == 0:
		p.warn("Nobody else is here")
	default:
		a.summons++
		p.say("You called everyone. Whoever is typing is asked first.")
	}
	return nil
}
