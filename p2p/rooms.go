package p2p

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

// about describes our room in a hello.
func (n *Node) about() wire.About {
	n.noteText()
	return n.withKind(n.roster.About(n.cfg.Open))
}

func (n *Node) kind() wire.RoomKind {
	kind, _ := n.cfg.Holding()
	return kind
}

func (n *Node) withKind(about wire.About) wire.About {
	about.Kind = n.kind()
	return about
}

// noteText tells the roster once the room is not empty, which no earlier yes covers.
func (n *Node) noteText() {
	if n.roster.HasText() {
		return
	}
	if _, empty := n.cfg.Holding(); !empty {
		n.roster.NoteText()
	}
}

// door is a Request with what a yes to it would do.
type door struct {
	joining.Request
	shown *wire.About // the room that the yes is bound to; nil if the device is not there
}

// agree is a person's yes to a device, to edit or else to watch.
func (n *Node) agree(fingerprint string, view bool) error {
	n.noteText()
	d := n.Status().doors[fingerprint]
	return n.roster.Agree(fingerprint, d.Name, view, d.shown, time.Now())
}

func (n *Node) door(l *link, ours member.Ruling) door {
	d := door{shown: new(l.About)}
	d.Name, d.Fingerprint, d.InviteUsedBy = l.Name, l.Device, strings.Join(n.roster.Names(ours.UsedBy...), ", ")
	whose := cmp.Or(l.Name, l.Device) + "'s"
	theirs, mine := contents(l.About, whose), contents(n.withKind(ours.About), "your")
	switch ours.Way {
	case member.SameRoom:
		// Anyone can claim it, so the person still hears what the device would get.
		d.Brings = cmp.Or(theirs, "a member") + ". It says that this is the same room, and that it was let in while you were away; it gets " + cmp.Or(mine, "what is typed here")
	case member.TheyJoin:
		if theirs != "" {
			d.Brings, d.Gets = theirs, mine
		}
	case member.WeJoin:
		if theirs != "" || mine != "" || l.About.Members > 0 {
			d.Brings, d.Gets = "you into "+whose+" room"+company(l.About), mine
		}
	case member.Apart:
		d.Brings, d.Gets = "you into "+whose+" open room as a guest"+company(l.About), mine
	}
	return d
}

// contents is "bo's text", "bo's files" or "".
func contents(room wire.About, whose string) string {
	if !room.Text {
		return ""
	}
	return whose + " " + room.Kind.Contents()
}

// company puts a room's other members in words, such as ", with cy, di and 2 more".
func company(room wire.About) string {
	names := strings.Join(room.Names, ", ")
	switch unnamed := room.Members - len(room.Names); {
	case room.Members == 0:
		return ""
	case names == "":
		return ", with " + noun.Count(room.Members, "other")
	case unnamed > 0:
		return fmt.Sprintf(", with %s and %d more", names, unnamed)
	}
	return ", with " + names
}
