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

// Invite makes a token, as Config.Invite takes it, that lets another machine in. With view it may watch, but not edit.
func (n *Node) Invite(view bool) (string, error) {
	if err := n.roster.Sync(); err != nil {
		return "", err
	}
	if n.roster.Watching() {
		return "", errors.New("a viewer cannot invite anyone: ask a member")
	}
	invite := n.roster.NewInvite(time.Now().Add(roster.InviteLife), view)
	n.revised.Raise()
	if err := n.roster.Sync(); err != nil {
		return "", err
	}
	token := invite.Token(n.cfg.Room, lan.Addresses(n.bound))
	token.Folder = n.folder != nil
	return n.stampRelay(token).Encode()
}
