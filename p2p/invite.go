package p2p

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// readInvite leaves the expiry to the member, whose clock set it.
func (n *Node) readInvite() (err error) {
	if n.cfg.Invite == "" {
		return nil
	}
	if n.token, err = wire.ParseToken(n.cfg.Invite); err != nil {
		return err
	}
	if n.token.Room != n.cfg.Room {
		return fmt.Errorf("the invite is for the room %q, not %q", n.token.Room, n.cfg.Room)
	}
	if n.token.Folder && !n.kind().Fits(wire.Folder) {
		return fmt.Errorf("the invite is for a folder, and here the room %q is one text", n.cfg.Room)
	}
	n.roster.Expect(n.token)
	if local := n.roster.LocalName(); local != "" {
		n.report(fmt.Sprintf("this room is called %s here, since you have another %s", local, n.cfg.Room))
	}
	return nil
}

// Invite makes a token, as Config.Invite takes it, that lets one device in. With view it lets any number watch.
func (n *Node) Invite(view bool) (string, error) {
	if err := n.roster.Sync(); err != nil {
		return "", err
	}
	uses := 1
	if view {
		uses = member.ForViewers
	}
	invite, err := n.roster.NewInvite(time.Now().Add(member.InviteLife), uses)
	if err != nil {
		return "", err
	}
	n.revised.Raise()
	if err := n.roster.Sync(); err != nil {
		return "", err
	}
	token := invite.Token(n.cfg.Room, lan.Addresses(n.bound))
	token.Folder = n.kind() == wire.Folder
	return n.stampRelay(token).Encode()
}

// Revoke ends the invite with this ID, for every member.
func (n *Node) Revoke(id string) {
	if _, known := n.roster.Invite(id); known {
		n.roster.Revoke(id, time.Now())
		n.revised.Raise()
	}
}

// MarkRead takes an Arrival off the Status, for good.
func (n *Node) MarkRead(id string) {
	n.roster.MarkRead(id)
	n.revised.Raise()
}

// followInvites lists the invites that are still open and who has come by one, and logs each of those once.
func (n *Node) followInvites() {
	logged := n.arrivals
	n.invites, n.arrivals = nil, nil
	for _, i := range n.roster.Invites(time.Now()) {
		if !i.UsedUp() {
			n.invites = append(n.invites, Invite{ID: i.ID, By: n.roster.Names(i.By)[0], Expires: i.Expires, View: i.View, Left: i.Uses - len(i.UsedBy)})
		}
	}
	for _, a := range n.roster.Arrivals() {
		arrival := Arrival{ID: a.ID, Name: cmp.Or(a.Name, a.Fingerprint), Fingerprint: a.Fingerprint, Viewer: a.State == member.Viewer}
		n.arrivals = append(n.arrivals, arrival)
		if !slices.ContainsFunc(logged, func(old Arrival) bool { return old.ID == a.ID }) {
			n.log.Info("a device came in by an invite", "name", a.Name, "device", a.Fingerprint, "state", string(a.State))
		}
	}
}
