package p2p

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// about describes our room, leaving out the device that it is described to.
func (n *Node) about(to string) wire.About {
	about := n.roster.About(to)
	about.Text = !(crdt.Version{}).Contains(n.cfg.Replica.Version())
	about.Undecided = n.undecided()
	if n.folder != nil {
		about.Folder, about.Text = true, !n.folder.engine.Empty()
	}
	return about
}

// aboutForStranger is all that goes in a hello.
func (n *Node) aboutForStranger(to string) *wire.About {
	about := n.about(to)
	about.Names, about.Root = nil, wire.Copy{}
	return &about
}

// aboutFor adds what this peer needs: our root once it is accepted, and names while a person there may have to say yes.
func (n *Node) aboutFor(l *link, ours ruling) *wire.About {
	if l.about == nil {
		return nil
	}
	about := n.about(l.fingerprint)
	if ours.standing != wire.Member && !ours.view {
		about.Root = wire.Copy{}
	}
	awaitsYes := l.theirs.Standing == wire.Asking || ours.standing == wire.Asking
	couldJoinRooms := ours.standing == wire.Member || ours.standing == wire.Asking && !l.about.Blank()
	if !awaitsYes || !couldJoinRooms {
		about.Names = nil
	}
	return &about
}

// admission is the record that a yes to this peer makes.
func (n *Node) admission(l *link, how roster.How) roster.Admission {
	a := roster.Admission{Fingerprint: l.fingerprint, Name: l.hello.Name, How: how, Joins: n.isNewcomer(l)}
	if l.about != nil {
		a.Mark = l.about.Mark
	}
	return a
}

// isNewcomer reports whether we come to the peer's room, rather than it to ours, or two equal rooms together.
func (n *Node) isNewcomer(l *link) bool {
	mine := n.about(l.fingerprint)
	switch {
	case n.answersOurInvite(l):
		return true
	case !mine.Solitary() || !n.roster.Awaits(l.fingerprint) || n.shownInvite(l).Secret != nil:
		return false
	case l.about == nil:
		return mine.Blank() && l.dialled()
	}
	return !l.about.Solitary() || mine.Blank() && !l.about.Blank()
}

// door is a Request with what a yes to it would do.
type door struct {
	admission    roster.Admission
	brings, gets string
}

func (n *Node) door(l *link) door {
	d, mine := door{admission: n.admission(l, roster.ByYes)}, n.about(l.fingerprint)
	switch {
	case l.about == nil && !mine.Blank():
		d.brings = "any text and members of its room (an older esbt-edit does not say)"
	case l.about == nil || l.about.Blank():
		return d
	default:
		d.brings = contents(*l.about, cmp.Or(l.hello.Name, l.fingerprint)+"'s")
	}
	if d.brings != "" {
		d.gets = contents(mine, "your")
	}
	return d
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
		parts = append(parts, counted(room.Members, "member"))
	case unnamed > 0:
		parts = append(parts, fmt.Sprintf("members %s and %d more", names, unnamed))
	case room.Members == 1:
		parts = append(parts, "member "+names)
	default:
		parts = append(parts, "members "+names)
	}
	if room.Removals > 0 {
		parts = append(parts, counted(room.Removals, "removal"))
	}
	if room.Invites {
		parts = append(parts, whose+" invites")
	}
	return strings.Join(parts, "; ")
}

func counted(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprint(count, " ", noun)
}
