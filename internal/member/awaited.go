package member

import (
	"maps"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// A link can drop after a lone room has admitted a joiner, and before the joiner has the list. If that one then
// pairs with another device, there are two rooms with members, which never join. One of them has members only on paper.

// followAwaited makes this copy a lone room again, once nobody on its list has ever come and each has said that it is in another room.
// A room with invites or removals keeps them, and so stays as it is.
func (c *Copy) followAwaited(v *Visitor, now time.Time) {
	if !c.facts[fact{Awaiting, c.id}] || c.facts[fact{Met, c.id}] || !c.device(v.Device).State.In() {
		return
	}
	if v.About.ID == c.id {
		c.note(Note{Kind: Met, ID: c.id})
		return
	}
	c.elsewhere[v.Device] = !v.About.Alone
	l, awaited := c.list(), c.others("")
	mayCome := func(device string) bool { return !c.elsewhere[device] }
	if len(awaited) == 0 || slices.ContainsFunc(awaited, mayCome) || len(l.invites) > 0 || len(l.removals) > 0 || l.owner() != c.self {
		return
	}
	c.startAfresh(now)
}

// startAfresh takes the person's yeses along, since the text and the device that hosts it are the same.
func (c *Copy) startAfresh(now time.Time) {
	was := c.id
	c.enter(successor(c.self, was), "", now)
	clear(c.elsewhere)
	for _, device := range slices.Sorted(maps.Keys(c.answers)) {
		if yes := c.answers[device]; yes.Kind == SaidYes && yes.Room == was {
			yes.Room = c.id
			c.answer(yes, now)
		}
	}
}

// successor is the room that a founder starts afresh in. Whoever said yes to the old one can work it out.
func successor(founder, room string) wire.Founding {
	return wire.Founding{Founder: founder, Mark: "after-" + room[:min(len(room), wire.MaxMark/2)]}
}
