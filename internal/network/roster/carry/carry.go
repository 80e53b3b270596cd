// Package carry reads a member list that a release stored in formats 1 and 2, by the rules of that time, and
// states it in today's format. It draws nothing and signs nothing, so members who held the same records get the same lines.
package carry

import (
	"cmp"
	"maps"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// carrier is what a history comes to, and the lines that say so.
type carrier struct {
	resolver
	counts set
	ranks  seniority

	room    wire.Room
	id      string
	lines   [][]byte
	carried map[string]string // the name of each removal's act, by its old ID
}

// Over returns the lines that stand for a store's earlier ones. The last of them puts the copy in its room, so a store
// that has only some is carried over again. The room keeps its identity, and its earliest member becomes the owner.
func Over(stored [][]byte, room wire.Room, self string) [][]byte {
	h := read(stored, room, self)
	c := &carrier{resolver: resolver{h, h.own}, room: room, carried: map[string]string{}}
	if root := slices.IndexFunc(h.notes, func(n record) bool { return n.Kind == "root" }); root >= 0 {
		c.root = roomCopy{h.notes[root].Device, h.notes[root].ID}
	}
	c.counts = c.resolve()
	c.ranks = c.seniority(c.counts, c.counts)
	devices := slices.SortedFunc(maps.Keys(c.byDevice), func(a, b string) int { return c.ranks.of(a).compare(c.ranks.of(b)) })
	if c.neverGotIn() {
		devices = []string{self}
	}
	founding, founded := c.founding(devices)
	c.id = founding.ID()
	for _, device := range devices {
		c.carryDevice(device)
	}
	c.carryInvites()
	in := c.carryNotes()
	if founding.Mark != "" {
		in.Kind, in.Founding, in.Time = member.InRoom, founding, founded
		c.note(in)
	}
	return c.lines
}

func (c *carrier) act(a member.Act) (name string) {
	a.Room = c.id
	line, name := member.Carry(c.room, a)
	c.lines = append(c.lines, line)
	return name
}

func (c *carrier) note(n member.Note) { c.lines = append(c.lines, n.Line()) }

// joined returns this copy's record of coming to another's room, or nil.
func (c *carrier) joined() *entry {
	for _, e := range c.byActor[c.own.Device] {
		if e.Joins && e.copy() == c.own {
			return e
		}
	}
	return nil
}

// neverGotIn reports whether this copy set out to join a room, but never got that room's list.
func (c *carrier) neverGotIn() bool {
	return c.joined() != nil && !slices.ContainsFunc(c.entries, func(e *entry) bool { return e.signer != c.own.Device })
}

// founding takes the devices by rank.
func (c *carrier) founding(devices []string) (f wire.Founding, founded int64) {
	for _, device := range devices {
		about := c.counted(device)
		if first := slices.IndexFunc(about, func(e *entry) bool { return e.bySelf() }); first >= 0 && f.Mark == "" {
			f.Mark, founded = about[first].mark(), about[first].Order
		}
		if f.Founder == "" && c.state(device) == member.Member {
			f.Founder = device
		}
	}
	f.Founder, f.Carried = cmp.Or(f.Founder, c.own.Device), true
	if f.Mark == "" && len(c.entries) > 0 {
		f.Mark = c.own.Mark
	}
	return f, founded
}

// counted lists the records about a device that count, oldest first.
func (c *carrier) counted(device string) []*entry {
	about := slices.DeleteFunc(slices.Clone(c.byDevice[device]), func(e *entry) bool { return !c.counts.has(e) || e.Kind == kindCopy })
	slices.SortFunc(about, earlier)
	return about
}

func (c *carrier) lifted(removal *entry) bool {
	return slices.ContainsFunc(c.counted(removal.Device), func(e *entry) bool { return e.lifts(removal) })
}

func (c *carrier) state(device string) member.State {
	var admitted, watches, demoted bool
	for _, e := range c.counted(device) {
		switch {
		case e.Kind == kindMember:
			admitted, watches = admitted || !e.View, watches || e.View
		case c.lifted(e):
		case e.View:
			demoted = true
		default:
			return member.Removed
		}
	}
	switch {
	case admitted && !demoted:
		return member.Member
	case watches || demoted:
		return member.Viewer
	}
	return member.Unknown
}

// carryDevice states a device's name, its removals, and one admission that lifts what was lifted.
func (c *carrier) carryDevice(device string) {
	about, state := c.counted(device), c.state(device)
	if state == member.Unknown {
		return
	}
	naming := member.Act{Kind: member.Naming, Device: device, By: device}
	admission := member.Act{Kind: member.Admission, Device: device, By: device, How: member.BySelf, View: state == member.Viewer, Time: about[0].Time}
	var cause *entry
	for _, e := range c.byDevice[device] {
		if e.bySelf() && naming.Name == "" {
			naming.Name, naming.Time = e.Name, e.Time // for a device that was let in again, after all that it did was void
		}
	}
	for _, e := range about {
		naming.Name = cmp.Or(e.Name, naming.Name)
		if e.Kind == kindRemoval {
			c.carried[e.ID] = c.act(member.Act{Kind: member.Removal, Device: device, By: e.By, View: e.View, Time: e.Time, Was: e.ID})
			if c.lifted(e) {
				admission.Knew = append(admission.Knew, c.carried[e.ID])
			}
		}
		// Two devices each admitted the other. It is the earlier member who let the later one in.
		letIn := e.Kind == kindMember && !e.Joins && c.ranks.of(e.By).compare(c.ranks.of(device)) < 0
		if letIn && cause == nil && (state == member.Viewer || !e.View) {
			cause = e
			admission.By, admission.How, admission.Time, admission.Invite = e.By, e.How, e.Time, e.Invite
		}
	}
	c.act(naming)
	if state == member.Removed {
		return
	}
	name := c.act(admission)
	if cause != nil && cause.Invite != "" && !c.isNews(cause) {
		c.note(member.Note{Kind: member.Read, ID: name})
	}
}

// isNews reports whether an admission came after this device's own, and nobody here has read of it.
func (c *carrier) isNews(admission *entry) bool {
	read := func(n record) bool { return n.Kind == "read" && n.ID == admission.hash }
	cameBefore := func(ours *entry) bool { return !ours.bySelf() && !ours.Joins && ours.knew(admission) }
	return !slices.ContainsFunc(c.notes, read) && !slices.ContainsFunc(c.counted(c.own.Device), cameBefore)
}

// carryInvites has each invite know the removals that it knew, so that those it did not still void it.
func (c *carrier) carryInvites() {
	for _, e := range c.entries {
		if e.Kind != kindInvite || !c.counts.has(e) {
			continue
		}
		id := wire.InviteID(e.Secret)
		invite := member.Act{Kind: member.Invitation, Secret: e.Secret, By: e.By, Time: e.Time, View: e.View, Uses: max(e.Uses, 1)}
		for _, removal := range e.After {
			if name := c.carried[removal]; name != "" {
				invite.Knew = append(invite.Knew, name)
			}
		}
		for _, other := range c.entries {
			switch {
			case !c.counts.has(other):
			case other.Kind == "revocation" && other.ID == id:
				c.act(member.Act{Kind: member.Revocation, Invite: id})
			case other.Invite == id || other.mayHaveUsed(e):
				invite.UsedBy = append(invite.UsedBy, other.newcomer())
			}
		}
		slices.Sort(invite.UsedBy)
		invite.UsedBy = slices.Compact(invite.UsedBy)
		c.act(invite)
	}
}

// mayHaveUsed reports whether an admission that a release stored, which names no invite, can have come by this one.
func (e *entry) mayHaveUsed(invite *entry) bool {
	unnamed := e.Kind == kindMember && e.How == member.ByInvite && e.Invite == "" && !e.View && e.newcomer() != invite.By
	return unnamed && invite.Uses == 0 && !invite.View && (invite.handedOver() || e.Order > invite.Order)
}

// newcomer is the one of an admission's two devices that came to the other.
func (e *entry) newcomer() string {
	if e.Joins {
		return e.signer
	}
	return e.Device
}

// cameUnasked counts those on the list who had no yes from here. One more of them made a waiting yes lapse.
func (c *carrier) cameUnasked(butFor string) (count int) {
	ourYes := func(e *entry) bool { return e.By == c.own.Device && e.How == member.ByYes }
	for device := range c.byDevice {
		if device != c.own.Device && device != butFor && c.state(device).In() && !slices.ContainsFunc(c.counted(device), ourYes) {
			count++
		}
	}
	return count
}

// carryNotes returns the start of the note that says which room this is.
func (c *carrier) carryNotes() (in member.Note) {
	for _, device := range slices.Sorted(maps.Keys(c.answers)) {
		old := c.answers[device]
		answer := member.Note{Kind: member.SaidNo, Device: device, Name: old.Name, Time: old.Time * 1000}
		if old.Kind == "welcome" {
			answer.Kind, answer.Room, answer.View, answer.Text = member.SaidYes, c.id, old.Scope.View, old.Scope.Ours.Text
			answer.Theirs = old.Scope.Mark // which is no room's ID, so a text goes nowhere on the strength of it
		}
		if old.Kind != "welcome" || c.cameUnasked(device) <= old.Scope.Ours.Members {
			c.note(answer)
		}
	}
	for serial, old := range c.notes {
		switch old.Kind {
		case "text":
			c.note(member.Note{Kind: member.HasText})
		case "visit":
			c.note(member.Note{Kind: member.Visited, ID: old.ID})
		case "ticket", "view-ticket":
			c.note(member.Note{Kind: member.Ticket, ID: old.ID, Serial: serial})
			if joined := c.joined(); joined != nil && joined.How == member.ByInvite && !c.neverGotIn() {
				in.ID = old.ID
			}
		}
	}
	return in
}
