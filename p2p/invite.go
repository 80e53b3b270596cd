package p2p

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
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
	n.ifUnreached = adviceOn(n.token)
	if local := n.roster.LocalName(); local != "" {
		n.report(fmt.Sprintf("this room is called %s here, since you have another %s", local, n.cfg.Room))
	}
	return nil
}

var errLeft = errors.New("the room is closing")

// Offer makes an invite of any kind. By the origins, a clone of the room's folder knows the invite for its own.
func (n *Node) Offer(terms joining.Terms, origins []string) (made joining.Invitation, err error) {
	if err := cmp.Or(n.roster.Sync(), n.roster.MayAct()); err != nil {
		return made, err
	}
	if terms.Code {
		return n.offerCode(terms, origins)
	}
	var gate wire.Gate
	if terms.Internet {
		if gate, made.Advice, err = n.openGate(); err != nil {
			return made, err
		}
	}
	token, err := n.newToken(terms, origins)
	if err != nil {
		return made, err
	}
	token.Gate = gate
	encoded, err := token.Encode()
	made.Command, made.Expires = wire.JoinCommand+encoded, token.Expires
	return made, err
}

func (n *Node) newToken(terms joining.Terms, origins []string) (wire.Token, error) {
	uses := max(1, terms.Uses)
	if terms.View {
		uses = member.ForViewers
	}
	invite, err := n.roster.NewInvite(time.Now().Add(cmp.Or(terms.Life, member.InviteLife)), uses)
	if err != nil {
		return wire.Token{}, err
	}
	n.revised.Raise()
	token := invite.Token(n.cfg.Room, lan.Addresses(n.bound))
	token.Folder = n.kind() == wire.Folder
	token.SetOrigins(origins)
	if use := n.relay.Load(); use != nil && !terms.NoRelay {
		relay.Choice{Address: use.address.Encode()}.Stamp(&token, n.roster.Identity())
	}
	return token, n.roster.Sync()
}

// Reach says at once how people beyond the LAN get here.
func (n *Node) Reach() (r joining.Reach) {
	if use := n.relay.Load(); use != nil {
		r.Relay = use.address.String()
	}
	if at := n.gates.outside.Load(); at != nil {
		r.Internet = *at
	}
	return r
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
			n.invites = append(n.invites, joining.Invite{
				ID: i.ID, By: n.roster.Names(i.By)[0], Expires: i.Expires, View: i.View, Left: i.Uses - len(i.UsedBy), Whom: n.byCode(i.ID),
			})
		}
	}
	for _, a := range n.roster.Arrivals() {
		arrival := joining.Arrival{ID: a.ID, Name: cmp.Or(a.Name, a.Fingerprint), Fingerprint: a.Fingerprint, Viewer: a.State == member.Viewer}
		n.arrivals = append(n.arrivals, arrival)
		if !slices.ContainsFunc(logged, func(old joining.Arrival) bool { return old.ID == a.ID }) {
			n.log.Info("a device came in by an invite", "name", a.Name, "device", a.Fingerprint, "state", string(a.State))
		}
	}
}
