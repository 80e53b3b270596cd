package p2p

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

// about describes our room, leaving out the device that it is described to.
func (n *Node) about(to string) wire.About {
	about := n.roster.About(to)
	about.Text, about.Folder, about.Undecided = n.hasText(), n.folder != nil, n.undecided()
	return about
}

func (n *Node) hasText() bool {
	if n.folder != nil {
		return !n.folder.engine.Empty()
	}
	return !(crdt.Version{}).Contains(n.cfg.Replica.Version())
}

// noteText tells the roster of the room's first text, which no earlier yes covers.
func (n *Node) noteText() {
	if !n.roster.HasText() && n.hasText() {
		n.roster.NoteText()
	}
}

// aboutForStranger is all that goes in a hello.
func (n *Node) aboutForStranger(to string) wire.About {
	about := n.about(to)
	about.Names, about.Removes, about.Root = nil, nil, wire.Copy{}
	return about
}

// aboutFor adds what this peer needs: our root once it is accepted, and names while a person there may have to say yes.
func (n *Node) aboutFor(l *link, ours ruling) *wire.About {
	about := n.about(l.fingerprint)
	if ours.standing != wire.Member && !ours.view {
		about.Root = wire.Copy{}
	}
	awaitsYes := l.theirs.Standing == wire.Asking || ours.standing == wire.Asking
	couldJoinRooms := ours.standing == wire.Member || ours.standing == wire.Asking && !l.about.Blank()
	if !awaitsYes || !couldJoinRooms {
		about.Names, about.Removes = nil, nil
	}
	return &about
}

// admission is the record that a yes to this peer makes.
func (n *Node) admission(l *link, how roster.How) roster.Admission {
	return roster.Admission{Fingerprint: l.fingerprint, Name: l.hello.Name, How: how, Mark: l.about.Mark, Joins: n.isNewcomer(l)}
}

// isNewcomer reports whether we come to the peer's room, rather than it to ours, or two equal rooms together.
func (n *Node) isNewcomer(l *link) bool {
	mine := n.about(l.fingerprint)
	switch {
	case n.answersOurInvite(l):
		return true
	case !mine.Solitary() || n.roster.Met(l.fingerprint) || n.shownInvite(l).Secret != nil:
		return false
	case l.theirs.View:
		return true
	}
	return !l.about.Solitary() || mine.Blank() && !l.about.Blank()
}

// door is a Request with what a yes to it would do.
type door struct {
	admission    roster.Admission
	brings, gets string
	inviteUsedBy string
	shown        *wire.About // the room that the yes is bound to; nil if the device is not there
}

// agree is a person's yes at a door.
func (n *Node) agree(d door) {
	n.noteText()
	n.roster.Agree(d.admission, d.shown)
}

func (n *Node) door(l *link) door {
	d := door{admission: n.admission(l, roster.ByYes), shown: new(l.about), inviteUsedBy: strings.Join(n.usedBefore(l), ", ")}
	if l.about.Blank() {
		return d
	}
	d.brings = contents(l.about, cmp.Or(l.hello.Name, l.fingerprint)+"'s")
	if lost := n.losses(l.about); len(lost) > 0 {
		d.brings += ", and shuts out or demotes your " + noun.For(len(lost), "member") + " " + strings.Join(lost, ", ")
	}
	if l.about.Removals > len(l.about.Removes) && len(l.about.Removes) == wire.MaxRemoves {
		d.brings += ", and may shut out other members of yours"
	}
	ours := contents(n.about(l.fingerprint), "your")
	if n.inSameRoom(l) {
		// Anyone can claim it, so the person still hears what the device would get.
		d.brings += n.sameRoomStory(l) + "; it gets " + cmp.Or(ours, "what is typed here")
	} else {
		d.gets = ours
	}
	return d
}

func (n *Node) sameRoomStory(l *link) string {
	if slices.Contains(n.cutOffFor(l).Devices, l.fingerprint) {
		return ". It was let into this same room by a device that had been removed"
	}
	return ". It says that this is the same room, and that it was let in while you were away"
}

// contents puts a room in words, such as "bo's text; members cy, di and 2 more; 1 removal".
func contents(room wire.About, whose string) string {
	var parts []string
	if room.Text && room.Folder {
		parts = append(parts, whose+" files")
	} else if room.Text {
		parts = append(parts, whose+" text")
	}
	names := strings.Join(room.Names, ", ")
	switch unnamed := room.Members - len(room.Names); {
	case room.Members == 0:
	case names == "":
		parts = append(parts, noun.Count(room.Members, "member"))
	case unnamed > 0:
		parts = append(parts, fmt.Sprintf("members %s and %d more", names, unnamed))
	case room.Members == 1:
		parts = append(parts, "member "+names)
	default:
		parts = append(parts, "members "+names)
	}
	if room.Removals > 0 {
		parts = append(parts, noun.Count(room.Removals, "removal"))
	}
	if room.Invites {
		parts = append(parts, whose+" invites")
	}
	return strings.Join(parts, "; ")
}
