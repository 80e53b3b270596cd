package p2p

import (
	"cmp"
	"fmt"

	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const badInvite = "the invite has expired or was withdrawn"

// withdrawal says why this room has dropped its links, or is "".
func (n *Node) withdrawal() string {
	teller := n.roster.WithdrawnBy()
	if teller == "" {
		return ""
	}
	if n.roster.Sponsor() != "" {
		return badInvite + ": whoever let you in was removed. Ask a member for a new one"
	}
	return "not let in: " + badInvite + ". Ask for a new one"
}

// advice says why a link is not admitted, if the person here should know.
func (l *link) advice() string {
	name := cmp.Or(l.hello.Name, l.fingerprint)
	switch theirs := l.theirs.Standing; {
	case l.ours == wire.Refused || l.ours == wire.Removed || l.ours == wire.OtherRoom:
	case l.ours == wire.OnlyWatching && theirs != wire.BadInvite && theirs != wire.Removed:
	case l.settling() && l.ours == wire.Member && l.theirs.Hears:
	case theirs == wire.Removed:
		return fmt.Sprintf("this device was removed from the room, says %s", name)
	case theirs == wire.BadInvite:
		return fmt.Sprintf("not let in: %s, says %s. Ask for a new one", badInvite, name)
	case theirs == wire.OwnRoom:
		return fmt.Sprintf("%s lets you only watch, but this room is your own: ask for an invite to watch", name)
	case l.ours == wire.OwnRoom:
		return fmt.Sprintf("%s cannot watch from a room of their own: send an invite to watch", name)
	case theirs == wire.WrongSecret || l.ours == wire.WrongSecret:
		return fmt.Sprintf("wrong secret: %s has a different one", name)
	case theirs == wire.OnlyWatching && l.ours == wire.Asking:
		return fmt.Sprintf("%s is a viewer, and cannot let you in", name)
	case theirs == wire.Refused:
		return fmt.Sprintf("%s did not let you in", name)
	case l.inviteUsed:
		return fmt.Sprintf("the invite was used already: waiting for %s to let you in", name)
	case theirs == wire.Asking && l.ours.Accepted() && (!l.settling() || l.hello.Invite == ""):
		return fmt.Sprintf("waiting for %s to let you in", name)
	}
	return ""
}

// losses names our members whom a yes to another room would remove or demote.
func (n *Node) losses(theirs wire.About) (names []string) {
	if len(theirs.Removes) == 0 {
		return nil
	}
	for _, d := range n.roster.Devices() {
		if (d.State == roster.Member || d.State == roster.Viewer) && theirs.HasRemoved(d.Fingerprint) {
			names = append(names, cmp.Or(d.Name, d.Fingerprint))
		}
	}
	return names
}
