package p2p

import (
	"errors"
	"fmt"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// readInvite leaves the expiry to the member, whose clock set it.
func (n *Node) readInvite() (err error) {
	if n.cfg.Invite == "" {
		n.token = n.roster.Ticket(n.cfg.Room) // so that a member can still tell us if it was withdrawn
		return nil
	}
	if n.token, err = wire.ParseToken(n.cfg.Invite); err != nil {
		return err
	}
	if n.token.Room != n.cfg.Room {
		return fmt.Errorf("the invite is for the room %q, not %q", n.token.Room, n.cfg.Room)
	}
	if n.token.Folder && n.folder == nil && !n.undecided() {
		return fmt.Errorf("the invite is for a folder, and here the room %q is one text", n.cfg.Room)
	}
	n.roster.Expect(n.token)
	if local := n.roster.LocalName(); local != "" {
		n.report(fmt.Sprintf("this room is called %s here, since you have another %s", local, n.cfg.Room))
	}
	return nil
}

// Invite returns a command that lets another machine in, for at least 12 hours.
func (n *Node) Invite() (command string, err error) { return n.inviteCommand(false) }

// InviteViewer is Invite for a machine that may watch, but not edit.
func (n *Node) InviteViewer() (command string, err error) { return n.inviteCommand(true) }

// InviteToken is Invite without the command around it, as Config.Invite takes it.
func (n *Node) InviteToken() (string, error) {
	token, err := n.newToken(false)
	if err != nil {
		return "", err
	}
	return token.Encode()
}

func (n *Node) inviteCommand(view bool) (string, error) {
	token, err := n.newToken(view)
	if err != nil {
		return "", err
	}
	return token.Command()
}

func (n *Node) newToken(view bool) (wire.Token, error) {
	if err := n.roster.Sync(); err != nil {
		return wire.Token{}, err
	}
	if n.roster.Watching() {
		return wire.Token{}, errors.New("a viewer cannot invite anyone: ask a member")
	}
	last := &n.invite
	if view {
		last = &n.viewInvite
	}
	var invite roster.Invite
	if made := last.Load(); made != nil {
		invite, _ = n.roster.Invite(wire.InviteID(made.Secret))
	}
	if !invite.Usable(time.Now().Add(roster.InviteLife / 2)) {
		invite = n.roster.NewInvite(time.Now().Add(roster.InviteLife), view)
		last.Store(&invite)
		n.revised.Raise()
	}
	token := invite.Token(n.cfg.Room, lan.Addresses(n.bound))
	token.Folder = n.folder != nil
	return n.stampRelay(token), n.roster.Sync()
}
