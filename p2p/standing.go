package p2p

import (
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// ruling is what we make of a link's peer.
type ruling struct {
	standing wire.Standing
	view     bool       // with Guest: it is a viewer
	earned   roster.How // it has just earned a place on the list
	invite   string     // the ID of the one by which it did
	promoted bool       // it was a viewer until it showed a member's invite
}

// rule goes through the ways in. The first that fits decides.
func (n *Node) rule(l *link) ruling {
	own, known := l.fingerprint == n.fingerprint, n.roster.Device(l.fingerprint).State
	shown, watching := n.shownInvite(l), n.roster.Watching()
	invited := shown.Admits(l.fingerprint, time.Now())
	agreedToView, agreed := n.roster.Agreed(l.fingerprint, l.about)
	switch {
	case own && n.isOurOtherTerminal(l):
		return ruling{standing: wire.Member}
	case own && n.isOurOtherRoom(l.hello):
		return ruling{standing: wire.OtherRoom}
	case !own && known == roster.Removed:
		return ruling{standing: wire.Removed}
	case n.distrusts(l, known):
		return ruling{standing: wire.Refused}
	case watching && known == roster.Viewer:
		return ruling{standing: wire.OnlyWatching}
	case known == roster.Viewer && invited && !shown.View:
		return ruling{standing: wire.Member, promoted: true, invite: shown.ID}
	case known == roster.Viewer:
		return n.asViewer(l, ruling{})
	case !own && known == roster.Member && n.bringsNoOtherRoom(l):
		return ruling{standing: wire.Member}
	case l.theirs.Standing.Accepted() && n.answersOurInvite(l) && n.awaitsInviter():
		return ruling{standing: wire.Member, earned: roster.ByInvite, invite: wire.InviteID(n.token.Secret)}
	case watching:
		return ruling{standing: wire.OnlyWatching}
	case invited && shown.View && known != roster.Member:
		return n.asViewer(l, ruling{earned: roster.ByInvite, invite: shown.ID})
	case agreed && agreedToView && known != roster.Member:
		return n.asViewer(l, ruling{earned: roster.ByYes})
	case agreed && !agreedToView:
		return ruling{standing: wire.Member, earned: roster.ByYes}
	case n.inward(l.conn).Proven(n.secretKey(), l.hello.SecretProof):
		return ruling{standing: wire.Member, earned: roster.BySecret}
	case invited && (n.inSameRoom(l) || l.about.Solitary()):
		return ruling{standing: wire.Member, earned: roster.ByInvite, invite: shown.ID}
	case n.cfg.Open:
		return ruling{standing: wire.Guest}
	case shown.Secret != nil && !shown.Valid(time.Now()):
		return ruling{standing: wire.BadInvite}
	case n.cfg.Secret != "" && l.hello.SecretProof != nil:
		return ruling{standing: wire.WrongSecret}
	case n.roster.Refuses(l.fingerprint):
		return ruling{standing: wire.Refused}
	}
	return ruling{standing: wire.Asking}
}

// asViewer turns away a viewer that comes with a room of its own. Either that room
// would stop being its user's, or it would carry our text to members of its own.
func (n *Node) asViewer(l *link, how ruling) ruling {
	if l.admitted() || n.inSameRoom(l) || l.about.Blank() || l.about.Viewer {
		return ruling{standing: wire.Guest, view: true, earned: how.earned, invite: how.invite}
	}
	return ruling{standing: wire.OwnRoom}
}

func (n *Node) inSameRoom(l *link) bool {
	return l.admitted() && l.ours == wire.Member || n.roster.SameRoom(l.fingerprint, l.about)
}

// bringsNoOtherRoom reports whether a member comes with nothing that still needs a yes.
func (n *Node) bringsNoOtherRoom(l *link) bool {
	return n.inSameRoom(l) || l.about.Blank() || n.roster.Awaits(l.fingerprint)
}

// isOurOtherTerminal reports whether a process with our own key may share our text unasked.
// It may be on a copy of the data folder, whose rooms were made apart.
func (n *Node) isOurOtherTerminal(l *link) bool {
	if n.isOurOtherRoom(l.hello) {
		return false
	}
	if n.inSameRoom(l) {
		return true
	}
	mine := n.about(l.fingerprint)
	neitherIsSecond := !mine.Second && !l.about.Second
	return neitherIsSecond && (mine.Blank() || l.about.Blank() || mine.Solitary() && l.about.Solitary())
}

// isOurOtherRoom reports whether a hello with our own key is from the room that a second one was made to keep apart from.
func (n *Node) isOurOtherRoom(hello wire.Hello) bool {
	second := n.roster.LocalName() != ""
	_, hasOurInvite := n.roster.Invite(hello.Invite)
	mayBeInviter := slices.ContainsFunc(hello.About.Marks, n.token.Names)
	return (second || hello.About.Second) && !hasOurInvite && !mayBeInviter && !n.roster.SameRoom(n.fingerprint, hello.About)
}

// shownInvite is the invite that a peer has proven it holds, usable or not.
func (n *Node) shownInvite(l *link) roster.Invite {
	invite, _ := n.roster.Invite(l.hello.Invite)
	if n.inward(l.conn).Proven(invite.Secret, l.hello.InviteProof) {
		return invite
	}
	return roster.Invite{}
}

// usedBefore names those who used up the invite that a peer shows, if that is why it has to ask.
func (n *Node) usedBefore(l *link) []string {
	invite := n.shownInvite(l)
	if l.ours != wire.Asking || invite.Secret == nil || invite.Admits(l.fingerprint, time.Now()) {
		return nil
	}
	return n.roster.Names(invite.UsedBy...)
}

// answersOurInvite reports whether the peer has proven the invite that this room came with.
func (n *Node) answersOurInvite(l *link) bool {
	return n.inward(l.conn).Proven(n.token.Secret, l.theirs.InviteProof) && n.roster.Expects(n.token)
}

// awaitsInviter reports whether our invite is still how we know a member. Until
// we hold a member's record of it, our clock has no say in whether it has expired.
func (n *Node) awaitsInviter() bool {
	invite, known := n.roster.Invite(wire.InviteID(n.token.Secret))
	stillForIt := n.roster.CameByInvite() || n.roster.About("").Solitary()
	return stillForIt && !n.roster.Settled() && n.roster.WithdrawnBy() == "" && (!known || invite.Valid(time.Now()))
}

// distrusts holds off whoever a withdrawn invite led us to, and whoever they vouched for.
func (n *Node) distrusts(l *link, known roster.State) bool {
	teller := n.roster.WithdrawnBy()
	return teller != "" && l.fingerprint != teller && (known == roster.Member || n.answersOurInvite(l))
}

// heedWithdrawal listens to a member who says that a removal has voided our
// invite: whoever honoured that invite, or will, may be the removed device.
func (n *Node) heedWithdrawal(l *link) {
	if l.theirs.Standing != wire.BadInvite || !n.roster.Expects(n.token) || n.roster.WithdrawnBy() != "" {
		return
	}
	sponsor, known := n.roster.Sponsor(), n.roster.Device(l.fingerprint).State
	var credible bool
	if sponsor == "" {
		credible = n.answersOurInvite(l) && len(l.theirs.Removed) > 0
	} else {
		outranked := known == roster.Viewer || known == roster.Removed && !n.roster.Earlier(l.fingerprint, sponsor)
		credible = n.answersOurInvite(l) && slices.Contains(l.theirs.Removed, sponsor) && !outranked
	}
	if credible {
		n.roster.Withdraw(l.fingerprint)
	}
}
