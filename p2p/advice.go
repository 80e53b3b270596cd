package p2p

import (
	"cmp"
	"fmt"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const badInvite = "the invite has expired or was withdrawn"

// withdrawal says why this room has dropped its links, or is "".
func (n *Node) withdrawal() string {
	switch {
	case n.roster.CutOff():
		return badInvite + ": whoever let you in was removed. Ask a member for a new one"
	case n.roster.InviteWithdrawn():
		return "not let in: " + badInvite + ". Ask for a new one"
	}
	return ""
}

// advice says why a link is not admitted, if the person here should know.
// A viewer, who lets nobody in, is worth a word only once there is no hope of a member.
func (l *link) advice(mayMeetMember bool) string {
	name := cmp.Or(l.Name, l.Device)
	switch theirs := l.Said.Standing; {
	case l.ours == wire.Refused || l.ours == wire.Removed || l.ours == wire.OtherRoom:
	case l.ours == wire.OnlyWatching && theirs != wire.BadInvite && theirs != wire.Removed:
	case l.settling() && l.ours == wire.Member && l.Said.Hears:
	case theirs == wire.Removed:
		return fmt.Sprintf("this device was removed from the room, says %s. Ask a member to let it in again", name)
	case theirs == wire.BadInvite:
		return fmt.Sprintf("not let in: %s, says %s. Ask for a new one", badInvite, name)
	case theirs == wire.OwnRoom:
		return fmt.Sprintf("%s lets you only watch, but this room is your own: ask for an invite to watch", name)
	case l.ours == wire.OwnRoom:
		return fmt.Sprintf("%s cannot watch from a room of their own: send an invite to watch", name)
	case l.ours == wire.Apart || theirs == wire.Apart:
		return fmt.Sprintf("%s is in another room of this name, and both have members: ask for an invite, or run `esbt-edit members leave` to bring your text", name)
	case theirs == wire.WrongSecret || l.ours == wire.WrongSecret:
		return fmt.Sprintf("wrong secret: %s has a different one. Compare your $ESBT_SECRET or --secret-file", name)
	case theirs == wire.OnlyWatching && l.ours == wire.Asking && (mayMeetMember || l.settling()):
	case theirs == wire.OnlyWatching && l.ours == wire.Asking:
		return fmt.Sprintf("%s is a viewer, and cannot let you in: wait for a member", name)
	case theirs == wire.Refused:
		return fmt.Sprintf("%s did not let you in. If that was a slip, ask them for an invite", name)
	case l.inviteUsed:
		return fmt.Sprintf("the invite was used already: waiting for %s to let you in", name)
	case theirs == wire.Asking && l.ours.Accepted() && (!l.settling() || l.Invite == ""):
		return fmt.Sprintf("waiting for %s to let you in", name)
	}
	return ""
}
